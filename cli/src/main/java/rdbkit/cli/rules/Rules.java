package rdbkit.cli.rules;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.rules.Outcome.Verdict;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.file.Layout;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.stage.Filters;
import rdbkit.server.ReplayedLog;
import rdbkit.server.replay.ReplayOptions;

/** The contents of a rules file. All of it is checked before any data is read. */
final class Rules {
  /** The figures that changes are measured from; those of the key rules in their order. */
  private record Baseline(Totals totals, List<@Nullable Totals> ofKeyRules) {}

  /** Rules about each file as it is stored. */
  private final List<FileRule> storageRules;

  /** Rules about the dataset's totals. */
  private final List<FileRule> totalRules;

  private final List<ChangeBound> changeBounds = new ArrayList<>();
  private final List<Setting> keyItems;
  private final @Nullable ServerVersion memoryOn;
  private @Nullable Baseline baseline;

  private Rules(Setting root) {
    Map<String, Setting> sections = root.members(List.of("file", "keys"));
    Setting file = sections.get("file");
    Setting keys = sections.get("keys");
    List<String> names =
        Stream.concat(FileRule.NAMES.stream(), ChangeBound.NAMES.stream()).toList();
    Map<String, Setting> settings = file == null ? Map.of() : file.members(names);
    Setting server = settings.get(FileRule.MEMORY_ON);
    memoryOn = server == null ? null : server.server();
    List<FileRule> fileRules = FileRule.of(settings);
    storageRules = fileRules.stream().filter(rule -> !rule.needsKeys()).toList();
    totalRules = fileRules.stream().filter(FileRule::needsKeys).toList();
    for (Setting setting : settings.values()) {
      if (ChangeBound.NAMES.contains(setting.name())) changeBounds.add(ChangeBound.of(setting));
    }
    keyItems = keys == null ? List.of() : keys.items();
    if (newKeyRules().isEmpty() && fileRules.isEmpty() && changeBounds.isEmpty()) {
      throw root.refuse("there are no rules; add some under file: or keys:");
    }
  }

  static Rules read(Path path) throws IOException {
    return new Rules(RulesFile.read(path));
  }

  boolean needsBaseline() {
    return !changeBounds.isEmpty() || newKeyRules().stream().anyMatch(KeyRule::boundsChange);
  }

  boolean isAboutKeys() {
    return !totalRules.isEmpty() || !changeBounds.isEmpty() || !keyItems.isEmpty();
  }

  void measureFrom(SavedReport report) {
    List<@Nullable Totals> ofKeyRules = new ArrayList<>();
    for (KeyRule rule : newKeyRules()) ofKeyRules.add(rule.totalsIn(report));
    if (memoryOn != null && memoryOn != report.server()) {
      throw new UsageException(
          "--baseline: the report is not for "
              + memoryOn
              + "; save it with --target "
              + memoryOn.label());
    }
    baseline = new Baseline(report.totals(), ofKeyRules);
  }

  void measureFrom(RecordSource earlier, long nowMillis) throws IOException {
    List<KeyRule> keyRules = newKeyRules();
    FileFacts file = new FileFacts(nowMillis, false);
    Judge judge = new Judge(keyRules, memoryOn, file);
    earlier.read(judge);
    judge.reportTotals();
    List<@Nullable Totals> ofKeyRules = new ArrayList<>();
    for (KeyRule rule : keyRules) ofKeyRules.add(rule.totals());
    baseline = new Baseline(new Totals(file.keys, file.memoryBytes), ofKeyRules);
  }

  /** Judges a sound RDB or log. A log is replayed only if a rule is about its keys. */
  List<Outcome> judge(Layout layout, FileFacts file) throws IOException {
    List<KeyRule> keyRules = newKeyRules();
    Judge snapshot = new Judge(keyRules, memoryOn, file);
    boolean hasCommands = FileSurvey.read(layout, snapshot, file);
    Judge judge = snapshot;
    if (hasCommands && isAboutKeys()) {
      keyRules = newKeyRules();
      judge = new Judge(keyRules, snapshot.model().server(), file);
      try (ReplayedLog log = ReplayedLog.of(layout, replayFor(keyRules), file.ttlFromMillis())) {
        log.read(judge);
      }
    }
    judge.reportTotals();
    return inOrder(ofStorage(file), ofDataset(keyRules, file));
  }

  /**
   * Keys that no rule is about need no replay, and may then have commands that the engine lacks.
   */
  private ReplayOptions replayFor(List<KeyRule> keyRules) {
    if (!totalRules.isEmpty() || !changeBounds.isEmpty()) return new ReplayOptions();
    List<Bytes> globs =
        keyRules.stream().flatMap(rule -> rule.patterns().stream()).map(Slice::toBytes).toList();
    return new ReplayOptions()
        .wanted(new Filters(Set.of(), globs, List.of(), Set.of(), false, false, 0));
  }

  /** Judges what concerns one shard by itself. */
  List<Outcome> judgeStorage(Layout layout, FileFacts file) throws IOException {
    if (!storageRules.isEmpty())
      FileSurvey.read(layout, new Judge(List.of(), memoryOn, file), file);
    return ofStorage(file);
  }

  /** Judges what concerns all the shards. */
  List<Outcome> judgeDataset(RecordSource dataset, FileFacts file) throws IOException {
    List<KeyRule> keyRules = newKeyRules();
    Judge judge = new Judge(keyRules, memoryOn, file);
    dataset.read(judge);
    judge.reportTotals();
    return inOrder(List.of(), ofDataset(keyRules, file));
  }

  /** An outcome for each rule of those kinds, none of which could be judged. */
  List<Outcome> skip(String reason, boolean storage, boolean dataset) {
    FileFacts nothing = new FileFacts(0, false);
    return inOrder(
            storage ? ofStorage(nothing) : List.of(),
            dataset ? ofDataset(newKeyRules(), nothing) : List.of())
        .stream()
        .map(outcome -> outcome.as(Verdict.SKIPPED, reason))
        .toList();
  }

  private List<KeyRule> newKeyRules() {
    return keyItems.stream().map(KeyRule::new).toList();
  }

  private List<Outcome> ofStorage(FileFacts file) {
    return storageRules.stream().map(rule -> rule.judge(file)).toList();
  }

  private List<Outcome> ofDataset(List<KeyRule> keyRules, FileFacts file) {
    List<Outcome> outcomes = new ArrayList<>();
    for (FileRule rule : totalRules) outcomes.add(rule.judge(file));
    Totals now = new Totals(file.keys, file.memoryBytes);
    for (ChangeBound bound : changeBounds) {
      outcomes.add(
          bound.judge(bound.setting().describe(), baseline == null ? null : baseline.totals, now));
    }
    for (int i = 0; i < keyRules.size(); i++) {
      outcomes.addAll(
          keyRules.get(i).outcomes(baseline == null ? null : baseline.ofKeyRules.get(i)));
    }
    return outcomes;
  }

  private static List<Outcome> inOrder(List<Outcome> some, List<Outcome> others) {
    return Stream.concat(some.stream(), others.stream())
        .sorted(Comparator.comparingInt(Outcome::line))
        .toList();
  }
}
