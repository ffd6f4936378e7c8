package rdbkit.cli.rules;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.report.Json;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.text.TextFile;
import rdbkit.format.io.InputFile;
import rdbkit.format.record.ServerVersion;

/** The figures of an earlier {@code inspect --json}, as a baseline. */
final class SavedReport {
  private static final int MAX_BYTES = 64 << 20;

  private final Map<?, ?> report;

  private SavedReport(Map<?, ?> report) {
    this.report = report;
  }

  /** Null if the file is something else, such as a backup. */
  static @Nullable SavedReport read(Path path) throws IOException {
    if (!Files.isRegularFile(path) || Files.size(path) > MAX_BYTES) return null;
    try (InputFile input = InputFile.open(path)) {
      if (!input.isPlainFile() || Content.of(input) != Content.JSON_LINES) return null;
    }
    Object tree;
    try (JsonParser json = new JsonFactory().createParser(TextFile.read(path, MAX_BYTES).text())) {
      json.nextToken();
      tree = Json.read(json);
    } catch (JsonProcessingException e) {
      throw new UsageException(
          "--baseline: " + path + " is not whole JSON: " + e.getOriginalMessage(), e);
    }
    if (!(tree instanceof Map<?, ?> report) || !report.containsKey("estimatedMemoryBytes"))
      return null;
    String unfit =
        !(report.get("prefixes") instanceof Map<?, ?>)
            ? "is of a log that was not replayed; save it with --replay"
            : report.containsKey("filtered") || report.containsKey("damage")
                ? "covers only a part of its dataset"
                : null;
    if (unfit != null) throw new UsageException("--baseline: " + path + " " + unfit);
    return new SavedReport(report);
  }

  Totals totals() {
    return new Totals(number(report, "keys"), number(report, "estimatedMemoryBytes"));
  }

  /** The server that its memory was estimated for. */
  @Nullable ServerVersion server() {
    return report.get("memory") instanceof Map<?, ?> memory
        ? ServerVersion.ofLabel(String.valueOf(memory.get("server")))
        : null;
  }

  /**
   * The keys that a glob matches; null unless the report has them exactly. It has for {@code *},
   * and for a family that it lists, as in {@code user:*}.
   */
  @Nullable Totals matching(String glob) {
    if (!glob.matches("([^*?\\[\\\\]*[^*?\\[\\\\\\p{Alnum}])?\\*")) return null;
    List<Map<?, ?>> families = new ArrayList<>();
    collect(
        (Map<?, ?>) Objects.requireNonNull(report.get("prefixes")),
        glob.substring(0, glob.length() - 1),
        families);
    if (families.size() != 1 || Objects.equals(families.get(0).get("approximate"), true))
      return null;
    return new Totals(number(families.get(0), "keys"), number(families.get(0), "memoryBytes"));
  }

  private static void collect(Map<?, ?> prefix, String start, List<Map<?, ?>> families) {
    if (prefix.get("pattern") instanceof String pattern && pattern.startsWith(start)) {
      families.add(prefix);
    } else if (prefix.get("children") instanceof List<?> children) {
      for (Object child : children) {
        if (child instanceof Map<?, ?> members) collect(members, start, families);
      }
    }
  }

  private static long number(Map<?, ?> members, String name) {
    if (members.get(name) instanceof Number number) return number.longValue();
    throw new UsageException(
        "--baseline: the report lacks " + name + "; save it anew with inspect --json");
  }
}
