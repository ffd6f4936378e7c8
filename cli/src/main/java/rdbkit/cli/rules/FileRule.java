package rdbkit.cli.rules;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Times;
import rdbkit.format.record.ServerVersion;

/** A rule of the {@code file} section. */
record FileRule(String name, int line, boolean needsKeys, Test test) {
  /** Returns what is wrong, or null. */
  @FunctionalInterface
  interface Test {
    @Nullable String problem(FileFacts file);

    /** Why the absence of a problem proves little, or null. */
    default @Nullable String doubt(FileFacts file) {
      return null;
    }
  }

  static final String MEMORY_ON = "memory-on";
  private static final String TRUST_FILE_TIME = "trust-file-time";
  static final List<String> NAMES =
      List.of(
          "loadable-by",
          "checksum",
          "max-age",
          TRUST_FILE_TIME,
          "min-keys",
          "max-keys",
          "min-memory",
          "max-memory",
          MEMORY_ON,
          "modules");

  static List<FileRule> of(Map<String, Setting> section) {
    List<FileRule> rules = new ArrayList<>();
    for (Setting setting : section.values()) {
      if (ChangeBound.NAMES.contains(setting.name())
          || setting.name().equals(MEMORY_ON)
          || setting.name().equals(TRUST_FILE_TIME)) continue;
      boolean needsKeys = setting.name().matches(".*-(keys|memory)");
      rules.add(
          new FileRule(setting.describe(), setting.line(), needsKeys, test(setting, section)));
    }
    return rules;
  }

  Outcome judge(FileFacts file) {
    Outcome outcome = Outcome.of(name, line, test.problem(file));
    String doubt = outcome.verdict() == Outcome.Verdict.KEPT ? test.doubt(file) : null;
    return doubt == null ? outcome : outcome.as(Outcome.Verdict.UNPROVEN, doubt);
  }

  private static Test test(Setting setting, Map<String, Setting> section) {
    Setting trust = section.get(TRUST_FILE_TIME);
    Setting modules = section.get("modules");
    boolean isMinimum = setting.name().startsWith("min-");
    return switch (setting.name()) {
      case "loadable-by" ->
          loadableBy(
              setting.items().stream().map(Setting::server).toList(),
              modules == null ? null : modules(modules));
      case "checksum" -> setting.isTrue() ? file -> file.missingChecksum : file -> null;
      case "max-age" -> new MaxAge(setting.durationMillis(), trust != null && trust.isTrue());
      case "modules" -> modules(setting);
      case "min-keys", "max-keys" -> keys(isMinimum, setting.count());
      case "min-memory", "max-memory" -> memory(isMinimum, setting.byteCount());
      default -> throw new IllegalArgumentException(setting.name());
    };
  }

  static boolean isPast(boolean isMinimum, long bound, long value) {
    return isMinimum ? value < bound : value > bound;
  }

  private static Test keys(boolean isMinimum, long bound) {
    return file ->
        isPast(isMinimum, bound, file.keys) ? "there are " + Sizes.grouped(file.keys) : null;
  }

  private static Test memory(boolean isMinimum, long bound) {
    return file ->
        isPast(isMinimum, bound, file.memoryBytes)
            ? "about " + Sizes.format(file.memoryBytes) + " in " + file.memoryServer
            : null;
  }

  /** A rule that allows the modules which the file needs says that the servers have them. */
  private static Test loadableBy(List<ServerVersion> servers, @Nullable Test modules) {
    return file -> {
      List<String> problems = new ArrayList<>();
      for (ServerVersion server : servers) {
        String reason = file.refusals.get(server);
        if (reason == null && (modules == null || modules.problem(file) != null))
          reason = file.missingModule(server);
        if (reason != null) problems.add(server + " cannot load it: " + reason);
      }
      return problems.isEmpty() ? null : String.join("; ", problems);
    };
  }

  private record MaxAge(long maxMillis, boolean trustsFileTime) implements Test {
    @Override
    public @Nullable String problem(FileFacts file) {
      if (file.timeSource == null) return null;
      long ageMillis = file.nowMillis - file.writtenAtMillis;
      if (ageMillis <= maxMillis) return null;
      return "it is %s old, going by %s (%s)"
          .formatted(
              Times.formatDuration(ageMillis), file.timeSource, Times.format(file.writtenAtMillis));
    }

    @Override
    public @Nullable String doubt(FileFacts file) {
      if (file.timeSource == null) return "nothing says when it was written";
      boolean proven =
          trustsFileTime
              || file.recordedAtMillis >= 0 && file.nowMillis - file.recordedAtMillis <= maxMillis;
      return proven
          ? null
          : "only the file's modification time says so, and a copy or a download resets that";
    }
  }

  private static Test modules(Setting setting) {
    Set<String> allowed = new TreeSet<>();
    if (setting.isList()) {
      for (Setting item : setting.items()) allowed.add(item.text());
    } else if (setting.isTrue()) {
      return file -> null;
    }
    return file -> {
      Set<String> others = new TreeSet<>(file.modules);
      others.removeAll(allowed);
      return others.isEmpty() ? null : "it needs a module for " + String.join(", ", others);
    };
  }
}
