package rdbkit.format.aof;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.record.RecordSink;

/**
 * Reads a whole log as a server does: part after part, each with its snapshot, if it starts with
 * one, and then its commands. A lone RDB reads as a log without commands.
 *
 * <pre>{@code
 * try (AofReader aof = AofReader.of(Layout.of(path), sink)) {
 *   while (aof.next()) apply(aof.log().db(), aof.log().command());
 * }
 * }</pre>
 */
public final class AofReader implements Closeable {
  private final Layout layout;
  private final List<Path> files;
  private final RecordSink snapshots;
  private @Nullable PartReader part;
  private @Nullable LogReader log;
  private int partIndex;
  private long timestampSeconds = LogReader.NONE;

  private AofReader(Layout layout, RecordSink snapshots) throws IOException {
    this.layout = layout;
    this.files = layout.parts();
    this.snapshots = snapshots;
  }

  /** {@code snapshots} takes the records of the preamble or the base. */
  public static AofReader of(Layout layout, RecordSink snapshots) throws IOException {
    return new AofReader(layout, snapshots);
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
    while (partIndex < files.size()) {
      if (part == null) part = layout.open(files.get(partIndex));
      PartReader current = part;
      try {
        if (log == null) {
          if (current.hasSnapshot()) current.readSnapshot(snapshots);
          if (!current.hasCommands()) current.skipRest();
          log = new LogReader(current.bytes());
        }
        LogReader.Entry entry = log.nextEntry();
        if (entry == LogReader.Entry.TIMESTAMP) timestampSeconds = log.timestampSeconds();
        if (entry != LogReader.Entry.END || partIndex + 1 >= files.size()) return entry;
      } catch (DamageException e) {
        throw e.inFile(current.file().name());
      }
      close();
      part = null;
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
    if (part == null) throw new IllegalStateException("no part is open");
    return part.file();
  }

  /** The time of the latest annotation in any part so far, or {@link LogReader#NONE}. */
  public long timestampSeconds() {
    return timestampSeconds;
  }

  @Override
  public void close() throws IOException {
    if (part != null) part.close();
  }
}
