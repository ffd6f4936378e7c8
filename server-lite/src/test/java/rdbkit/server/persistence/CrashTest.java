package rdbkit.server.persistence;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.format.io.Quoting;
import rdbkit.server.config.ShutdownOption;
import rdbkit.server.persistence.SimulatedDisk.Crash;
import rdbkit.testing.RespClient;
import rdbkit.testing.RespValue;

/**
 * Runs a story on a {@link SimulatedDisk}: once undisturbed, and once for each step with that step
 * failing. Crashes are staged along the way, and each must recover to a prefix of the history.
 *
 * <p>A real kill cannot reveal a missing sync, so that disk forgets what was not synced.
 *
 * <p>The history is transactions that push the next number to a list in one database and increment
 * a counter in another, so a lost, repeated or halved one shows.
 */
class CrashTest {
  /** Stages crashes at every step of the failing runs too, and not only after each turn. */
  private static final boolean THOROUGH = Boolean.getBoolean("crash.thorough");

  private static final int FAILURES_WHILE_FULL = 12;
  private static final int WRITES_AT_FIRST = 2;

  private record Outcome(Map<String, String> files) {
    boolean hasZeros() {
      return files.entrySet().stream()
          .anyMatch(file -> file.getKey().endsWith(".aof") && file.getValue().contains("\0"));
    }

    @Override
    public String toString() {
      return Quoting.printable(files.toString());
    }
  }

  private final Random random = new Random(Long.getLong("crash.seed", 1));

  /** With the number of transactions that each must have at least. */
  private final Map<Outcome, Integer> outcomes = new HashMap<>();

  private SimulatedDisk disk;
  private SteppedServer server;
  private boolean logging;
  private boolean hasLoggedFromStart;
  private String fsync;
  private int applied;
  private int safeFromPowerCuts;
  private int safeFromKills;

  @ParameterizedTest(name = "{1}, appendfsync {2}: {3}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          true  | rdb    | always   | w rewrite w w w commands rewrite w w w stop
          true  | rdb    | everysec | w w rewrite w w w w w stop
          true  | rdb    | no       | w rewrite w w w stop
          true  | single | always   | w rewrite w w stop
          false | rdb    | always   | w on w off w on w
          false | rdb    | everysec | w on w w w w stop
          false | rdb    | no       | w save w bgsave w w w stop
          """)
  void recoveryGivesAPrefixOfTheHistory(boolean logs, String start, String fsync, String story)
      throws IOException {
    this.fsync = fsync;
    Map<String, String> files = start.equals("rdb") ? anRdb() : aTornSingleLog();
    tell(story, files, logs, step -> false, true);
    int stepCount = disk.steps();
    for (int i = 0; i < stepCount; i++) {
      int first = i;
      tell(story, files, logs, step -> step == first, THOROUGH);
      tell(
          story,
          files,
          logs,
          step -> step >= first && step < first + FAILURES_WHILE_FULL,
          THOROUGH);
    }
    boolean recoversLog = logs || story.contains("on");
    outcomes.forEach((outcome, least) -> verify(outcome, least, recoversLog));
    System.out.printf("%d steps, %d distinct crashes: %s%n", stepCount, outcomes.size(), story);
  }

  private void tell(
      String story,
      Map<String, String> files,
      boolean logs,
      IntPredicate fails,
      boolean everyStep) {
    disk = new SimulatedDisk(files);
    disk.failSteps(fails);
    if (everyStep) disk.beforeEachStep(() -> stageCrashes(Crash.values()));
    logging = logs;
    hasLoggedFromStart = logs;
    applied = WRITES_AT_FIRST;
    safeFromPowerCuts = WRITES_AT_FIRST;
    safeFromKills = WRITES_AT_FIRST;
    start();
    try {
      for (String event : story.split(" ")) {
        happen(event);
        stageCrashes(Crash.NOTHING_KEPT, Crash.values()[random.nextInt(Crash.values().length)]);
      }
      if (!story.endsWith("stop")) awaitAcceptedWrite();
      stageCrashes(Crash.NOTHING_KEPT);
    } finally {
      server.close();
    }
  }

  /** A start that fails is tried again, as a supervisor would. */
  private void start() {
    for (int tries = 0; ; tries++) {
      try {
        server = serverOn(disk, logging, "appendfsync " + fsync, "save 100000 1");
        return;
      } catch (IOException e) {
        assertThat(tries).as(e.toString()).isLessThan(FAILURES_WHILE_FULL);
      }
    }
  }

  private static SteppedServer serverOn(SimulatedDisk disk, boolean logs, String... directives)
      throws IOException {
    List<String> all = new ArrayList<>(List.of(directives));
    all.add("appendonly " + (logs ? "yes" : "no"));
    return new SteppedServer(SimulatedProvider.rootOf(disk), all.toArray(String[]::new)).start();
  }

  private void happen(String event) {
    switch (event) {
      case "w" -> write();
      case "rewrite" -> server.call("BGREWRITEAOF");
      case "commands" -> server.configure("aof-use-rdb-preamble no");
      case "bgsave" -> server.call("BGSAVE");
      case "save" -> {
        if (!server.call("SAVE").isError()) safeFromPowerCuts = applied;
      }
      case "on", "off" -> {
        logging = event.equals("on");
        server.configure("appendonly " + (logging ? "yes" : "no"));
      }
      default -> stop();
    }
  }

  /** One turn of the loop; returns whether its write was acknowledged. */
  private boolean write() {
    server.client.advanceMillis(400);
    List<RespValue> replies = transaction(applied).stream().map(server::call).toList();
    boolean accepted = !replies.get(replies.size() - 1).isError();
    if (accepted) applied++;
    boolean acknowledged = server.endTurn() && accepted;
    if (acknowledged && logging && fsync.equals("always")) safeFromPowerCuts = applied;
    if (acknowledged && logging && (hasLoggedFromStart || isHealthy())) safeFromKills = applied;
    server.runBackground();
    return acknowledged;
  }

  private boolean isHealthy() {
    return server.info("aof_last_write_status").equals("ok")
        && server.info("aof_rewrite_scheduled").equals("0")
        && server.info("aof_current_size").matches("[1-9].*")
        && (server.info("aof_rewrite_in_progress").equals("0")
            || !server.info("aof_base_size").equals("0"));
  }

  private void awaitAcceptedWrite() {
    for (int turns = 0; !write(); turns++) {
      assertThat(turns)
          .as("writes stay refused: " + server.log)
          .isLessThan(4 * FAILURES_WHILE_FULL);
      server.client.advanceMillis(60_000);
    }
  }

  /** A shutdown that fails leaves the server running; one that succeeds has lost nothing. */
  private void stop() {
    awaitAcceptedWrite();
    for (int tries = 0; ; tries++) {
      try {
        server.persistence.prepareShutdown(logging ? Set.of(ShutdownOption.NOSAVE) : Set.of());
        safeFromPowerCuts = applied;
        return;
      } catch (IOException e) {
        assertThat(tries).as(e.toString()).isLessThan(FAILURES_WHILE_FULL);
      }
    }
  }

  private void stageCrashes(Crash... crashes) {
    for (Crash crash : crashes) {
      Map<String, String> files = disk.filesAfter(crash, random);
      files.keySet().removeIf(name -> name.contains("rdbkit"));
      int least = Math.max(safeFromPowerCuts, crash == Crash.KILL ? safeFromKills : 0);
      outcomes.merge(new Outcome(files), least, Math::max);
    }
  }

  private static void verify(Outcome outcome, int least, boolean logs) {
    String tailLimit = "aof-load-corrupt-tail-max-size " + (outcome.hasZeros() ? "1mb" : "0");
    try (SteppedServer recovered = serverOn(new SimulatedDisk(outcome.files), logs, tailLimit)) {
      int count = (int) recovered.ok("INCRBY", "count", 0).number();
      recovered.ok("SELECT", 1);
      assertThat(recovered.ok("LRANGE", "history", 0, -1).texts())
          .as("%s", outcome)
          .isEqualTo(IntStream.range(0, count).mapToObj(Integer::toString).toList());
      assertThat(count).as("%s", outcome).isGreaterThanOrEqualTo(least);
    } catch (IOException e) {
      throw new AssertionError("no recovery from " + outcome, e);
    }
  }

  private static List<Object[]> transaction(int number) {
    return List.of(
        new Object[] {"MULTI"},
        new Object[] {"SELECT", 1},
        new Object[] {"RPUSH", "history", number},
        new Object[] {"SELECT", 0},
        new Object[] {"INCR", "count"},
        new Object[] {"EXEC"});
  }

  private Map<String, String> anRdb() throws IOException {
    var empty = new SimulatedDisk(Map.of());
    try (SteppedServer first = serverOn(empty, false)) {
      for (int i = 0; i < WRITES_AT_FIRST; i++) transaction(i).forEach(first::ok);
      first.ok("SAVE");
    }
    return empty.filesAfter(Crash.KILL, random);
  }

  private static Map<String, String> aTornSingleLog() {
    var log = new StringBuilder();
    for (int i = 0; i <= WRITES_AT_FIRST; i++) {
      transaction(i).forEach(words -> log.append(new String(RespClient.encode(words), ISO_8859_1)));
    }
    return Map.of("/appendonly.aof", log.substring(0, log.length() - 5));
  }
}
