package rdbkit.cli.serve;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import rdbkit.cli.output.Passage;
import rdbkit.cli.select.ValueFilters;
import rdbkit.cli.source.Source;
import rdbkit.format.aof.LogReader;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.record.RecordSource;
import rdbkit.format.stage.Filters;
import rdbkit.server.persistence.Backup;
import rdbkit.server.persistence.Backup.Dating;

/** Makes a source into what a server shows, with what its files tell of their time. */
final class Backups {
  private Backups() {}

  static Backup of(
      Source source,
      Passage passage,
      Filters filters,
      ValueFilters values,
      Consumer<String> notes,
      boolean isTimeChosen)
      throws IOException {
    RecordSource records =
        sink -> {
          // Closing lets go of a replay's own copy of the data.
          try (source;
              passage) {
            source.read(passage.before(filters.before(values.before(sink))));
            passage.report();
            values.settle(notes);
          }
        };
    String name = source.name();
    if (isTimeChosen) return new Backup(name, records, Dating.CHOSEN, filters.nowMillis());
    List<Path> files = source.files();
    for (int i = files.size() - 1; i >= 0; i--) {
      Path file = files.get(i);
      if (!Files.isRegularFile(file) || Files.size(file) == 0) continue;
      try (PartReader part = new PartReader(InputFile.open(file), Layout.Kind.FILE)) {
        if (part.content() == Content.MANIFEST) continue;
        long fileMillis = Files.getLastModifiedTime(file).toMillis();
        if (part.content() == Content.JSON_LINES || !part.expectsCommands()) {
          return new Backup(name, records, Dating.AFTER_SNAPSHOT, fileMillis);
        }
        long seconds = lastTimestampSeconds(part);
        return seconds > 0
            ? new Backup(name, records, Dating.LOGGED, 1000 * seconds)
            : new Backup(name, records, Dating.AFTER_LOG, fileMillis);
      }
    }
    return new Backup(name, records, Dating.AFTER_SNAPSHOT, filters.nowMillis());
  }

  /** Zero unless the part opens with one, as it does if it was written with timestamps on. */
  private static long lastTimestampSeconds(PartReader part) throws IOException {
    if (!part.bytes().startsWith("#TS:")) return 0;
    LogReader log = LogReader.abridging(part.bytes());
    try {
      while (log.next()) log.skipPlainCommands();
      return log.timestampSeconds();
    } catch (DamageException e) {
      return 0; // The replay reports it, with its file.
    }
  }
}
