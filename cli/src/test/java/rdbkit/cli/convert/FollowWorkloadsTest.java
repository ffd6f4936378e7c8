package rdbkit.cli.convert;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.EnumMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.cli.TestCli;
import rdbkit.cli.live.TestCluster;
import rdbkit.cli.live.Urls;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;
import rdbkit.testing.workload.Step;
import rdbkit.testing.workload.Workload;

/**
 * Seeded writes of every kind go to a source, and the destination must come to hold the same.
 * {@code -Drdbkit.followSeeds=N} makes a campaign of it.
 */
class FollowWorkloadsTest {
  /** More than one makes a campaign of it. */
  private static final int SEEDS = Integer.getInteger("rdbkit.followSeeds", 1);

  private static final int ROUNDS = SEEDS == 1 ? 2 : 4;
  private static final int ROUND_COMMANDS = 700;

  /** Streams are left out, since their groups are exact only at the end. */
  private static final String[] MIDWAY = {"--type", "string,list,set,zset,hash"};

  private static final Map<Reference, RealServer> SOURCES = new EnumMap<>(Reference.class);
  private static final Map<Reference, RealServer> DESTINATIONS = new EnumMap<>(Reference.class);

  @AfterAll
  static void stop() {
    SOURCES.values().forEach(RealServer::close);
    DESTINATIONS.values().forEach(RealServer::close);
  }

  private static RealServer empty(Map<Reference, RealServer> servers, Reference reference) {
    RealServer server =
        servers.computeIfAbsent(reference, any -> RealServer.start(reference, "hz 100"));
    server.connect().ok("FLUSHALL");
    return server;
  }

  private static List<Step> steps(long seed, String leftOut) {
    List<Workload> families =
        Workload.families().stream()
            .filter(family -> !family.judges().isEmpty() && !family.toString().matches(leftOut))
            .toList();
    return Workload.mixOf(families).steps(seed, (ROUNDS + 1) * ROUND_COMMANDS).stream()
        .filter(step -> !step.name().matches(leftOut))
        // One that fails still creates or lengthens its key, and no server tells its replicas.
        .filter(step -> !step.toString().matches("(?is)BITFIELD .* FAIL .*"))
        .toList();
  }

  /** The first round is in the snapshot, and the second comes while that is being copied. */
  private static void prove(
      List<Step> steps,
      RespClient source,
      Supplier<FollowRun> start,
      Consumer<FollowRun> afterRound) {
    Iterator<Step> next = steps.iterator();
    play(next, source);
    try (FollowRun run = start.get()) {
      for (int round = 0; round < ROUNDS; round++) {
        play(next, source);
        run.await("Following");
        afterRound.accept(run);
      }
      assertThat(run.finish()).doesNotContain("has changed since");
      run.assertSame();
    }
  }

  private static void play(Iterator<Step> steps, RespClient source) {
    for (int i = 0; i < ROUND_COMMANDS && steps.hasNext(); i++) source.call(steps.next().words());
    source.call("DISCARD");
  }

  private static Consumer<FollowRun> comparing(RespClient source) {
    return run -> {
      source.ok("PUBLISH", "round", "over");
      run.awaitWrites(source);
      run.assertSame(MIDWAY);
    };
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
      REDIS_8;  VALKEY_9; none;                       ''
      VALKEY_9; REDIS_8;  none;                       ''
      REDIS_8;  REDIS_7;  hash-expiry|valkey-hashes;  ''
      REDIS_7;  REDIS_8;  none;                       --exclude *:1
      REDIS_8;  REDIS_8;  SWAPDB;                     --map-db 0:1,1:5 --rename-prefix s=t: --rename-prefix list:1=l --exclude *:2
      """)
  void acrossFamiliesFiltersAndRenames(
      Reference from, Reference to, String leftOut, String options) {
    for (int seed = 1; seed <= SEEDS; seed++) {
      RealServer source = empty(SOURCES, from);
      RealServer destination = empty(DESTINATIONS, to);
      RespClient client = source.connect();
      prove(
          steps(seed, leftOut),
          client,
          () -> new FollowRun(Urls.of(source), Urls.of(destination), options),
          comparing(client));
      if (options.isEmpty())
        assertThat(source.dataset().differences(destination.dataset(), 0)).isEmpty();
    }
  }

  @Test
  void ofSomeTypes() {
    for (int seed = 1; seed <= SEEDS; seed++) {
      RealServer source = empty(SOURCES, Reference.REDIS_8);
      RealServer destination = empty(DESTINATIONS, Reference.VALKEY_9);
      String types = seed % 2 == 0 ? "string,set,stream" : "zset,hash,list";
      prove(
          steps(seed, "none"),
          source.connect(),
          () -> new FollowRun(Urls.of(source), Urls.of(destination), "--type " + types),
          run -> {});
      TestCli.runOn(
              TestCli.run("convert", Urls.of(source), "--type", types).outBytes(),
              "diff",
              "-",
              Urls.of(destination))
          .expect(0);
    }
  }

  @Test
  void toAClusterAndOnFromIt() {
    try (TestCluster cluster = TestCluster.start(3, 3)) {
      for (int seed = 1; seed <= SEEDS; seed++) {
        cluster.empty();
        RealServer source = empty(SOURCES, Reference.VALKEY_9);
        RealServer last = empty(DESTINATIONS, Reference.REDIS_8);
        RespClient client = source.connect();
        try (FollowRun onward = FollowRun.caughtUp(cluster.url(), Urls.of(last), "")) {
          prove(
              steps(seed, "SWAPDB"),
              client,
              () -> new FollowRun(Urls.of(source), cluster.url(), "--db 0"),
              comparing(client));
          cluster.clients().get(1).ok("FLUSHALL");
          onward.finish();
          onward.assertSame();
        }
      }
    }
  }

  @Test
  void overLinksThatBreakAtAnyByte() throws IOException {
    for (int seed = 1; seed <= SEEDS; seed++) {
      RealServer source = empty(SOURCES, Reference.REDIS_8);
      RealServer destination = empty(DESTINATIONS, Reference.REDIS_8);
      RespClient client = source.connect();
      Random random = new Random(seed);
      try (Relay in = new Relay(source);
          Relay out = new Relay(destination);
          FollowRun run = FollowRun.caughtUp(in.url(), out.url(), "")) {
        Iterator<Step> steps = steps(seed, "SWAPDB").iterator();
        RespClient counter = source.connect();
        for (int count = 0; steps.hasNext(); count++) {
          client.call(steps.next().words());
          counter.ok("RPUSH", "every write once", count);
          if (count % 700 != 0) continue;
          run.awaitWrites(counter);
          in.cutAfter(random.nextInt(20_000));
          out.cutAfter(random.nextInt(20_000));
        }
        assertThat(run.finish()).contains("Resumed the stream", "Resumed writing");
        assertThat(source.dataset().differences(destination.dataset(), 0)).isEmpty();
        TestCli.run("diff", Urls.of(source), Urls.of(destination)).expect(0);
      }
    }
  }
}
