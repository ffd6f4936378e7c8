package rdbkit.cli.analysis;

import java.io.IOException;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.io.ByteInput;

/** The current command of one log file, with its database and time carried over any damage. */
public final class LogCursor {
  private final String file;
  private LogReader log;
  private int db;
  private long timestampSeconds;

  /** {@code timestampSeconds} is the last time of the parts before, or {@link LogReader#NONE}. */
  public LogCursor(String file, ByteInput in, long timestampSeconds) {
    this.file = file;
    this.timestampSeconds = timestampSeconds;
    log = new LogReader(in);
  }

  /** Goes on from where {@code in} stands, in the same file. */
  public void resume(ByteInput in) {
    log = new LogReader(in);
  }

  /** Moves to the next command; false at a sound end. */
  public boolean next() throws IOException {
    if (!log.next()) return false;
    if (log.spec() == CommandCatalogue.SELECT) db = log.db();
    if (log.timestampSeconds() != LogReader.NONE) timestampSeconds = log.timestampSeconds();
    return true;
  }

  public LogReader log() {
    return log;
  }

  public String file() {
    return file;
  }

  public int db() {
    return db;
  }

  /** Of the latest annotation before the command, or {@link LogReader#NONE}. */
  public long timestampSeconds() {
    return timestampSeconds;
  }

  public LogPlace place() {
    return new LogPlace(file, log.offset(), timestampSeconds, db);
  }
}
