package rdbkit.cli.rewrite;

import static java.nio.file.StandardOpenOption.APPEND;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.format.file.Layout;
import rdbkit.format.io.Quoting;
import rdbkit.format.rdb.write.RdbWriter;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.Value;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;
import rdbkit.server.ReplayedLog;
import rdbkit.server.replay.CarriedCommands;
import rdbkit.server.replay.ReplayOptions;
import rdbkit.testing.Await;
import rdbkit.testing.Dataset;
import rdbkit.testing.Logs;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;
import rdbkit.testing.TestFiles;
import rdbkit.testing.workload.Step;
import rdbkit.testing.workload.Workload;

/** A real server writes a log and loads it; each way of replaying it must give what that gave. */
class EveryPathTest {
  private static final long AMPLE = 1L << 30;
  private static final long TINY = 24 << 10;

  /** More with {@code -Dseeds=N}. */
  private static final int SEEDS = Integer.getInteger("seeds", 1);

  private static final int NAMES = 400;

  /** What a log holds besides commands whose keys are plain to see. */
  enum Extra {
    NOTHING,
    /** Vector sets, whose groups are carried. */
    VECTORS,
    /** Those, with keys that change databases: the whole log is carried. */
    MOVED_VECTORS,
    /** A command of unknown keys: the whole log is carried. */
    STRANGER,
    /** An option that the engine finds it lacks only when it tries. */
    NEW_OPTION,
    /** A script, which needs one engine. */
    SCRIPT
  }

  @TempDir Path directory;

  @ParameterizedTest
  @CsvSource({
    "NOTHING, false",
    "NOTHING, true",
    "VECTORS, true",
    "MOVED_VECTORS, false",
    "STRANGER, true",
    "NEW_OPTION, false",
    "SCRIPT, true"
  })
  void theServerLoadsTheSameDatasetFromTheResult(Extra extra, boolean flushes) throws IOException {
    for (int seed = 0; seed < SEEDS; seed++) compare(extra, flushes, seed);
  }

  private void compare(Extra extra, boolean flushes, int seed) throws IOException {
    try (RealServer server =
            RealServer.start(
                Reference.REDIS_8,
                "appendonly yes",
                "appendfsync no",
                "rename-command APPEND my.append");
        RespClient client = server.connect()) {
      var random = new Random(seed * 100L + extra.name().length());
      client.pipeline(commands(random, extra, false));
      client.ok("BGREWRITEAOF");
      Await.until("the rewrite", () -> client.info("aof_rewrite_in_progress").equals("0"));
      client.pipeline(commands(random, extra, flushes));
      Path own = server.directory().resolve("appendonlydir");
      client.ok("DEBUG", "LOADAOF");
      Files.writeString(own.resolve("appendonly.aof.2.incr.aof"), ending(extra), APPEND);
      client.ok("DEBUG", "LOADAOF");
      Dataset expected = Dataset.dump(client);
      String digest = client.ok("DEBUG", "DIGEST").text();
      assertThat(expected.size()).isGreaterThan(100);
      Path log = TestFiles.copy(own, directory.resolve(flushes + "-" + seed));

      for (long budget : List.of(AMPLE, TINY)) {
        TestFiles.deleteTree(own);
        Files.createDirectory(own);
        Files.writeString(own.resolve("appendonly.aof.manifest"), "file result seq 1 type b\n");
        CarriedCommands.Written carried = rewrite(log, budget, own.resolve("result"));
        client.ok("DEBUG", "LOADAOF");

        String story = "seed %s, budget %s, flushes %s".formatted(seed, budget, flushes);
        assertThat(expected.differences(Dataset.dump(client))).as(story).isEmpty();
        assertThat(client.ok("DEBUG", "DIGEST").text()).as(story).isEqualTo(digest);
        assertThat(carried.count() > 0)
            .as(story)
            .isEqualTo(extra != Extra.NOTHING && extra != Extra.SCRIPT);
        if (extra == Extra.STRANGER) assertThat(carried.isWholeLog()).isTrue();
        if (extra == Extra.VECTORS || !flushes && extra != Extra.STRANGER) {
          assertThat(carried.isWholeLog()).as(story).isFalse();
        }
      }
    }
  }

  private CarriedCommands.Written rewrite(Path log, long budget, Path result) throws IOException {
    var options =
        new ReplayOptions().carrying(true).memoryBudget(budget).scratchDirectory(directory);
    WriteOptions target = WriteOptions.of(Target.of(RdbVersion.of(12)));
    try (ReplayedLog replayed =
            ReplayedLog.of(Layout.of(log), options, System.currentTimeMillis());
        OutputStream out = Files.newOutputStream(result);
        RdbWriter writer = new RdbWriter(out, target)) {
      Set<String> first = new HashSet<>();
      replayed.read(
          new ForwardingSink(writer) {
            @Override
            public void key(KeyRecord key, Value value) throws IOException {
              first.add(key.db() + Quoting.quote(key.name()));
              super.key(key, value);
            }
          });
      List<String> again = new ArrayList<>();
      replayed.read((key, value) -> again.add(key.db() + Quoting.quote(key.name())));
      assertThat(again).hasSameSizeAs(first).allMatch(first::contains);
      return replayed.carriedCommands().writeTo(out, null);
    }
  }

  private static String ending(Extra extra) {
    String script =
        "for _, k in ipairs(redis.call('keys', 'k1*')) do redis.call('persist', k) end "
            + "redis.call('set', 'count', redis.call('dbsize'))";
    return switch (extra) {
      case SCRIPT -> Logs.command("EVAL", script, "0");
      case NEW_OPTION ->
          Logs.command("SET", "k7", "v", "NEWOPTION")
              + Logs.command("SET", "old", "v", "NEWOPTION");
      case NOTHING, VECTORS, MOVED_VECTORS, STRANGER -> "";
    };
  }

  /** The differential workloads, whose few keys are mostly joined, among writes to many keys. */
  private static List<List<?>> commands(Random random, Extra extra, boolean flushes) {
    List<List<?>> commands = new ArrayList<>();
    boolean crosses = extra != Extra.VECTORS;
    List<Workload> families =
        Workload.families().stream()
            .filter(family -> family.judges().contains(Reference.REDIS_8))
            // Without streams, the replay waits for the first reading.
            .filter(family -> flushes || family.judges().contains(Reference.REDIS_7))
            .filter(family -> flushes || !family.toString().contains("stream"))
            .toList();
    for (Step step : Workload.mixOf(families).steps(random.nextLong(), 1200)) {
      String name = step.name();
      boolean isLeftOut =
          (name.equals("SORT") && step.toString().contains("*"))
              || name.startsWith("FLUSH")
              || (!flushes && List.of("SWAPDB", "XADD", "RESTORE").contains(name));
      if (!isLeftOut) commands.add(step.words());
    }
    commands.add(List.of("SET", "old", "from the snapshot", "NX"));
    for (int i = 0; i < 1500; i++) {
      String key = "k" + random.nextInt(NAMES);
      // Neighbours, so that the groups stay many.
      String other = "k" + (Integer.parseInt(key.substring(1)) ^ random.nextInt(4));
      String far = "k" + random.nextInt(NAMES);
      int db = random.nextInt(3);
      String line =
          switch (random.nextInt(20)) {
            case 0 -> "SELECT " + db;
            case 1 -> "RENAME " + key + " " + other;
            case 2 -> crosses ? "MOVE " + key + " " + db : "PERSIST " + key;
            case 3 -> "COPY " + key + " " + other + (crosses ? " DB " + db : "") + " REPLACE";
            case 4 -> "DEL " + key + " " + far;
            case 5 -> "MSET " + key + " " + i + " " + far + " " + i;
            case 6 -> "SUNIONSTORE " + key + " " + other + " " + key;
            case 7, 8 -> "SADD " + key + " " + i;
            case 9 -> "RPUSH " + key + " " + "x".repeat(random.nextInt(300) + 1);
            case 10 -> "EXPIRE " + key + " " + (100_000 + i);
            case 11 -> "INCR " + key;
            case 12 -> flushes && i % 4 == 0 ? "SWAPDB 1 " + db : "PING";
            case 13 -> flushes && i % 16 == 0 && i < 1000 ? "FLUSHDB" : "PING";
            case 14, 15 ->
                switch (extra) {
                  case VECTORS, MOVED_VECTORS -> "VADD " + key + " VALUES 2 1 " + i + " e" + i % 3;
                  case STRANGER -> "my.append " + key + " x";
                  case NOTHING, NEW_OPTION, SCRIPT -> "HSET " + key + " f " + i;
                };
            default -> "SET " + key + " " + i;
          };
      commands.add(List.of(line.split(" ")));
      if (flushes && i == 100 && random.nextInt(3) == 0) commands.add(List.of("FLUSHALL"));
    }
    return commands;
  }
}
