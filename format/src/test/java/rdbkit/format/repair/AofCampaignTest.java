package rdbkit.format.repair;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import rdbkit.format.check.Report;
import rdbkit.format.file.Layout;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.repair.OfficialFix.Outcome;
import rdbkit.testing.Fixture;
import rdbkit.testing.Injury;
import rdbkit.testing.Logs;
import rdbkit.testing.Logs.Unit;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.TestFiles;

/**
 * Seeded damage to every fixture's log. A record is a command, or a whole transaction. {@code
 * bench/salvage-campaign} runs it at length.
 */
class AofCampaignTest {
  private static final int TRIALS = Integer.getInteger("campaign.trials", 252);
  private static final int FIRST = Integer.getInteger("campaign.first", 0);
  private static final long SEED = Long.getLong("campaign.seed", 1);
  private static final boolean BESIDE_OFFICIAL = Boolean.getBoolean("campaign.official");
  private static final int LOADED_EVERY = 101;
  private static final int STRETCHES = 4;

  /** A copy of a fixture's log, of which one file is damaged. */
  private record Trial(String label, Path log, Path file, String original, List<Injury> injuries) {
    boolean spares(Unit unit) {
      return injuries.stream().allMatch(injury -> injury.spares(unit.start(), unit.end()));
    }
  }

  private final List<Fixture> fixtures = TestFiles.fixtures();
  private final Map<String, Long> counts = new TreeMap<>();
  private final List<String> faults = new ArrayList<>();

  @TempDir Path folder;

  @Test
  void recordsOutsideTheDamageSurviveAndNoneIsInvented() throws Exception {
    OfficialFix official = new OfficialFix();
    List<Fixture> compared = new ArrayList<>();
    for (Fixture fixture : BESIDE_OFFICIAL ? fixtures : List.<Fixture>of()) {
      if (OfficialFix.run(TestFiles.copyInto(fixture.aof(), folder.resolve(fixture.name())))) {
        compared.add(fixture);
      }
    }
    for (int number = FIRST; number < FIRST + TRIALS; number++) {
      Trial trial = trial(number, 1);
      long outside = count("outside the damage");
      long kept = count("kept");
      boolean mended = salvage(trial);
      if (!compared.contains(fixtures.get(number % fixtures.size()))) continue;
      official.add(
          trial.injuries.get(0).kind(),
          count("outside the damage") - outside,
          new Outcome(mended ? 1 : 0, count("kept") - kept),
          fixOfficially(trial));
    }
    if (BESIDE_OFFICIAL) System.out.println(official.table());
    conclude("AOF campaign");
  }

  @Test
  void severalStretchesInOneFileDoAsWell() throws IOException {
    for (int number = FIRST / STRETCHES; number < (FIRST + TRIALS) / STRETCHES; number++) {
      salvage(trial(number, STRETCHES));
    }
    conclude("AOF campaign, " + STRETCHES + " stretches a file");
  }

  @Test
  void aSampleOfTheOutputLoadsInRealServers() throws IOException {
    for (int number = FIRST; number < FIRST + TRIALS; number += LOADED_EVERY) {
      Trial trial = trial(number, 1);
      if (!salvage(trial)) continue;
      Object servers = Logs.check(output(trial)).report().facts().get("loadsIn");
      boolean inRedis = servers == null || ((List<?>) servers).contains("redis-8.0");
      if (!inRedis && !((List<?>) servers).contains("valkey-9.1")) continue;
      Reference server = inRedis ? Reference.REDIS_8 : Reference.VALKEY_9;
      assertThat(RealServer.refusal(server, output(trial))).as(trial.label).isEmpty();
      add("loaded", 1);
    }
    System.out.println("AOF campaign: " + count("loaded") + " outputs loaded in a real server");
    assertThat(count("loaded")).isPositive();
  }

  private static Outcome fixOfficially(Trial trial) throws Exception {
    if (!OfficialFix.run(trial.log)
        || Logs.check(trial.log).report().status() != Report.Status.SOUND) {
      return new Outcome(0, 0);
    }
    long kept = 0;
    for (Path part : Layout.of(trial.log).parts()) {
      List<Unit> left = Logs.units(Logs.read(part));
      if (part.equals(trial.file)) {
        Map<String, Integer> texts = texts(left);
        left = Logs.units(trial.original);
        left.removeIf(unit -> !trial.spares(unit) || !take(texts, unit.text()));
      }
      kept += left.size();
    }
    return new Outcome(1, kept);
  }

  private Trial trial(int number, int stretches) throws IOException {
    Fixture fixture = fixtures.get(number % fixtures.size());
    Random random = new Random(new Random(SEED * 1_000_003 + number).nextLong());
    Path log = folder.resolve(fixture.name()).resolve(fixture.aof().getFileName());
    for (Map.Entry<String, String> file : Logs.contents(fixture.aof()).entrySet()) {
      Files.createDirectories(log.resolve(file.getKey()).getParent());
      Logs.write(log.resolve(file.getKey()), file.getValue());
    }
    List<Path> parts = Layout.of(log).parts();
    Path file = parts.get(random.nextInt(4) == 0 ? 0 : parts.size() - 1);
    String original = Logs.read(file);
    List<Injury> injuries = new ArrayList<>();
    StringBuilder damaged = new StringBuilder();
    Injury.Kind[] kinds = Injury.Kind.values();
    for (int i = 0; i < stretches; i++) {
      int from = i * original.length() / stretches;
      String piece = original.substring(from, (i + 1) * original.length() / stretches);
      int kind = stretches == 1 ? number / fixtures.size() : 1 + random.nextInt(kinds.length - 1);
      Injury injury = Injury.random(kinds[kind % kinds.length], piece.getBytes(ISO_8859_1), random);
      injuries.add(new Injury(injury.kind(), from + injury.from(), from + injury.to(), null));
      damaged.append(new String(injury.damaged(), ISO_8859_1));
    }
    Logs.write(file, damaged.toString());
    String label = "trial " + number + ", " + fixture + "/" + file.getFileName() + ", " + injuries;
    return new Trial(label, log, file, original, injuries);
  }

  private Path output(Trial trial) {
    return trial.log.resolveSibling("salvaged");
  }

  /** Whether there is an output. */
  private boolean salvage(Trial trial) throws IOException {
    Report report;
    try {
      report = Logs.salvage(trial.log, output(trial));
    } catch (UnsupportedFormatException e) {
      assertThat(trial.injuries.get(0).from())
          .as("a changed version: " + trial.label)
          .isLessThan(9);
      add("refused as unsupported", 1);
      return false;
    }
    add("trials", 1);
    List<Path> written = List.of();
    if (report.status() != Report.Status.DAMAGED) {
      Report checked = Logs.check(output(trial)).report();
      assertThat(checked.status()).as(trial.label + ": " + checked).isEqualTo(Report.Status.SOUND);
      written = Layout.of(output(trial)).parts();
    }
    List<Path> parts = Layout.of(trial.log).parts();
    for (int i = 0; i < parts.size(); i++) {
      String kept = written.isEmpty() ? "" : Logs.read(written.get(i));
      if (parts.get(i).equals(trial.file)) {
        tally(trial, Logs.units(kept), Logs.codes(report));
      } else {
        assertThat(
                kept.endsWith(Logs.read(parts.get(i)))
                    || kept.startsWith("REDIS")
                    || kept.startsWith("VALKEY"))
            .as(trial.label)
            .isTrue();
        int records = Logs.units(Logs.read(parts.get(i))).size();
        add("outside the damage", records);
        add("kept", records);
      }
    }
    return !written.isEmpty();
  }

  private void tally(Trial trial, List<Unit> written, List<String> codes) throws IOException {
    List<Unit> originals = Logs.units(trial.original);
    Map<String, Integer> unclaimed = texts(written);
    Map<String, Integer> placed = new HashMap<>();
    for (Unit unit : written) placed.merge(unit.db() + unit.text(), 1, Integer::sum);
    for (Unit unit : originals) {
      if (!trial.spares(unit)) continue;
      add("outside the damage", 1);
      if (!take(unclaimed, unit.text())) {
        fault("lost", unit, trial);
        continue;
      }
      add("kept", 1);
      if (take(placed, unit.db() + unit.text())) continue;
      if (codes.contains("lost-select")) add("kept in another database, reported", 1);
      else fault("kept in another database, with no sign of one left", unit, trial);
    }
    for (Unit unit : originals) {
      if (!trial.spares(unit)) take(unclaimed, unit.text());
    }
    String damaged = Logs.read(trial.file);
    for (Unit unit : written) {
      if (!take(unclaimed, unit.text())) continue;
      boolean known = trial.original.contains(unit.text());
      if (known && unit.text().contains("SELECT") && !unit.text().contains("MULTI")) continue;
      // A log has no checksums: damage that leaves a well-formed command is beyond any tool.
      int end = damaged.indexOf(unit.text()) + unit.text().length();
      boolean seamless =
          end >= unit.text().length()
              && damaged
                  .substring(end, Math.min(end + 8, damaged.length()))
                  .matches("(?s)|\\*\\d+\r\n\\$.*|#TS:.*");
      if (seamless && !known) {
        add("inside the damage, altered without a trace", 1);
      } else if (seamless && codes.contains("unpaired-transaction")) {
        add("inside the damage, part of a transaction, reported", 1);
      } else {
        fault("invented", unit, trial);
      }
    }
  }

  private void conclude(String title) {
    System.out.println(title + ":");
    counts.forEach((what, count) -> System.out.printf("%,12d  %s%n", count, what));
    if (Boolean.getBoolean("campaign.verbose")) faults.forEach(System.out::println);
    List<String> firstFaults = faults.subList(0, Math.min(faults.size(), 20));
    assertThat(count("kept"))
        .as("%s", firstFaults)
        .isGreaterThanOrEqualTo((long) Math.ceil(0.999 * count("outside the damage")));
    assertThat(faults).noneMatch(fault -> fault.contains(": invented at "));
  }

  private static Map<String, Integer> texts(List<Unit> units) {
    Map<String, Integer> texts = new HashMap<>();
    for (Unit unit : units) texts.merge(unit.text(), 1, Integer::sum);
    return texts;
  }

  private static boolean take(Map<String, Integer> bag, String text) {
    return bag.getOrDefault(text, 0) > 0 && bag.merge(text, -1, Integer::sum) >= 0;
  }

  private void fault(String what, Unit unit, Trial trial) {
    add(what, 1);
    String text = unit.text().substring(0, Math.min(100, unit.text().length()));
    faults.add(
        trial.label
            + ": "
            + what
            + " at "
            + unit.start()
            + " "
            + text.replace("\r\n", " ").replaceAll("[^ -~]", "?"));
  }

  private void add(String what, long count) {
    counts.merge(what, count, Long::sum);
  }

  private long count(String what) {
    return counts.getOrDefault(what, 0L);
  }
}
