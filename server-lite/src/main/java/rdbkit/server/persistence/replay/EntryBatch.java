package rdbkit.server.persistence.replay;

import java.io.IOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.aof.LogReader.Entry;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;
import rdbkit.server.table.KeyHash;

/**
 * Consecutive entries of a log, copied into a few flat arrays so that another thread can run them.
 * A large command is not copied: it ends the batch, and stays in the reader.
 */
final class EntryBatch {
  private static final int MAX_COPIED_BYTES = 64 << 10;
  private static final int FULL_BYTES = 1 << 20;

  final Entry[] kinds;
  final @Nullable CommandSpec[] specs;
  final int[] databases;
  final long[] seconds;

  /** One more than the entries: each ends where the next starts. */
  final long[] offsets;

  /** Of each command's first argument. Nearly every write has its key there. */
  final int[] keyHashes;

  int count;

  /** What the reader threw after the last entry. */
  @Nullable Throwable failure;

  private final int[] firstWords;
  private final Slice key = new Slice();
  private int[] wordStarts = new int[256];
  private byte[] bytes = new byte[1024];
  private @Nullable Command large;

  EntryBatch(int capacity) {
    kinds = new Entry[capacity];
    specs = new CommandSpec[capacity];
    databases = new int[capacity];
    seconds = new long[capacity];
    offsets = new long[capacity + 1];
    keyHashes = new int[capacity];
    firstWords = new int[capacity + 1];
  }

  void fill(LogReader log) {
    count = 0;
    large = null;
    try {
      do {
        add(log);
      } while (letsReaderGoOn() && count < kinds.length && sizeInLog() < FULL_BYTES);
    } catch (IOException | RuntimeException | Error e) {
      failure = e;
    }
  }

  /** Whether there is more to read, and reading it leaves this batch as it is. */
  boolean letsReaderGoOn() {
    return failure == null && large == null && kinds[count - 1] != Entry.END;
  }

  /** The words of an entry, in {@code view} unless they are large. */
  Command command(int index, Command view) {
    if (large != null && index == count - 1) return large;
    view.clear();
    for (int word = firstWords[index]; word < firstWords[index + 1]; word++) {
      view.add(bytes, wordStarts[word], wordStarts[word + 1] - wordStarts[word]);
    }
    return view;
  }

  private long sizeInLog() {
    return offsets[count] - offsets[0];
  }

  private void add(LogReader log) throws IOException {
    int index = count;
    kinds[index] = log.nextEntry();
    specs[index] = log.spec();
    databases[index] = log.db();
    seconds[index] = log.timestampSeconds();
    offsets[index] = log.offset();
    offsets[index + 1] = log.endOffset();
    firstWords[index + 1] = firstWords[index];
    Command command = log.command();
    long size = log.endOffset() - log.offset();
    if (size > MAX_COPIED_BYTES) large = command;
    else firstWords[index + 1] = copy(command, (int) size, firstWords[index]);
    if (command.count() > 1) keyHashes[index] = KeyHash.of(command.arg(1, key));
    count++;
  }

  /** Returns the number of the next free word. */
  private int copy(Command command, int mostBytes, int firstWord) {
    int at = wordStarts[firstWord];
    int endWord = firstWord + command.count();
    if (endWord >= wordStarts.length) wordStarts = Arrays.copyOf(wordStarts, 2 * endWord);
    if (at + mostBytes > bytes.length) bytes = Arrays.copyOf(bytes, 2 * (at + mostBytes));
    for (int i = 0; i < command.count(); i++) {
      System.arraycopy(command.array(i), command.offset(i), bytes, at, command.length(i));
      at += command.length(i);
      wordStarts[firstWord + i + 1] = at;
    }
    return endWord;
  }
}
