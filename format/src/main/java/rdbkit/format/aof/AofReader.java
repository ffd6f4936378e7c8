package rdbkit.format.aof;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.Location;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.rdb.RdbReader;

/**
 * Reads a whole log as a server does: part after part, each with its snapshot, if it starts with
 * one, and then its commands. A lone RDB reads as a log without commands.
 *
 * <pre>{@code
 * try (AofReader aof = AofReader.of(location, in -> new RdbReader(in).read(sink))) {
 *   while (aof.next()) apply(aof.log().db(), aof.log().command());
 * }
 * }</pre>
 */
public final class AofReader implements Closeable {
  /** Reads an RDB, and leaves the input just after it. */
  @FunctionalInterface
  public interface Snapshots {
    void read(ByteInput in) throws IOException;
  }

  private final List<Path> files;
  private final Snapshots snapshots;
  private @Nullable InputFile input;
  private @Nullable LogReader log;
  private int partIndex;
  private long timestampSeconds = LogReader.NONE;

  private AofReader(List<Path> files, @Nullable InputFile input, Snapshots snapshots) {
    this.files = files;
    this.input = input;
    this.snapshots = snapshots;
  }

  public static AofReader of(Location location, Snapshots snapshots) throws IOException {
    return of(location.files(), snapshots);
  }

  public static AofReader of(List<Path> files, Snapshots snapshots) {
    return new AofReader(files, null, snapshots);
  }

  /** Reads one open file or stream, and closes it. */
  public static AofReader of(InputFile input, Snapshots snapshots) {
    return new AofReader(List.of(), input, snapshots);
  }

  /** Moves to the next command of any part; false at a sound end. */
  public boolean next() throws IOException {
    LogReader.Entry entry;
    do {
      entry = nextEntry();
    } while (entry != LogReader.Entry.COMMAND && entry != LogReader.Entry.END);
    return entry == LogReader.Entry.COMMAND;
  }

  /** Also stops at annotations. {@code END} comes once, after the last part. */
  public LogReader.Entry nextEntry() throws IOException {
    while (input != null || partIndex < files.size()) {
      if (input == null) input = InputFile.open(files.get(partIndex));
      InputFile part = input;
      try {
        if (log == null) {
          if (RdbReader.startsAt(part.bytes())) snapshots.read(part.bytes());
          log = new LogReader(part.bytes());
        }
        LogReader.Entry entry = log.nextEntry();
        if (entry == LogReader.Entry.TIMESTAMP) timestampSeconds = log.timestampSeconds();
        if (entry != LogReader.Entry.END || partIndex + 1 >= files.size()) return entry;
      } catch (DamageException e) {
        throw e.inFile(part.name());
      }
      close();
      input = null;
      log = null;
      partIndex++;
    }
    return LogReader.Entry.END;
  }

  /** The current part's reader, which has the command, its offset and its database. */
  public LogReader log() {
    if (log == null) throw new IllegalStateException("no command has been read");
    return log;
  }

  /** The file that is being read. */
  public InputFile part() {
    if (input == null) throw new IllegalStateException("no part is open");
    return input;
  }

  /** The time of the latest annotation in any part so far, or {@link LogReader#NONE}. */
  public long timestampSeconds() {
    return timestampSeconds;
  }

  @Override
  public void close() throws IOException {
    if (input != null) input.close();
  }
}
