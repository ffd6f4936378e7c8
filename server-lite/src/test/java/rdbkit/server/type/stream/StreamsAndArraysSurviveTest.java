package rdbkit.server.type.stream;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.format.file.Layout;
import rdbkit.format.io.ByteInput;
import rdbkit.format.jsonl.JsonLinesReader;
import rdbkit.format.jsonl.JsonLinesWriter;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.rdb.write.RdbWriter;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;
import rdbkit.server.ReplayedLog;
import rdbkit.server.TestEngine;
import rdbkit.server.engine.Session;
import rdbkit.server.keyspace.Keyspace;
import rdbkit.server.keyspace.Snapshot;
import rdbkit.server.replay.ReplayOptions;
import rdbkit.testing.Fixture;
import rdbkit.testing.workload.Workload;

/** Compares whole values as JSON Lines, which hold the state that plain reads do not show. */
class StreamsAndArraysSurviveTest {
  private static final int COMMANDS = 2500;

  /** What a log does not carry: when consumers called, and how often additions were repeated. */
  private static final String UNLOGGED = "\"(seenAtMs|activeAtMs|idsDuplicate)\":-?\\d+";

  private final TestEngine server = new TestEngine();

  private static RecordSource dataset(TestEngine engine) {
    return sink -> engine.engine().keyspace().export(sink, Keyspace.Expired.KEEP);
  }

  private static RecordSource loaded(RecordSource source) throws IOException {
    var engine = new TestEngine();
    source.read(engine.engine().keyspace().loader(Keyspace.Expired.KEEP));
    return dataset(engine);
  }

  private static byte[] json(RecordSource source) throws IOException {
    var out = new ByteArrayOutputStream();
    try (var writer = new JsonLinesWriter(out)) {
      source.read(writer);
    }
    return out.toByteArray();
  }

  private static RecordSource asRdb(RecordSource source, ServerVersion version) throws IOException {
    var out = new ByteArrayOutputStream();
    try (var writer = new RdbWriter(out, WriteOptions.of(Target.of(version)))) {
      source.read(writer);
    }
    return new RdbReader(ByteInput.of(out.toByteArray()));
  }

  private static List<String> lines(RecordSource source) throws IOException {
    return new String(json(source), UTF_8)
        .lines()
        .filter(line -> line.contains("\"type\":\"stream\"") || line.contains("\"type\":\"array\""))
        .sorted()
        .toList();
  }

  private static List<String> without(String pattern, RecordSource source) throws IOException {
    return lines(source).stream().map(line -> line.replaceAll(pattern, "")).toList();
  }

  @ParameterizedTest
  @MethodSource("rdbkit.testing.TestFiles#fixtures")
  void aRealLogReplaysToWhatItsServerSaved(Fixture fixture) throws IOException {
    byte[] rdb = Files.readAllBytes(fixture.rdb());
    ReplayedLog log =
        ReplayedLog.of(Layout.of(fixture.aof()), new ReplayOptions(), TestEngine.START_MILLIS);
    // Before Redis 7 a snapshot has no count of entries read, while a log lets us work it out.
    String unsaved =
        Files.isDirectory(fixture.aof()) ? UNLOGGED : UNLOGGED + "|\"entriesRead\":\\d+,";

    assertThat(without(unsaved, log))
        .containsExactlyElementsOf(without(unsaved, new RdbReader(ByteInput.of(rdb))));
    assertThat(lines(loaded(new RdbReader(ByteInput.of(rdb)))))
        .isEqualTo(lines(new RdbReader(ByteInput.of(rdb))));
  }

  @ParameterizedTest
  @ValueSource(strings = {"streams", "stream-nodes", "newer-streams", "arrays"})
  void replayingAndReloadingLoseNothing(String family) throws IOException {
    var replica = new TestEngine("stream-node-max-entries", "7");
    Session replay = replica.connect(Session.Kind.REPLAY).session();
    server
        .engine()
        .addEffectListener(
            (db, command) -> assertThat(replica.engine().execute(replay, command)).isNull());
    Workload.family(family).run(server, 1, COMMANDS);
    List<String> expected = lines(dataset(server));

    assertThat(expected).isNotEmpty();
    assertThat(without(UNLOGGED, dataset(replica))).isEqualTo(without(UNLOGGED, dataset(server)));
    assertThat(lines(loaded(asRdb(dataset(server), ServerVersion.REDIS_8_8)))).isEqualTo(expected);
    assertThat(lines(loaded(new JsonLinesReader("lines", ByteInput.of(json(dataset(server)))))))
        .isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(strings = {"stream-nodes", "newer-streams", "arrays"})
  void aSnapshotIsUntouchedByLaterWrites(String family) throws IOException {
    var steps = Workload.family(family).steps(2, COMMANDS);
    steps.subList(0, COMMANDS / 2).forEach(step -> server.call(step.words()));
    List<String> before = lines(dataset(server));

    Snapshot snapshot = server.engine().keyspace().startSnapshot(Keyspace.Expired.KEEP);
    steps.subList(COMMANDS / 2, steps.size()).forEach(step -> server.call(step.words()));
    server.runBackground();

    assertThat(lines(snapshot)).isEqualTo(before).isNotEqualTo(lines(dataset(server)));
  }

  @Test
  void anItemThatServersEncodeInTwoWaysSuitsEitherTarget() throws IOException {
    server.ok("XADD", "s", 1, "f", "x".repeat(16378));
    server.ok("XADD", "s", 2, "f", "after");
    for (ServerVersion version : List.of(ServerVersion.REDIS_7_0, ServerVersion.REDIS_8_8)) {
      assertThat(lines(loaded(asRdb(dataset(server), version)))).isEqualTo(lines(dataset(server)));
    }
  }
}
