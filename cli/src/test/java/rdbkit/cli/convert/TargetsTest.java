package rdbkit.cli.convert;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.cli.convert.Conversions.attempt;
import static rdbkit.cli.convert.Conversions.attemptOn;
import static rdbkit.cli.convert.Conversions.convert;
import static rdbkit.cli.convert.Conversions.file;
import static rdbkit.cli.convert.Conversions.namesIn;
import static rdbkit.cli.convert.Conversions.records;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.cli.TestCli;
import rdbkit.format.internal.rdb.Opcode;
import rdbkit.format.internal.rdb.RecordReader;
import rdbkit.format.io.ByteInput;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.StoredValue;
import rdbkit.testing.Dataset;
import rdbkit.testing.Fixture;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;
import rdbkit.testing.RespValue;
import rdbkit.testing.TestFiles;

/** Real servers judge what is written for them. */
class TargetsTest {
  private static final Map<Reference, String> LABELS =
      Map.of(
          Reference.REDIS_7,
          "redis-7.0",
          Reference.REDIS_8,
          "redis-8.0",
          Reference.VALKEY_9,
          "valkey-9.1");

  @TempDir Path directory;

  @ParameterizedTest
  @EnumSource(Reference.class)
  void everyFixtureLoadsWithExactlyTheLossesReported(Reference reference) throws IOException {
    try (RealServer server = RealServer.start(reference);
        RespClient client = server.connect()) {
      for (Fixture fixture : TestFiles.fixtures()) {
        List<Object> line =
            List.of(fixture.rdb(), "--target", LABELS.get(reference), "--drop-modules");
        TestCli rdb = convert(line, "--to", "rdb", "--lossy", "--list-losses");
        Dataset expected = expectedAfter(fixture, rdb.err());
        Files.write(server.directory().resolve("dump.rdb"), rdb.outBytes());
        client.ok("FUNCTION", "FLUSH");
        client.ok("DEBUG", "RELOAD", "NOSAVE");
        assertThat(expected.differences(Dataset.dump(client))).as("%s as rdb", fixture).isEmpty();

        attempt(new byte[0], line, "--to", "rdb").expect(rdb.err().contains("Lost:") ? 1 : 0);

        TestCli resp = convert(line, "--to", "resp", "--lossy", "--list-losses");
        pipe(resp.outBytes(), client);
        assertThat(expectedAfter(fixture, resp.err()).differences(Dataset.dump(client)))
            .as("%s as resp", fixture)
            .isEmpty();
      }
    }
  }

  /** Applies each reported loss to the fixture's dataset; one that changes nothing is false. */
  private static Dataset expectedAfter(Fixture fixture, String report) throws IOException {
    Set<String> losses =
        new HashSet<>(report.lines().filter(line -> line.contains(": db ")).toList());
    losses.removeIf(line -> line.startsWith("idempotent")); // No read command shows those.
    StringBuilder kept = new StringBuilder();
    ObjectMapper mapper = new ObjectMapper();
    for (String line : Files.readAllLines(fixture.folder().resolve("expected.jsonl"))) {
      ObjectNode row = (ObjectNode) mapper.readTree(line);
      String place = ": db " + row.get("db") + " " + row.get("key");
      if (row.get("type").asText().equals("module") || losses.remove("arrays" + place)) continue;
      if (losses.remove("hash field expiry" + place))
        assertThat(row.remove("fieldExpiresAtMs")).isNotNull();
      if (losses.remove("pending entries released by XNACK" + place)) {
        for (JsonNode group : row.get("value").get("groups")) {
          for (var pending = group.get("pending").iterator(); pending.hasNext(); ) {
            if (pending.next().get("consumer").asText().isEmpty()) pending.remove();
          }
        }
      }
      kept.append(row).append('\n');
    }
    assertThat(losses).isEmpty();
    return Dataset.parse(kept.toString());
  }

  private static void pipe(byte[] commands, RespClient client) {
    client.ok("FLUSHALL");
    client.ok("FUNCTION", "FLUSH");
    client.sendRaw(commands);
    client.send("ECHO", "the end");
    for (RespValue reply = client.read();
        !reply.toString().equals("\"the end\"");
        reply = client.read()) {
      assertThat(reply.isError()).as("%s", reply).isFalse();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"aof", "aof-dir", "resp"})
  void eachFormOfLogStartsAServer(String form) {
    Fixture fixture = TestFiles.fixture("redis-7.4");
    Path out = directory.resolve("log");
    convert(fixture.aof(), "-o", out, "--to", form);
    assertThat(fixture.expected().differences(RealServer.datasetOf(Reference.REDIS_8, out)))
        .isEmpty();
    assertThat(fixture.expected().differences(Dataset.parse(convert(out).out()))).isEmpty();
  }

  @Test
  void commandsRebuildArraysAndReleasedEntriesInTheEngine() {
    Path rdb = TestFiles.fixture("redis-8.8").rdb();
    TestCli replayed = attempt(convert(rdb, "--to", "resp", "--drop-modules").outBytes(), "-");
    assertThat(withoutClocks(records(replayed)))
        .containsExactlyInAnyOrderElementsOf(
            withoutClocks(records(convert(rdb, "--drop-modules"))));
  }

  private static List<String> withoutClocks(List<String> lines) {
    return lines.stream()
        .filter(line -> line.contains("'type':'array'") || line.contains("'type':'stream'"))
        .map(line -> line.replaceAll(",'(seenAtMs|activeAtMs|idsAdded|idsDuplicate)':-?\\d+", ""))
        .toList();
  }

  @Test
  void commandsKeepEntriesPendingThatWereTrimmedOrDeleted() throws IOException {
    try (RealServer server = RealServer.start(Reference.REDIS_8);
        RespClient client = server.connect()) {
      for (String key : List.of("some", "none")) {
        for (int i = 1; i <= 5; i++) client.ok("XADD", key, i + "-0", "f", i);
        client.ok("XGROUP", "CREATE", key, "g", "0");
        client.ok("XREADGROUP", "GROUP", "g", "c", "STREAMS", key, ">");
      }
      client.ok("XTRIM", "some", "MAXLEN", 4);
      client.ok("XDEL", "some", "3-0", "5-0");
      client.ok("XTRIM", "none", "MAXLEN", 0);
      client.ok("SAVE");
      Dataset before = Dataset.dump(client);
      List<String> counters =
          List.of(
              client.run("XINFO STREAM some"),
              client.run("XINFO GROUPS some"),
              client.run("XINFO STREAM none"));
      pipe(convert(server.directory().resolve("dump.rdb"), "--to", "resp").outBytes(), client);
      assertThat(before.differences(Dataset.dump(client))).isEmpty();
      assertThat(
              List.of(
                  client.run("XINFO STREAM some"),
                  client.run("XINFO GROUPS some"),
                  client.run("XINFO STREAM none")))
          .isEqualTo(counters);
    }
  }

  @ParameterizedTest
  @EnumSource(Reference.class)
  void commandsTakeNothingFromAStreamThatExists(Reference reference) {
    String stream =
        """
        {'key':'s','type':'stream','value':{'entries':[{'id':'8-0','fields':[['f','new']]}],
        'lastId':'9-0','groups':[{'name':'g','lastDeliveredId':'9-0','pending':[%s]}]}}"""
            .formatted(
                Stream.of(2, 7, 9)
                    .map(
                        id ->
                            "{'id':'"
                                + id
                                + "-0','consumer':'c','deliveryCount':1,'deliveredAtMs':1}")
                    .collect(Collectors.joining(",")));
    try (RealServer server = RealServer.start(reference);
        RespClient client = server.connect()) {
      for (int i = 1; i <= 3; i++) client.ok("XADD", "s", i + "-0", "f", "old");
      client.sendRaw(attemptOn(stream, "--to", "resp").expect(0).outBytes());
      client.send("ECHO", "the end");
      while (!client.read().toString().equals("\"the end\"")) {
        // The placeholder that would come before an entry is refused.
      }
      assertThat(client.run("XLEN s")).endsWith("4");
      assertThat(client.run("XRANGE s - +")).contains("1-0", "2-0", "3-0", "8-0");
    }
  }

  @ParameterizedTest
  @EnumSource(Reference.class)
  void anElementWithAnAmbiguousBackLengthLoadsInEveryType(Reference reference) throws IOException {
    String text = "x".repeat(16_378);
    Path source =
        file(
            directory.resolve("in.jsonl"),
            """
        {'db':0,'key':'l','type':'list','value':['a','@','b']}
        {'db':0,'key':'h','type':'hash','value':{'a':'@','b':'c'}}
        {'db':0,'key':'s','type':'stream','value':{'entries':[{'id':'1-1','fields':[['a','@'],['b','c']]}],'lastId':'1-1','groups':[]}}
        """
                .replace("@", text));
    Path out = directory.resolve("out.rdb");
    convert(source, "-o", out, "--target", LABELS.get(reference));
    assertThat(
            Dataset.read(source)
                .differences(RealServer.datasetOf(reference, out, "sanitize-dump-payload yes")))
        .isEmpty();
  }

  /** The columns are the highest type byte and the lowest opcode that the release knew. */
  @ParameterizedTest
  @CsvSource({
    "redis-2.8, REDIS0006, 13, 252", "redis-3.0, REDIS0006, 13, 252",
        "redis-3.2, REDIS0007, 14, 250",
    "redis-4.0, REDIS0008, 14, 250", "redis-5.0, REDIS0009, 15, 247",
        "redis-6.2, REDIS0009, 15, 247",
    "redis-7.0, REDIS0010, 19, 245", "redis-7.2, REDIS0011, 21, 245",
        "redis-7.4, REDIS0012, 25, 244",
    "redis-8.6, REDIS0013, 26, 243", "redis-8.8, REDIS0014, 28, 243",
        "valkey-8.1, REDIS0011, 21, 245",
    "redis-8.10, REDIS0015, 28, 243", "valkey-9.0, VALKEY080, 22, 243"
  })
  void aTargetGetsOnlyItsOwnTypesAndOpcodes(
      String target, String header, int highestType, int lowestOpcode) throws IOException {
    List<Path> sources = new ArrayList<>(List.of(TestFiles.testdata("jsonl/release-0.1.jsonl")));
    for (String name : List.of("redis-3.2", "redis-7.0-scripts", "redis-8.8", "valkey-9.1"))
      sources.add(TestFiles.fixture(name).rdb());
    for (Path source : sources) {
      byte[] rdb = convert(source, "--to", "rdb", "--target", target, "--lossy").outBytes();
      ByteInput in = ByteInput.of(rdb);
      RdbVersion version = RdbReader.readHeader(in);
      assertThat(version.header()).isEqualTo(header);
      RecordReader reader = new RecordReader(in, version);
      RecordSink check =
          (key, value) -> {
            int type = ((StoredValue) value).typeByte();
            assertThat(type).isLessThanOrEqualTo(highestType);
            if (version.number() < 8) assertThat(type).isNotIn(5, 6, 7);
            if (lowestOpcode > Opcode.IDLE)
              assertThat(List.of(key.idleSeconds(), (long) key.frequency())).containsOnly(-1L);
            if (lowestOpcode > Opcode.REDIS_KEY_METADATA) assertThat(key.metadata()).isNull();
            assertThat(key.noEvict()).isFalse();
          };
      for (int record = 0; record != Opcode.EOF; ) {
        record = reader.read(check);
        if (record != RecordReader.KEY) assertThat(record).isGreaterThanOrEqualTo(lowestOpcode);
      }
    }
  }

  @Test
  void commandsForAnOldServerAreThoseItKnows() {
    String commands =
        convert(
                TestFiles.fixture("redis-8.8").rdb(),
                "--to",
                "aof",
                "--target",
                "redis-2.8",
                "--lossy")
            .out();
    assertThat(commands).startsWith("*2\r\n$6\r\nSELECT").contains("\nHMSET\r", "\nPEXPIREAT\r");
    assertThat(commands)
        .doesNotContain("\nHSET\r", "\nPXAT\r", "\nHPEXPIREAT\r", "\nXADD\r", "\nARMSET\r");
  }

  @Test
  void aJsonDocumentInCborBecomesTextForServersThatNeedIt() {
    String line =
        "{'key':'d','type':'module','value':{'module':'ReJSON-RL','version':4,'data':{'base64':'%s'}}}";
    byte[] rdb =
        attemptOn(line.formatted("BQOCAQIA"), "--to", "rdb", "--target", "valkey-9.0")
            .expect(0)
            .outBytes();
    assertThat(records(attempt(rdb, "-")).get(0)).contains("'version':3", "'json':[1,2]");
    assertThat(
            attemptOn(line.formatted("BQH/AA=="), "--to", "rdb", "--target", "redis-8.0")
                .expect(1)
                .err())
        .contains("cannot be translated");
  }

  @Test
  void aLargeCollectionGoesInBatches() {
    String list = "{'key':'k','type':'list','value':[" + "1,".repeat(2999) + "1]}";
    assertThat(
            attemptOn(list, "--to", "resp")
                .expect(0)
                .out()
                .lines()
                .filter(line -> line.startsWith("*")))
        .containsExactly("*2", "*1026", "*1026", "*954");
  }

  @Test
  void aRefusedLossIsListedAndWritesNothing() throws IOException {
    TestCli run =
        attemptOn(
            "{'key':'h','type':'hash','value':{'f':'v'},'fieldExpiresAtMs':{'f':5}}",
            "-o",
            directory.resolve("out.rdb"),
            "--target",
            "valkey-8.1");
    assertThat(run.expect(1).err())
        .contains("Valkey 8.1 cannot hold hash field expiry (1)", "db 0 \"h\"", "--lossy");
    assertThat(namesIn(directory)).isEmpty();
  }
}
