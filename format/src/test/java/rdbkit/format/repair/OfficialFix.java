package rdbkit.format.repair;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.Locale;
import java.util.Map;
import rdbkit.format.file.Layout;
import rdbkit.testing.Injury;
import rdbkit.testing.Reference;

/** Redis 8's {@code redis-check-aof --fix}, and a table of what it keeps beside a salvage. */
final class OfficialFix {
  /** How many logs were made sound, and how many of the records outside the damage they hold. */
  record Outcome(long mended, long kept) {
    Outcome plus(Outcome other) {
      return new Outcome(mended + other.mended, kept + other.kept);
    }
  }

  private record Row(long trials, long records, Outcome ours, Outcome official) {
    Row plus(Row other) {
      return new Row(
          trials + other.trials,
          records + other.records,
          ours.plus(other.ours),
          official.plus(other.official));
    }

    String format(String name) {
      return String.format(
          Locale.ROOT,
          "| %s | %,d | %,d | %,d | %.3f%% | %,d | %.1f%% |%n",
          name,
          trials,
          records,
          ours.mended,
          100.0 * ours.kept / records,
          official.mended,
          100.0 * official.kept / records);
    }
  }

  private final Map<Injury.Kind, Row> rows = new EnumMap<>(Injury.Kind.class);

  /** Whether it reports success. */
  static boolean run(Path log) throws IOException, InterruptedException {
    String checker = Reference.REDIS_8.tool("check-aof").toString();
    Process process =
        new ProcessBuilder(checker, "--fix", Layout.of(log).path().toString())
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.DISCARD)
            .start();
    try (OutputStream answer = process.getOutputStream()) {
      answer.write("y\n".getBytes(US_ASCII));
    } catch (IOException e) {
      // It ended without a question.
    }
    return process.waitFor() == 0;
  }

  void add(Injury.Kind kind, long records, Outcome ours, Outcome official) {
    rows.merge(kind, new Row(1, records, ours, official), Row::plus);
  }

  String table() {
    StringBuilder table = new StringBuilder();
    table.append("| Damage | Logs | Records outside it | `--salvage`: mended | Records kept |");
    table.append(
        " `redis-check-aof --fix`: mended | Records kept |\n|---|---|---|---|---|---|---|\n");
    rows.forEach((kind, row) -> table.append(row.format(kind.name())));
    return table + rows.values().stream().reduce(Row::plus).orElseThrow().format("All");
  }
}
