package rdbkit.cli.restore;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.cli.restore.Restores.play;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.concurrent.ExecutionException;
import java.util.function.Function;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import rdbkit.cli.TestCli;
import rdbkit.cli.live.Address;
import rdbkit.cli.live.Shards;
import rdbkit.cli.live.TestCluster;
import rdbkit.cli.live.Urls;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;
import rdbkit.testing.Dataset;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;
import rdbkit.testing.RespValue;
import rdbkit.testing.workload.Step;
import rdbkit.testing.workload.Workload;

/** A twin gets the same writes without the accident, and both must end the same. */
class TwinTest {
  /** More than one makes a campaign of it. */
  private static final int SEEDS = Integer.getInteger("rdbkit.restoreSeeds", 1);

  private static final int FIRST_SEED = Integer.getInteger("rdbkit.restoreFirstSeed", 1);
  private static final int PHASE_COMMANDS = 800;

  @TempDir Path scratch;

  /** Of every type, and each of them always logged, whatever its key holds. */
  private static List<String> writeOf(Random random, String owner, int number, int keyCount) {
    String key = "{" + owner + random.nextInt(keyCount) + "}";
    String line =
        switch (random.nextInt(12)) {
          case 0 -> "INCRBY K:counter N";
          case 1 -> "APPEND K:text N,";
          case 2 -> "RPUSH K:list N";
          case 3 -> "HINCRBY K:hash f" + number % 7 + " N";
          case 4 -> "SADD K:set N";
          case 5 -> "ZINCRBY K:zset 1.5 m" + number % 9;
          case 6 -> "XADD K:stream N-1 field N";
          case 7 -> "SET K:session N PXAT 4102444800000";
          case 8 -> "BITFIELD K:bits INCRBY u16 #" + number % 5 + " 3";
          case 9 -> "SADD K:set +N;SUNIONSTORE K:union K:set K:union";
          case 10 -> "SET K:user N;DEL K:user";
          default -> "MULTI;RPUSH K:list N;LMOVE K:list K:done LEFT RIGHT;EXEC";
        };
    return List.of(
        line.replace("K:", key + ":")
            .replaceAll("\\bN\\b", Integer.toString(number + 1))
            .split(";"));
  }

  /** Each client has keys of its own, so that the order among clients does not count. */
  private static IntConsumer client(
      long seed, String owner, int keyCount, Function<String, RespClient> server, RespClient twin) {
    Random random = new Random(seed);
    int[] number = {0};
    return step -> {
      List<String> lines = writeOf(random, owner, number[0]++, keyCount);
      String[] commands = lines.toArray(String[]::new);
      play(server.apply(lines.get(lines.size() / 2).split(" ", 3)[1]), commands);
      play(twin, commands);
    };
  }

  private static void repeat(List<IntConsumer> writers, int count) {
    for (IntConsumer writer : writers) IntStream.range(0, count).forEach(writer);
  }

  private static void restoreAmid(List<IntConsumer> writers, Runnable restore)
      throws ExecutionException {
    try (Clients clients = new Clients()) {
      writers.forEach(clients::add);
      clients.awaitSteps(200);
      restore.run();
      clients.awaitSteps(50);
    }
  }

  @ParameterizedTest
  @EnumSource(Reference.class)
  void clientsWriteAllTheWhileAndTheLogIsRewritten(Reference reference) throws Exception {
    for (int seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++) {
      try (RealServer server = Restores.logging(reference);
          RealServer twin = RealServer.start(reference)) {
        List<IntConsumer> writers = new ArrayList<>();
        for (int keyCount : new int[] {1, 200}) {
          RespClient own = server.connect();
          writers.add(client(seed, keyCount + "-", keyCount, key -> own, twin.connect()));
        }
        RespClient operator = server.connect();
        repeat(writers, 300);
        Restores.rewrite(operator);
        repeat(writers, 300);
        operator.ok("FLUSHALL");
        InputStream answer = Restores.yesAfter(() -> Restores.rewrite(operator));
        List<Object> line =
            Restores.line(
                scratch, server.directory(), Urls.of(server), "--skip-command", "FLUSHALL");
        restoreAmid(writers, () -> assertRestored(TestCli.runAnswering(answer, line.toArray())));
        assertThat(twin.dataset().differences(server.dataset(), 0)).as("seed %s", seed).isEmpty();
      }
    }
  }

  private static void assertRestored(TestCli run) {
    assertThat(run.exitCode()).as(run.out() + run.err()).isZero();
  }

  @Test
  void aClusterIsRestoredFromALogForEachShard() throws Exception {
    try (TestCluster cluster = TestCluster.start(3, 3, Restores.LOGGING);
        RealServer twin = RealServer.start(Reference.REDIS_8)) {
      Shards shards = Shards.of(Address.parse(cluster.url(), name -> null));
      List<IntConsumer> writers = new ArrayList<>();
      for (int keyCount : new int[] {3, 200}) {
        List<RespClient> own =
            shards.addresses().stream()
                .map(
                    shard ->
                        RespClient.connect(
                            Integer.parseInt(shard.toString().replaceAll(".*:", ""))))
                .toList();
        writers.add(
            client(
                FIRST_SEED,
                keyCount + "-",
                keyCount,
                key -> own.get(shards.ownerOf(Slice.utf8(key))),
                twin.connect()));
      }
      repeat(writers, 500);
      cluster.empty();
      List<Path> logs = cluster.nodes().stream().map(RealServer::directory).toList();
      restoreAmid(
          writers,
          () ->
              assertRestored(
                  Restores.run(scratch, logs, cluster.url(), "--skip-command", "FLUSHALL", "-y")));
      TestCli.run("diff", Urls.of(twin), cluster.url()).expect(0);
    }
  }

  /**
   * What a command logs can depend on what it finds, so here the twin loads the writes as they were
   * logged. A flush or a swap would end the restore, and is left out.
   */
  @ParameterizedTest
  @CsvSource({"REDIS_7, FLUSHALL", "REDIS_8, deploy", "VALKEY_9, SWAPDB 0 1"})
  void overEveryCommand(Reference reference, String accident) throws Exception {
    Workload workload =
        Workload.mixOf(
            Workload.families().stream()
                .filter(family -> family.judges().contains(reference))
                .toList());
    for (int seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++) {
      try (RealServer server = Restores.logging(reference)) {
        RespClient client = server.connect();
        Path log = server.directory().resolve("appendonlydir/appendonly.aof.1.incr.aof");
        for (Step step : stepsOf(workload, seed)) client.call(step.words());
        play(client, "SELECT 0", "SET mark before");
        long offset = Files.size(log);
        if (accident.equals("deploy")) deploy(client);
        else play(client, accident);
        for (Step step : laterStepsOf(workload, -seed)) client.call(step.words());
        List<Step> later =
            laterStepsOf(workload, 1000L * seed).stream()
                .filter(step -> !step.toString().matches("(?is)SORT .* (BY|GET) .*"))
                .toList();
        IntConsumer writer = number -> client.call(later.get(number % later.size()).words());
        restoreAmid(
            List.of(writer),
            () ->
                assertRestored(
                    Restores.run(
                        scratch,
                        server.directory(),
                        Urls.of(server),
                        "--skip-offset",
                        offset,
                        "-y")));
        client.call("DISCARD");
        Dataset twin = RealServer.datasetOf(reference, withoutAccident(log, offset));
        // Reading a stream changes it in ways that no log shows, so both are loaded from one.
        assertThat(twin.differences(RealServer.datasetOf(reference, log), 0))
            .as("seed %s", seed)
            .isEmpty();
      }
    }
  }

  private static List<Step> stepsOf(Workload workload, long seed) {
    return workload.steps(seed, PHASE_COMMANDS).stream()
        .filter(step -> !step.name().matches("FLUSHALL|FLUSHDB|SWAPDB"))
        // One that fails still creates or lengthens its key, and no server logs that.
        .filter(step -> !step.toString().matches("(?is)BITFIELD .* FAIL .*"))
        .toList();
  }

  /**
   * The twin would take an approximate trim or a pop as it was logged, and so lose entries. A
   * delete that the server spells may be such a pop, so the clients' are in lower case.
   */
  private static List<Step> laterStepsOf(Workload workload, long seed) {
    return stepsOf(workload, seed).stream()
        .filter(step -> !step.toString().matches("(?is)X(ADD|TRIM) .*(MAXLEN|MINID)\\W+[~=].*"))
        .filter(step -> !step.name().equals("SPOP") || step.words().size() == 2)
        .filter(step -> !step.toString().matches("(?is)P?EXPIRE(AT)? \\S+ -?\\d{1,2}( .*)?"))
        .map(step -> step.name().matches("DEL|UNLINK") ? inLowerCase(step) : step)
        .toList();
  }

  private static Step inLowerCase(Step step) {
    List<byte[]> words = new ArrayList<>(step.words());
    words.set(0, Bytes.utf8(step.name().toLowerCase(Locale.ROOT)).array());
    return new Step(words, step.comparison());
  }

  /** One transaction that overwrites, deletes and makes keys. */
  private static void deploy(RespClient client) {
    List<RespValue> keys = client.ok("KEYS", "*").items();
    play(client, "MULTI", "SET made by-accident");
    for (int i = 0; i < keys.size(); i++) {
      if (i % 3 == 0) client.ok("SET", keys.get(i).bytes(), "0");
      if (i % 3 == 1) client.ok("DEL", keys.get(i).bytes());
    }
    client.ok("EXEC");
  }

  private Path withoutAccident(Path file, long offset) throws IOException {
    ByteBuilder commands = new ByteBuilder();
    boolean skips = false;
    for (LogReader log = new LogReader(ByteInput.of(Files.readAllBytes(file))); log.next(); ) {
      Command command = log.command();
      skips |= log.offset() == offset;
      if (!skips && !Mark.RESTORING.isOn(command)) CommandWriter.append(command, commands);
      skips &= log.inTransaction();
    }
    return Files.write(scratch.resolve("twin.aof"), commands.toByteArray());
  }
}
