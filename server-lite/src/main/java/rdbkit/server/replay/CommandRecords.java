package rdbkit.server.replay;

import java.io.IOException;
import java.util.Arrays;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;

/**
 * Commands as they wait in memory and in temporary files. Little-endian.
 *
 * <pre>
 * 0      4       8          16   20      22
 * | size | group | position | db | flags | length | word | length | word ...
 * </pre>
 *
 * The flags hold the command's id, which stands for its name. A large command, whose size may not
 * fit, has minus the count of its words there; it is never held in one array.
 */
final class CommandRecords {
  private static final int GROUP = 4;
  private static final int POSITION = 8;
  private static final int DB = 16;
  private static final int FLAGS = 20;
  private static final int WORDS = 22;

  private static final int UNKNOWN = 0xfff;
  private static final int SKIPPED = 1 << 12;
  private static final int REPLACES = 1 << 13;

  private CommandRecords() {}

  /** The most that a command takes, or -1 if it is large. */
  static int sizeOf(LoggedCommand command) {
    long size = WORDS + command.words.byteCount() + (long) Integer.BYTES * command.words.count();
    return size <= ByteOutput.MAX_RESERVE ? (int) size : -1;
  }

  /** Writes a command that is not large, and returns where it ends. */
  static int write(LoggedCommand command, int group, byte[] bytes, int start) {
    Command words = command.words;
    int at = start + WORDS;
    for (int i = firstWord(command); i < words.count(); i++) {
      int length = words.length(i);
      LittleEndian.putInt(bytes, at, length);
      System.arraycopy(words.array(i), words.offset(i), bytes, at + Integer.BYTES, length);
      at += Integer.BYTES + length;
    }
    writeHeader(command, group, at - start, bytes, start);
    return at;
  }

  static void write(LoggedCommand command, int group, ByteOutput out) throws IOException {
    int size = sizeOf(command);
    if (size >= 0) {
      byte[] bytes = out.reserve(size);
      out.moveTo(write(command, group, bytes, out.cursor()));
      return;
    }
    Command words = command.words;
    byte[] bytes = out.reserve(WORDS);
    writeHeader(command, group, firstWord(command) - words.count(), bytes, out.cursor());
    out.moveTo(out.cursor() + WORDS);
    for (int i = firstWord(command); i < words.count(); i++) {
      out.writeLongLe(words.length(i));
      out.write(words.array(i), words.offset(i), words.length(i));
    }
  }

  private static int firstWord(LoggedCommand command) {
    return command.spec == null ? 0 : 1;
  }

  private static void writeHeader(
      LoggedCommand command, int group, int size, byte[] bytes, int at) {
    int flags = command.spec == null ? UNKNOWN : command.spec.id();
    if (command.isSkipped) flags |= SKIPPED;
    if (command.replacesItsKey()) flags |= REPLACES;
    LittleEndian.putInt(bytes, at, size);
    LittleEndian.putInt(bytes, at + GROUP, group);
    LittleEndian.putLong(bytes, at + POSITION, command.position);
    LittleEndian.putInt(bytes, at + DB, command.db);
    bytes[at + FLAGS] = (byte) flags;
    bytes[at + FLAGS + 1] = (byte) (flags >> 8);
  }

  /** Points {@code command} at a record; it is not classified. */
  static void read(byte[] bytes, int start, LoggedCommand command) {
    int flags = LittleEndian.getUnsignedShort(bytes, start + FLAGS);
    int id = flags & UNKNOWN;
    command.isSkipped = (flags & SKIPPED) != 0;
    command.position = LittleEndian.getLong(bytes, start + POSITION);
    command.db = db(bytes, start);
    Command words = command.words;
    if (id == UNKNOWN) {
      command.spec = null;
      words.clear();
    } else {
      command.startAs(id);
    }
    int end = end(bytes, start);
    for (int at = start + WORDS; at < end; ) {
      int length = LittleEndian.getInt(bytes, at);
      words.add(bytes, at + Integer.BYTES, length);
      at += Integer.BYTES + length;
    }
  }

  /** Reads the next record, whose words last until the input moves, and returns its group. */
  static int read(ByteInput in, LoggedCommand command) throws IOException {
    in.require(WORDS);
    int size = LittleEndian.getInt(in.buffer(), in.cursor());
    int group = group(in.buffer(), in.cursor());
    in.require(size);
    read(in.buffer(), in.cursor(), command);
    in.advance(Math.max(size, WORDS));
    for (int i = size; i < 0; i++) {
      var word = new ByteBuilder((int) in.readLongLe());
      in.transferTo(word, word.array().length);
      command.words.add(word.array());
    }
    return group;
  }

  /** Of a record that is not large. */
  static int end(byte[] bytes, int start) {
    return start + LittleEndian.getInt(bytes, start);
  }

  static int group(byte[] bytes, int start) {
    return LittleEndian.getInt(bytes, start + GROUP);
  }

  static int db(byte[] bytes, int start) {
    return LittleEndian.getInt(bytes, start + DB);
  }

  /** The first word after the name, where nearly every write has its key; or an empty one. */
  static Slice firstArgument(byte[] bytes, int start, Slice view) {
    boolean hasOne = LittleEndian.getInt(bytes, start) > WORDS;
    int length = hasOne ? LittleEndian.getInt(bytes, start + WORDS) : 0;
    return view.set(bytes, hasOne ? start + WORDS + Integer.BYTES : start, length);
  }

  /** Whether a command need not be run, since the one straight after it replaces its key too. */
  static boolean isUndoneBy(byte[] bytes, int start, int next) {
    if ((bytes[start + FLAGS + 1] & bytes[next + FLAGS + 1] & REPLACES >> 8) == 0) return false;
    int size = Integer.BYTES + LittleEndian.getInt(bytes, start + WORDS);
    return db(bytes, start) == db(bytes, next)
        && size == Integer.BYTES + LittleEndian.getInt(bytes, next + WORDS)
        && Arrays.equals(
            bytes, start + WORDS, start + WORDS + size, bytes, next + WORDS, next + WORDS + size);
  }
}
