package rdbkit.cli.inspect;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.analysis.KeyMeter;
import rdbkit.cli.live.Address;
import rdbkit.cli.select.ValueFilters;
import rdbkit.cli.source.FilterOptions;
import rdbkit.cli.source.Source;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.file.Layout;
import rdbkit.format.file.ServerSettings;
import rdbkit.format.internal.file.Backup;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.stage.Filters;
import rdbkit.server.replay.LogOffset;
import rdbkit.server.replay.ReplayOptions;

/** Opens one source, and reads it in the way that a view needs. Damage is noted, never thrown. */
final class Inspector implements Closeable {
  final Inspection inspection;

  private final Terminal terminal;
  private final Filters filters;
  private final ValueFilters values;
  private boolean callerSearches;
  private final Sources sources;
  private final List<Path> files = new ArrayList<>();
  private final List<Path> parts = new ArrayList<>();

  /** A pipe, which can be opened only once. */
  private @Nullable PartReader stream;

  /** Null for a pipe or a server. */
  private @Nullable Layout layout;

  /** JSON Lines or a live server: keys alone, with no commands and no layout to show. */
  private @Nullable Source keysOnly;

  private Inspector(String operand, Terminal terminal, InspectOptions options) {
    this.terminal = terminal;
    filters = options.filters();
    values = options.values();
    inspection = new Inspection(operand);
    sources = new Sources(terminal, filters).notesTo(this::note);
  }

  static Inspector open(Arguments arguments, Terminal terminal, InspectOptions options)
      throws IOException {
    String operand = arguments.operands().get(0);
    Inspector inspector = new Inspector(operand, terminal, options);
    inspector.sources.configuredBy(arguments);
    String narrowing = FilterOptions.describe(arguments);
    if (narrowing != null)
      inspector.note("Filtered: all figures are only of what passes " + narrowing + ".");
    inspector.inspection.isFiltered = narrowing != null;
    if (arguments.operands().size() > 1) {
      inspector.useShards(arguments.operands());
    } else if (Address.isUrl(operand)) {
      inspector.useKeysOf(inspector.sources.open(operand), "server");
    } else if (operand.equals("-")) {
      inspector.useStream(new PartReader(terminal.open(operand), Layout.Kind.FILE));
    } else {
      inspector.use(inspector.sources.find(operand));
    }
    return inspector;
  }

  private void useShards(List<String> operands) throws IOException {
    List<Source> shards = new ArrayList<>();
    for (String operand : operands) shards.add(sources.open(operand));
    String first = shards.get(0).name();
    inspection.path = first + " and " + Sizes.counted(shards.size() - 1, "other shard");
    useKeysOf(Sources.together(shards, inspection.path), "shards");
  }

  private void use(Backup backup) throws IOException {
    if (backup.archive() != null) files.add(backup.archive());
    if (backup.layouts().size() == 1) use(backup.layouts().get(0));
    else useKeysOf(sources.open(backup, inspection.path), "shards");
  }

  private void use(Layout found) throws IOException {
    for (String doubt : Sources.doubtsAbout(found)) {
      note(doubt + ".");
      inspection.isInDoubt = true;
    }
    if (found.settings() != null) inspection.config = found.settings().file().toString();
    files.addAll(found.files());
    if (found.kind() == Layout.Kind.MULTI_PART) {
      inspection.format = "aof-dir";
      parts.addAll(partsOf(found));
    } else if (!Files.isRegularFile(found.parts().get(0))) {
      useStream(found.open(found.path()));
      return;
    } else {
      parts.add(found.path());
      if (found.kind() == Layout.Kind.FILE && Content.of(found.path()) == Content.JSON_LINES) {
        useKeysOf(sources.open(found, inspection.path), "jsonl");
      }
    }
    layout = found;
    for (Path part : parts) {
      inspection.parts.add(new Inspection.Part(part.toString(), Files.size(part)));
    }
  }

  private List<Path> partsOf(Layout log) throws IOException {
    try {
      return log.parts();
    } catch (DamageException e) {
      inspection.noteDamage(e, log.path().toString());
      note("The manifest cannot be followed; these are the parts that the file names suggest.");
      List<Manifest.Entry> found = PartsOnDisk.beside(log.path()).manifest().parts();
      return found.stream().map(part -> log.path().resolveSibling(part.name())).toList();
    }
  }

  private void useStream(PartReader part) throws IOException {
    stream = part;
    inspection.parts.add(new Inspection.Part(part.file().name(), Inspection.UNKNOWN));
    if (part.content() == Content.JSON_LINES) useKeysOf(sources.open(part), "jsonl");
  }

  private void useKeysOf(Source source, String format) {
    keysOnly = source;
    if (format.equals("shards")) files.addAll(source.files());
    inspection.format = format;
    // A server's address may hold a password.
    if (format.equals("server")) inspection.path = source.name();
  }

  private void note(String note) {
    if (!inspection.notes.contains(note)) inspection.notes.add(note);
  }

  /** The files that no output may replace. */
  List<Path> files() {
    return files;
  }

  boolean hasKeysOnly() {
    return keysOnly != null;
  }

  /** Opens one of {@link Inspection#parts}. */
  PartReader openPart(int index) throws IOException {
    return stream != null ? stream : Objects.requireNonNull(layout).open(parts.get(index));
  }

  /**
   * Reads an RDB or a log once, without replaying it.
   *
   * @param snapshots gives a new sink for the named file's RDB; salvage starts over with another
   * @param commands null to pass over them
   */
  Walk walk(Function<String, RecordSink> snapshots, Walk.@Nullable Visitor commands)
      throws IOException {
    ServerSettings settings = layout == null ? null : layout.settings();
    Map<String, String> renamed = settings == null ? Map.of() : settings.renamedCommands();
    Walk walk = new Walk(inspection, terminal, renamed, snapshots, commands);
    for (int i = 0; i < inspection.parts.size(); i++) {
      try (PartReader part = openPart(i)) {
        walk.read(part);
      }
    }
    return walk;
  }

  /** Returns a meter that took the keys the source holds in the end. A log is replayed for it. */
  <M extends KeyMeter> M readDataset(Supplier<M> meters, Walk.@Nullable Visitor commands)
      throws IOException {
    M meter = readKeys(meters, commands);
    values.report(this::note);
    return meter;
  }

  /** The meters of {@link #readDataset} then get the keys that {@code --grep} would leave out. */
  void leaveSearchToCaller() {
    callerSearches = true;
  }

  private RecordSink filtered(RecordSink meter) {
    values.restart();
    return filters.before(callerSearches ? values.beforeSearch(meter) : values.before(meter));
  }

  private <M extends KeyMeter> M readKeys(Supplier<M> meters, Walk.@Nullable Visitor commands)
      throws IOException {
    if (keysOnly != null) return read(keysOnly, meters.get());
    if (stream != null && !callerSearches) {
      inspection.noteKind(stream);
      return read(sources.open(stream), meters.get());
    }
    List<M> made = new ArrayList<>(List.of(meters.get()));
    Walk walk =
        walk(
            file -> {
              made.set(0, meters.get());
              return filtered(made.get(0));
            },
            commands);
    if (!walk.sawCommands()) return made.get(0);
    if (walk.isReplayable() && stream == null) return replay(meters.get(), made.get(0));
    inspection.isDatasetFinal = false;
    note(
        "Only the snapshot's keys are shown: "
            + (stream == null ? "the damage" : "a pipe")
            + " rules out a replay.");
    return made.get(0);
  }

  private <M extends KeyMeter> M read(Source source, M meter) throws IOException {
    try (source) {
      source.read(filtered(meter));
    } catch (DamageException e) {
      inspection.noteDamage(e, source.name()).endsAtFirstDamage();
    }
    return meter;
  }

  private <M extends KeyMeter> M replay(M meter, KeyMeter snapshot) throws IOException {
    // The keys that cannot be computed are named in notes, and must not hide the rest.
    ReplayOptions options = new ReplayOptions().lossy(true);
    sources.replayWith(options);
    DamageMap damage = inspection.damage;
    if (damage != null) {
      LogOffset end = new LogOffset(damage.file(), damage.first().recordOffset());
      options.untilOffset(end);
      damage.endsAtFirstDamage();
    }
    inspection.isReplayed = true;
    // A log that is damaged from its first byte is no source, and has nothing to replay.
    if (damage != null && parts.size() == 1 && damage.first().recordOffset() == 0) return meter;
    try (Source source = sources.open(Objects.requireNonNull(layout), inspection.path)) {
      source.read(new AsWrittenBy(snapshot, filtered(meter)));
    }
    return meter;
  }

  @Override
  public void close() throws IOException {
    if (keysOnly != null) keysOnly.close();
    if (stream != null) stream.close();
  }

  /** Has replayed keys estimated for the server that wrote the log's snapshot. */
  private static final class AsWrittenBy extends ForwardingSink {
    private final KeyMeter snapshot;

    AsWrittenBy(KeyMeter snapshot, RecordSink next) {
      super(next);
      this.snapshot = snapshot;
    }

    @Override
    public void begin(RdbVersion version) throws IOException {
      super.begin(snapshot.provenance().version());
      for (Map.Entry<String, Bytes> aux : snapshot.provenance().auxFields().entrySet()) {
        if (aux.getKey().endsWith("-ver"))
          super.aux(Slice.utf8(aux.getKey()), aux.getValue().slice());
      }
    }

    @Override
    public void aux(Slice name, Slice value) {
      // The snapshot's time and memory say nothing of the log's end.
    }
  }
}
