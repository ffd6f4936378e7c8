package rdbkit.cli.recover;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeSet;
import rdbkit.format.check.Finding;
import rdbkit.format.internal.salvage.Doubt;
import rdbkit.format.internal.salvage.Losses;

/** A plan for programs. */
final class PlanFacts {
  private PlanFacts() {}

  static Map<String, Object> of(Plan plan) {
    Map<String, Object> facts = new LinkedHashMap<>();
    Candidate chosen = plan.chosen();
    if (chosen != null && plan.choice != null) {
      facts.put("use", describe(chosen));
      facts.put("reason", plan.choice.reason());
      if (plan.keys != Candidate.UNKNOWN) facts.put("keys", plan.keys);
      facts.put("exact", chosen.isWhole() && plan.filled.isEmpty());
      facts.put("lostBytes", chosen.lostBytes);
      facts.put("lossUnbounded", chosen.isUnbounded);
      facts.put("gaps", chosen.losses.gaps().stream().map(PlanFacts::describe).toList());
      for (Losses.Fate fate : Losses.Fate.values()) {
        facts.put(
            fate.name().toLowerCase(Locale.ROOT) + "Keys",
            plan.listed(fate).stream().map(PlanFacts::describe).toList());
      }
      facts.put("older", plan.filled.stream().map(PlanFacts::describe).toList());
      List<Object> doubts = new ArrayList<>();
      chosen.doubts.forEach(
          message ->
              doubts.add(members("kind", "other", "message", message, "databases", List.of())));
      for (Doubt doubt : chosen.losses.doubts()) {
        doubts.add(
            members(
                "kind",
                doubt.kind().code(),
                "message",
                doubt.message(),
                "databases",
                new TreeSet<>(doubt.databases())));
      }
      facts.put("doubts", doubts);
    }
    facts.put("steps", PlanText.steps(plan));
    facts.put("choices", plan.others.stream().map(PlanFacts::describe).toList());
    return facts;
  }

  private static Map<String, Object> describe(Candidate candidate) {
    Map<String, Object> members =
        members(
            "name",
            candidate.name,
            "origin",
            candidate.origin.name().toLowerCase(Locale.ROOT),
            "usable",
            candidate.isUsable(),
            "whole",
            candidate.isWhole(),
            "steps",
            candidate.steps);
    if (!candidate.isUsable()) return members;
    if (candidate.keys != null && candidate.keys != Candidate.UNKNOWN)
      members.put("keys", candidate.keys);
    members.put("snapshotKeys", candidate.snapshotKeys);
    members.put("commands", candidate.commands);
    if (candidate.files().isLog()) members.put("lastWrittenAtMs", candidate.latestMillis);
    else if (candidate.recordedMillis > 0) members.put("savedAtMs", candidate.recordedMillis);
    return members;
  }

  private static Map<String, Object> describe(Losses.Gap gap) {
    return members(
        "file",
        String.valueOf(Path.of(gap.file()).getFileName()),
        "offset",
        gap.offset(),
        "length",
        gap.length(),
        "code",
        gap.code());
  }

  private static Map<String, Object> describe(Losses.ListedKey key) {
    Map<String, Object> members = members("key", key.name(), "reason", key.reason());
    if (key.db() != Finding.NONE) members.put("db", key.db());
    return members;
  }

  private static Map<String, Object> describe(Filling.Filled filled) {
    List<?> keys =
        filled.first().stream().map(key -> members("db", key.db(), "key", key.name())).toList();
    return members("from", describe(filled.source()), "count", filled.count(), "keys", keys);
  }

  private static Map<String, Object> members(Object... namesAndValues) {
    Map<String, Object> members = new LinkedHashMap<>();
    for (int i = 0; i < namesAndValues.length; i += 2)
      members.put((String) namesAndValues[i], namesAndValues[i + 1]);
    return members;
  }
}
