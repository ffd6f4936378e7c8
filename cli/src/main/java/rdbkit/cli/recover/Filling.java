package rdbkit.cli.recover;

import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.check.Finding;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.file.SnapshotHead;
import rdbkit.format.internal.rdb.KeySet;
import rdbkit.format.internal.salvage.Doubt;
import rdbkit.format.internal.salvage.Losses;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.Value;
import rdbkit.format.stage.Merge;

/**
 * Adds to a candidate the keys that its damage took, from an older state.
 *
 * <p>They join its snapshot, so the log's surviving commands then act on them as they once did. A
 * key is added only where the damage can explain its absence: its database has lost keys, or the
 * log has lost commands and the older state is later than the log's base. A key that the log
 * deletes or overwrites is left to the log.
 */
final class Filling {
  /** The keys that one older state gave. All their names are in {@code list}, a line each. */
  record Filled(Candidate source, long count, List<Key> first, Path list) {}

  record Key(int db, Bytes name) {}

  private static final int LISTED_KEYS = 10_000;

  private final Candidate candidate;
  private final Candidate older;
  private final KeySet present = new KeySet();
  private final KeySet namedLost = new KeySet();
  private final LogTraces traces;
  private final boolean isBaseGone;
  private final long baseMillis;
  private final List<Key> first = new ArrayList<>();
  private long count;
  private long withheld;

  private Filling(Candidate candidate, Candidate older) throws IOException {
    this.candidate = candidate;
    this.older = older;
    traces = LogTraces.of(candidate, older.recordedMillis);
    SnapshotHead base = SnapshotHead.of(candidate.files());
    isBaseGone = candidate.lacksPart && base.version() == null;
    baseMillis = base.savedMillis(0) == 0 ? baseFileMillis(candidate) : base.savedMillis(0);
    for (Losses.ListedKey key : candidate.losses.keys(Losses.Fate.LOST))
      namedLost.add(key.db(), key.name().slice());
  }

  /**
   * Changes the candidate's files. Returns null, and leaves them, if the older state adds nothing.
   */
  static @Nullable Filled fill(
      Candidate candidate, Candidate older, Site site, Workspace workspace, Datasets datasets)
      throws IOException {
    Layout snapshot = site.view(Layout.Kind.DUMP, datasets.snapshotOf(older));
    RdbVersion version = Objects.requireNonNull(SnapshotHead.of(snapshot).version());
    Filling filling = new Filling(candidate, older);
    Layout files = candidate.files();
    Path part = files.parts().get(0);
    Path list = workspace.newFile(Path.of("older-keys.txt"));
    Path joined;
    try (Writer names = Files.newBufferedWriter(list)) {
      joined =
          datasets.withSnapshot(
              files,
              part,
              candidate.sizeOf(part),
              version,
              own -> sink -> filling.join(own, snapshot, sink, names));
    }
    if (filling.withheld > LISTED_KEYS) {
      candidate.doubts.add(
          Sizes.counted(filling.withheld, "key")
              + " of "
              + older.name
              + " cannot be placed among the log's writes, and may hold only their latest changes");
    }
    if (filling.count == 0) return null;
    candidate.files = workspace.exchange(files, Map.of(part, joined));
    if (candidate.cut != null && part.endsWith(candidate.cut.partName())) candidate.cut = null;
    candidate.isMendedInPlace = false;
    candidate.snapshotKeys += filling.count;
    candidate.keys = null;
    return new Filled(older, filling.count, filling.first, list);
  }

  /** Where a base no longer says when it was written, what is left of its file may. */
  private static long baseFileMillis(Candidate candidate) throws IOException {
    for (Path file : candidate.found == null ? List.<Path>of() : candidate.found.files()) {
      if (file.toString().endsWith(".base.rdb")) return Files.getLastModifiedTime(file).toMillis();
    }
    return 0;
  }

  private void join(RecordSource own, Layout snapshot, RecordSink out, Writer names)
      throws IOException {
    Merge merge = new Merge(out, null, what -> {});
    own.read(
        new ForwardingSink(merge.nextSource()) {
          @Override
          public void key(KeyRecord key, Value value) throws IOException {
            present.add(key.db(), key.name());
            super.key(key, value);
          }
        });
    RecordSink added = merge.nextSource();
    try (PartReader reader = snapshot.open(snapshot.path())) {
      reader.readSnapshotInto(
          (key, value) -> {
            if (!wasTaken(key)) return;
            if (count++ < LISTED_KEYS) first.add(new Key(key.db(), key.name().toBytes()));
            names.write("db " + key.db() + " " + Quoting.quote(key.name()) + "\n");
            added.key(key, value);
          });
    }
    merge.end();
  }

  private boolean wasTaken(KeyRecord key) {
    boolean hadExpired = key.expires() && key.expiresAtMillis() < candidate.recordedMillis;
    if (hadExpired || present.contains(key.db(), key.name()) || traces.settles(key)) return false;
    boolean isBeforeBase = older.recordedMillis < baseMillis;
    if (!snapshotHasLost(key))
      return !isBeforeBase && candidate.files().isLog() && !traces.changes(key);
    if (isBeforeBase || !traces.mayRepeat(key)) return true;
    if (withheld++ < LISTED_KEYS) {
      String reason = "it may hold only its latest changes; " + older.name + " has an older value";
      candidate.suspects.add(
          new Losses.ListedKey(Losses.Fate.SUSPECT, key.db(), key.name().toBytes(), reason));
    }
    return false;
  }

  private boolean snapshotHasLost(KeyRecord key) {
    if (namedLost.contains(key.db(), key.name()) || namedLost.contains(Finding.NONE, key.name()))
      return true;
    if (isBaseGone) return true;
    for (Doubt doubt : candidate.losses.doubts()) {
      boolean losesKeys =
          switch (doubt.kind()) {
            case LOST_KEYS, SET_ASIDE, TOO_MANY_KEYS -> true;
            case ENDS_EARLY -> !candidate.files().isLog() || doubt.file().contains(".base.");
            default -> false;
          };
      if (losesKeys && doubt.concerns(key.db())) return true;
    }
    return false;
  }
}
