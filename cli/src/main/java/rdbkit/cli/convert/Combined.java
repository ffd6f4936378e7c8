package rdbkit.cli.convert;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.output.OutputOptions;
import rdbkit.cli.output.Passage;
import rdbkit.cli.source.Source;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.stage.OriginMarks;
import rdbkit.format.io.RefusedException;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.stage.Merge;

/** The sources as one dataset, after their changes. */
final class Combined implements RecordSource {
  private final List<Source> sources;
  private final Passage passage;
  private final Changes changes;
  private final OutputOptions output;
  private final boolean splits;
  private final Consumer<String> notes;
  private String reading = "";
  private long conflictCount;

  Combined(
      List<Source> sources,
      Passage passage,
      Changes changes,
      OutputOptions output,
      boolean splits,
      Consumer<String> notes) {
    this.notes = notes;
    this.sources = sources;
    this.passage = passage;
    this.changes = changes;
    this.output = output;
    this.splits = splits;
  }

  /** How many keys, libraries and module records lost to another of their name. */
  long conflictCount() {
    return conflictCount;
  }

  @Override
  public void read(RecordSink sink) throws IOException {
    readSources(sink);
    passage.report();
    changes.settle(notes);
  }

  private RecordSink changed(int source, RecordSink next) {
    return passage.before(changes.before(source, next));
  }

  private void readSources(RecordSink sink) throws IOException {
    boolean merges = sources.size() > 1 || !changes.placement().isNone();
    RecordSink out =
        merges || splits || !changes.isNone() || passage.dropsModules()
            ? OriginMarks.removing(sink)
            : sink;
    if (!merges) {
      sources.get(0).read(changed(0, out));
      return;
    }
    // The last to hold a key is the first when reading backwards, and nothing need be held back.
    boolean backwards = changes.onConflict() == Changes.OnConflict.LAST;

    Merge merge =
        new Merge(
            out,
            sources.size() > 1 && output.server() == null ? newestVersion() : null,
            this::settle);
    for (int i = 0; i < sources.size(); i++) {
      int index = backwards ? sources.size() - 1 - i : i;
      Source source = sources.get(index);
      reading = source.name();
      if (backwards && !changes.placements().get(index).isNone()) {
        Merge alone = new Merge(merge.nextSource(), null, this::refuseWithinSource);
        source.read(changed(index, alone.nextSource()));
        alone.end();
      } else {
        source.read(changed(index, merge.nextSource()));
      }
      source.close();
    }
    merge.end();
  }

  private void settle(Supplier<String> what) throws RefusedException {
    if (changes.onConflict() == Changes.OnConflict.FAIL) {
      throw new RefusedException(
          reading
              + " brings "
              + what.get()
              + " a second time; choose which stays with --on-conflict first or last");
    }
    conflictCount++;
  }

  private void refuseWithinSource(Supplier<String> what) throws RefusedException {
    throw new RefusedException(
        "after --map-db or --rename-prefix, "
            + reading
            + " holds "
            + what.get()
            + " twice, and 'last' chooses only between sources;"
            + " use --on-conflict first, or --split-by-db and merge the parts");
  }

  /** The version that holds every source's data; where the dialects differ there is none. */
  private @Nullable RdbVersion newestVersion() throws IOException {
    RdbVersion newest = null;
    List<RdbVersion> versions = new ArrayList<>();
    for (Source source : sources) {
      RdbVersion version = source.version();
      if (version == null) continue;
      versions.add(version);
      if (newest == null || version.number() > newest.number()) newest = version;
    }
    for (RdbVersion version : versions) {
      boolean fits =
          newest == null
              || version.dialect() == newest.dialect()
              || ServerVersion.VALKEY_9_0.loads(version)
              || newest.dialect() != Dialect.VALKEY;
      if (!fits && output.form().isForServer()) {
        throw new UsageException(
            "the sources are "
                + version
                + " and "
                + newest
                + ", and no server loads both; choose one with --target");
      }
    }
    return newest;
  }
}
