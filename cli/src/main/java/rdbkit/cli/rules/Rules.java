package rdbkit.cli.rules;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.rules.Outcome.Verdict;
import rdbkit.format.file.Layout;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.stage.Filters;
import rdbkit.server.ReplayedLog;
import rdbkit.server.replay.ReplayOptions;

/** The contents of a rules file. All of it is checked before any data is read. */
final class Rules {
  private final List<FileRule> fileRules;
  private final List<Setting> keyItems;
  private final @Nullable ServerVersion memoryOn;

  private Rules(Setting root) {
    Map<String, Setting> sections = root.members(List.of("file", "keys"));
    Setting file = sections.get("file");
    Setting keys = sections.get("keys");
    Map<String, Setting> settings = file == null ? Map.of() : file.members(FileRule.NAMES);
    Setting server = settings.get(FileRule.MEMORY_ON);
    memoryOn = server == null ? null : server.server();
    fileRules = FileRule.of(settings);
    keyItems = keys == null ? List.of() : keys.items();
    if (newKeyRules().isEmpty() && fileRules.isEmpty()) {
      throw root.refuse("there are no rules; add some under file: or keys:");
    }
  }

  static Rules read(Path path) throws IOException {
    return new Rules(RulesFile.read(path));
  }

  /** Judges a sound RDB or log. A log is replayed only if a rule is about its keys. */
  List<Outcome> judge(Layout layout, FileFacts file) throws IOException {
    List<KeyRule> keyRules = newKeyRules();
    Judge snapshot = new Judge(keyRules, memoryOn, file);
    boolean hasCommands = FileSurvey.read(layout, snapshot, file);
    Judge judge = snapshot;
    if (hasCommands && (!keyRules.isEmpty() || fileRules.stream().anyMatch(FileRule::needsKeys))) {
      keyRules = newKeyRules();
      judge = new Judge(keyRules, snapshot.model().server(), file);

      try (ReplayedLog log = ReplayedLog.of(layout, replayFor(keyRules), file.ttlFromMillis())) {
        log.read(judge);
      }
    }
    judge.reportTotals();
    return outcomes(keyRules, file);
  }

  /**
   * Keys that no rule is about need no replay, and may then have commands that the engine lacks.
   */
  private ReplayOptions replayFor(List<KeyRule> keyRules) {
    if (fileRules.stream().anyMatch(FileRule::needsKeys)) return new ReplayOptions();
    List<Bytes> globs =
        keyRules.stream().flatMap(rule -> rule.patterns().stream()).map(Slice::toBytes).toList();
    return new ReplayOptions()
        .wanted(new Filters(Set.of(), globs, List.of(), Set.of(), false, false, 0));
  }

  /** An outcome for each rule, none of which could be judged. */
  List<Outcome> skip(String reason) {
    return outcomes(newKeyRules(), new FileFacts(0, false)).stream()
        .map(outcome -> outcome.as(Verdict.SKIPPED, reason))
        .toList();
  }

  private List<KeyRule> newKeyRules() {
    return keyItems.stream().map(KeyRule::new).toList();
  }

  private List<Outcome> outcomes(List<KeyRule> keyRules, FileFacts file) {
    List<Outcome> outcomes = new ArrayList<>();
    for (FileRule rule : fileRules) outcomes.add(rule.judge(file));
    for (KeyRule rule : keyRules) outcomes.addAll(rule.outcomes());
    outcomes.sort(Comparator.comparingInt(Outcome::line));
    return outcomes;
  }
}
