package rdbkit.format.internal.salvage.rdb;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import rdbkit.format.check.FileKind;
import rdbkit.format.check.PathCheck;
import rdbkit.format.check.Report;
import rdbkit.format.internal.salvage.rdb.Salvaged.Stored;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.rdb.RdbReader;
import rdbkit.testing.Fixture;
import rdbkit.testing.Injury;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.TestFiles;

/** Seeded damage to every fixture's snapshot. {@code bench/salvage-campaign} runs it at length. */
class RdbCampaignTest {
  private static final int TRIALS = Integer.getInteger("campaign.trials", 336);
  private static final int FIRST = Integer.getInteger("campaign.first", 0);
  private static final long SEED = Long.getLong("campaign.seed", 1);
  private static final int LOADED_EVERY = 101;

  private final Map<String, Long> counts = new TreeMap<>();
  private final List<String> faults = new ArrayList<>();

  @TempDir Path folder;

  @Test
  void recordsOutsideTheDamageSurviveAndNoneIsInvented() throws IOException {
    runTrials(false);
    System.out.println("RDB campaign: " + counts);
    if (Boolean.getBoolean("campaign.verbose")) faults.forEach(System.out::println);

    List<String> firstFaults = faults.subList(0, Math.min(faults.size(), 20));
    long survivors = count("kept") + count("set aside") + count("in a wrong database, reported");
    assertThat(survivors)
        .as("%s", firstFaults)
        .isGreaterThanOrEqualTo((long) Math.ceil(0.999 * count("outside the damage")));
    // A few shifted bytes can parse as a record of their own, with nothing broken around it.
    assertThat(count("invented, named as suspect"))
        .as("%s", firstFaults)
        .isLessThanOrEqualTo(TRIALS / 1000);
    assertThat(count("invented, checksum reported") + count("invented, not named"))
        .as("%s", firstFaults)
        .isZero();
    assertThat(count("in a wrong database, unreported")).as("%s", firstFaults).isZero();
  }

  @Test
  void aSampleOfTheOutputLoadsInRealServers() throws IOException {
    runTrials(true);
    System.out.println("RDB campaign: " + count("loaded") + " outputs loaded in a real server");
    assertThat(count("loaded")).isPositive();
  }

  private void runTrials(boolean loading) throws IOException {
    List<Fixture> fixtures = TestFiles.fixtures();
    for (int trial = FIRST; trial < FIRST + TRIALS; trial++) {
      if (loading && trial % LOADED_EVERY != 0) continue;
      Fixture fixture = fixtures.get(trial % fixtures.size());
      byte[] original = Files.readAllBytes(fixture.rdb());
      Injury.Kind kind =
          Injury.Kind.values()[trial / fixtures.size() % Injury.Kind.values().length];
      Injury injury =
          Injury.random(
              kind, original, new Random(new Random(SEED * 1_000_003 + trial).nextLong()));
      String label = "trial " + trial + ", " + fixture + ", " + injury;
      Salvaged salvaged;
      try {
        salvaged = Salvaged.of(injury.damaged(), folder, false);
      } catch (UnsupportedFormatException e) {
        assertThat(injury.from())
            .as("only a changed version is unsupported: " + label)
            .isLessThan(9);
        add("refused as unsupported");
        continue;
      }
      try (InputFile output = InputFile.open(salvaged.output())) {
        Report report = new PathCheck(FileKind.RDB).check(output).report();
        assertThat(report.status()).as(label + ": " + report).isEqualTo(Report.Status.SOUND);
        if (loading) load(salvaged, (List<?>) report.facts().get("loadsIn"), label);
      }
      add("trials");
      tally(Salvaged.records(original), injury, salvaged, label);
    }
  }

  private void load(Salvaged salvaged, List<?> servers, String label) {
    if (!servers.contains("redis-8.0") && !servers.contains("valkey-9.1")) return;
    Reference server = servers.contains("redis-8.0") ? Reference.REDIS_8 : Reference.VALKEY_9;
    assertThat(RealServer.refusal(server, salvaged.output())).as(label).isEmpty();
    add("loaded");
  }

  private void tally(List<Stored> originals, Injury injury, Salvaged salvaged, String label) {
    Set<String> kept =
        salvaged.kept().stream()
            .map(record -> record.db() + record.bytes())
            .collect(Collectors.toSet());
    Set<String> anywhere = salvaged.kept().stream().map(Stored::bytes).collect(Collectors.toSet());
    Set<String> setAside =
        salvaged.setAside().stream().map(Stored::bytes).collect(Collectors.toSet());
    Set<String> known = new HashSet<>();
    List<Stored> touched = new ArrayList<>();
    for (Stored record : originals) {
      known.add(record.bytes());
      if (!injury.spares(record.start(), record.end())) {
        touched.add(record);
        continue;
      }
      add("outside the damage");
      if (kept.contains(record.db() + record.bytes())) {
        add("kept");
      } else if (setAside.contains(record.bytes())) {
        add("set aside");
      } else if (anywhere.contains(record.bytes())) {
        fault(
            "in a wrong database, "
                + (salvaged.codes().contains("database-assumed") ? "reported" : "unreported"),
            record,
            label);
      } else {
        fault("lost", record, label);
      }
    }
    for (Stored record : salvaged.kept()) {
      if (!known.contains(record.bytes())) classify(record, touched, salvaged, label);
    }
  }

  /** A record that was not in the original is a damaged one kept as it reads now, or made up. */
  private void classify(Stored record, List<Stored> touched, Salvaged salvaged, String label) {
    boolean named = salvaged.listed("suspect").contains(record.name());
    String how =
        named
            ? "named as suspect"
            : salvaged.codes().contains(RdbReader.BAD_CHECKSUM) ? "checksum reported" : "not named";
    if (touched.stream().anyMatch(original -> original.name().equals(record.name()))) {
      add("inside the damage, kept with another value, " + how);
    } else if (touched.stream().anyMatch(original -> isSameButForItsName(original, record))) {
      fault("inside the damage, kept with another name, " + how, record, label);
    } else {
      fault("invented, " + how, record, label);
    }
  }

  private static boolean isSameButForItsName(Stored original, Stored record) {
    int nameAt = original.bytes().indexOf(original.name());
    return record.name().length() == original.name().length()
        && nameAt > 0
        && record.bytes().startsWith(original.bytes().substring(0, nameAt));
  }

  private void fault(String what, Stored record, String label) {
    add(what);
    faults.add(
        label
            + ": "
            + what
            + " "
            + record.name().replaceAll("[^ -~]", "?")
            + " at "
            + record.start()
            + ".."
            + record.end());
  }

  private void add(String what) {
    counts.merge(what, 1L, Long::sum);
  }

  private long count(String what) {
    return counts.getOrDefault(what, 0L);
  }
}
