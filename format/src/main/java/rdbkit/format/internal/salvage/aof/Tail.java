package rdbkit.format.internal.salvage.aof;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import rdbkit.format.aof.LogReader;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.SeekableInput;

/**
 * What a cut at a log's first damage would remove.
 *
 * @param commandsBeyond the readable commands past the damage; 0 for a plain torn tail
 * @param doubtfulCommands further ones that may be only the content of a value
 */
public record Tail(long byteCount, Cause cause, long commandsBeyond, long doubtfulCommands) {

  /** {@code offset} is where the first record that cannot be kept starts, in a plain file. */
  public static Tail of(Path file, long offset) throws IOException {
    try (FileChannel channel = FileChannel.open(file)) {
      return of(ByteInput.of(channel), ByteInput.of(channel), offset);
    }
  }

  /** Whether it is no more than an unfinished write. */
  public boolean isTorn() {
    return commandsBeyond == 0
        && (cause == Cause.TORN_WRITE
            || cause == Cause.ZERO_TAIL
            || cause == Cause.OPEN_TRANSACTION);
  }

  /** With that many more commands, which a server wrote after it had started again. */
  public Tail afterRestart(long commands) {
    return new Tail(
        byteCount, Cause.WRITES_AFTER_MULTI, commandsBeyond + commands, doubtfulCommands);
  }

  /** For bytes that start with the damaged entry. */
  public static Tail of(byte[] bytes) throws IOException {
    return of(ByteInput.of(bytes), ByteInput.of(bytes), 0);
  }

  private static Tail of(SeekableInput in, SeekableInput searched, long offset) throws IOException {
    in.seek(offset);
    LogReader log = LogReader.abridging(in);
    try {
      while (log.next()) log.skipPlainCommands();
    } catch (DamageException expected) {
      // The reader now stands at the damaged entry.
    }
    CommandRuns runs = new CommandRuns(in);
    Resync resync = new Resync(runs, searched);
    long resume = in.size();
    long commands = 0;
    long doubtful = 0;
    // The first run is empty unless it is only line ends that the reader could not take.
    for (Run run = runs.follow(log.offset(), true); run != null; ) {
      commands += run.commands - (run.unterminated ? 1 : 0);
      if (run.start > log.offset()) resume = Math.min(resume, run.start);
      run = resync.after(run);
      doubtful += resync.doubtfulCommands;
    }
    Cause cause = Cause.of(runs, log.offset(), resume);
    return new Tail(in.size() - offset, cause, commands, doubtful);
  }
}
