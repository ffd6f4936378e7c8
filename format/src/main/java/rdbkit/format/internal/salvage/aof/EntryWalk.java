package rdbkit.format.internal.salvage.aof;

import java.io.IOException;
import java.nio.channels.FileChannel;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.aof.FileBytes;
import rdbkit.format.internal.aof.FrameReader;
import rdbkit.format.internal.aof.PlainRun;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.salvage.aof.EntryJudge.Kind;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.resp.Command;

/** Reads entries that a scan has kept, whatever their line ends, and in bounded memory. */
public final class EntryWalk {
  /** Of a longer command, only the first words are read. */
  private static final int LONGEST_WHOLE_BYTES = 16 << 20;

  private static final int MIN_WINDOW_BYTES = 4096;

  private final PlainRun plainRun = new PlainRun();
  private final SeekableInput in;
  private final FrameReader abridged;
  private final FrameReader whole;
  private final EntryJudge judge;
  private final Command none = new Command();
  private long limit;

  /** Where the current entry starts and ends. */
  public long offset;

  public long end;

  /** No words for an annotation. */
  public Command command = none;

  /** Null for an annotation or an unknown name. */
  public @Nullable CommandSpec spec;

  /** The time of a timestamp, or else {@link LogReader#NONE}. */
  public long seconds;

  /** Whether {@link #command} has all its words. */
  public boolean isWhole;

  public EntryWalk(FileChannel channel) throws IOException {
    in = ByteInput.of(channel);
    abridged = new FrameReader(in, false);
    whole = new FrameReader(in, true);
    judge = new EntryJudge(new FileBytes(in));
  }

  /** Prepares for the entries that start from one at {@code from} on, and before {@code to}. */
  public EntryWalk over(long from, long to) {
    end = from;
    limit = to;
    return this;
  }

  public boolean next() throws IOException {
    if (end >= limit) return false;
    offset = end;
    command = none;
    spec = null;
    seconds = LogReader.NONE;
    isWhole = true;
    in.seek(offset);
    if (in.peek() != '*' || !readPlain()) {
      if (!readOdd()) return false;
    }
    if (command.count() > 0) spec = CommandCatalogue.resolve(command);
    return true;
  }

  /** As {@link #next}, but it may pass over ordinary commands, at the speed of a check. */
  public boolean nextButPlain() throws IOException {
    for (int passed = 1; passed > 0 && end < limit; end += passed) {
      in.seek(end);
      in.request(MIN_WINDOW_BYTES);
      int stop = in.cursor() + (int) Math.min(in.buffered(), limit - end);
      passed = plainRun.pass(in.buffer(), in.cursor(), stop) - in.cursor();
    }
    return next();
  }

  /** The database that the current entry selects, or -1. */
  public int selected() {
    return spec == CommandCatalogue.SELECT && command.count() == 2
        ? LogReader.databaseNumber(command.arg(1))
        : -1;
  }

  private boolean readPlain() throws IOException {
    try {
      abridged.command.clear();
      abridged.readCommand();
    } catch (DamageException e) {
      return false;
    }
    end = in.position();
    command = abridged.command;
    if (abridged.wordCount == command.count() && end - offset < FrameReader.ABRIDGED_WORD_BYTES)
      return true;
    isWhole = end - offset <= LONGEST_WHOLE_BYTES;
    if (isWhole) {
      in.seek(offset);
      whole.command.clear();
      whole.readCommand();
      command = whole.command;
    }
    return true;
  }

  private boolean readOdd() throws IOException {
    Kind kind = judge.read(offset);
    if (kind == Kind.BROKEN || kind == Kind.END) return false;
    end = judge.end;
    if (kind == Kind.TIMESTAMP) seconds = judge.number;
    if (kind != Kind.COMMAND) return true;
    isWhole = end - offset <= LONGEST_WHOLE_BYTES;
    if (isWhole) {
      ByteBuilder mended = new ByteBuilder();
      judge.read(offset, mended);
      FrameReader frames = new FrameReader(ByteInput.of(mended.toByteArray()), true);
      frames.readCommand();
      command = frames.command;
    }
    return true;
  }
}
