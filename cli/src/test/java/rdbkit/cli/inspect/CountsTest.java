package rdbkit.cli.inspect;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.cli.inspect.Inspections.column;
import static rdbkit.cli.inspect.Inspections.inspect;
import static rdbkit.cli.inspect.Inspections.json;
import static rdbkit.cli.inspect.Inspections.jsonLines;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import rdbkit.cli.TestCli;
import rdbkit.testing.Fixture;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.TestFiles;

/** What inspect counts is what the server that wrote or loaded the file answered. */
class CountsTest {
  private static final Path DUMP = TestFiles.fixture("redis-7.4").rdb();

  @TempDir Path directory;

  @ParameterizedTest
  @MethodSource("rdbkit.testing.TestFiles#fixtures")
  void snapshotsAndReplayedLogsCountAsTheServerDid(Fixture fixture) throws IOException {
    Path answers = fixture.folder().resolve("expected.jsonl");
    assertCounts(json(fixture.rdb()), answers);

    assertCounts(json(fixture.aof(), "--replay"), answers);
  }

  @Test
  void otherProjectsFilesCountAsAServerDid() throws IOException {
    for (Path rdb : TestFiles.publicRdbs()) {
      Path answers = TestFiles.expectedBeside(rdb);
      // The server had dropped what was expired when it loaded them.
      if (Files.exists(answers))
        assertCounts(json(rdb, "--drop-expired", "--now", "2026-12-22"), answers);
    }
  }

  private static void assertCounts(JsonNode report, Path answers) throws IOException {
    List<JsonNode> keys =
        jsonLines(Files.readString(answers)).stream().filter(line -> line.has("key")).toList();
    assertThat(report.get("keys").asInt()).as("keys of %s", answers).isEqualTo(keys.size());
    assertThat(column(report.get("databases"), "db", "keys", "expiringKeys"))
        .as("databases of %s", answers)
        .containsExactlyInAnyOrderElementsOf(groups(keys, "db"));
    assertThat(column(report.get("types"), "type", "keys", "expiringKeys"))
        .containsExactlyInAnyOrderElementsOf(groups(keys, "type"));
    for (JsonNode type : report.get("types")) {
      // The answers do not list the contents of arrays.
      if (type.get("type").asText().equals("array")) continue;
      int elements =
          keys.stream()
              .filter(key -> key.get("type").equals(type.get("type")))
              .mapToInt(CountsTest::elements)
              .sum();
      assertThat(type.get("elements").asInt()).as("%s of %s", type, answers).isEqualTo(elements);
    }
    assertThat(report.get("expiringElements").asInt())
        .isEqualTo(keys.stream().mapToInt(key -> key.path("fieldExpiresAtMs").size()).sum());
    for (String table : List.of("databases", "encodings", "expiry")) {
      assertThat(sum(report.get(table), "keys")).isEqualTo(keys.size());
      assertThat(sum(report.get(table), "memoryBytes"))
          .isEqualTo(report.at("/memory/keyBytes").asLong());
    }
    assertThat(report.at("/prefixes/keys").asInt()).isEqualTo(keys.size());
  }

  private static List<String> groups(List<JsonNode> keys, String member) {
    return keys.stream()
        .collect(Collectors.groupingBy(key -> key.get(member).asText()))
        .entrySet()
        .stream()
        .map(
            group ->
                group.getKey()
                    + " "
                    + group.getValue().size()
                    + " "
                    + group.getValue().stream().filter(key -> key.has("expiresAtMs")).count())
        .toList();
  }

  private static int elements(JsonNode key) {
    return switch (key.get("type").asText()) {
      case "string" -> 0;
      case "stream" -> key.at("/value/entries").size();
      default -> key.path("value").size();
    };
  }

  private static long sum(JsonNode rows, String member) {
    return column(rows, member).stream().mapToLong(Long::parseLong).sum();
  }

  @Test
  void everyFormOfOneDatasetCountsAlike() throws IOException {
    List<String> types = column(json(DUMP).get("types"), "type", "keys", "elements");
    for (String name :
        List.of("d.rdb.zst", "d.rdb.gz", "d.jsonl", "d.aof", "d.resp", "appendonlydir")) {
      Path file = directory.resolve(name);
      TestCli.run("convert", DUMP, "-o", file).expect(0);
      assertThat(column(json(file, "--replay").get("types"), "type", "keys", "elements"))
          .as(name)
          .isEqualTo(types);
      if (Files.isDirectory(file)) continue;
      String piped =
          TestCli.runOn(Files.readAllBytes(file), "inspect", "-", "--replay", "--json")
              .expect(0)
              .out();
      assertThat(column(Inspections.parse(piped).get("types"), "type", "keys", "elements"))
          .as(name)
          .isEqualTo(types);
    }
  }

  @Test
  void filtersChooseTheKeysThatConvertWouldWrite() {
    List<String> filters =
        List.of("--db", "0", "--match", "[hs]*", "--exclude", "*:1*", "--type", "hash,set");
    long written =
        TestCli.run("convert", DUMP, filters)
            .out()
            .lines()
            .filter(line -> line.contains("\"key\":"))
            .count();
    assertThat(json(DUMP, filters).get("keys").asLong()).isPositive().isEqualTo(written);
  }

  @Test
  void expiryCountsFromTheSaveOrFromTheGivenTime() throws IOException {
    RdbBytes rdb =
        new RdbBytes("REDIS0011").aux("ctime", "1000000").select(0, 4).keys("kept", 0, 1);
    for (long seconds : new long[] {-1, 3600, 3601})
      rdb.hex("fc").longLe(1000 * (1_000_000 + seconds)).keys("at" + seconds, 0, 1);
    Path file = Files.write(directory.resolve("dump.rdb"), rdb.end());
    assertThat(column(json(file).get("expiry"), "range", "keys"))
        .contains("already expired 1", "within an hour 1", "within a day 1", "never 1");
    JsonNode later = json(file, "--now", 1_003_601);
    assertThat(column(later.get("expiry"), "range", "keys"))
        .contains("already expired 2", "within an hour 1");
    assertThat(later.get("keysExpiredNow").asInt()).isEqualTo(2);
  }

  @Test
  void hottestAndIdlestKeysAreRankedWhereTheFileSays() throws IOException {
    RdbBytes lfu = new RdbBytes("REDIS0011").select(0, 3);
    RdbBytes lru = new RdbBytes("REDIS0011").select(0, 3);
    for (int figure : new int[] {7, 200, 30}) {
      lfu.hex("f9").raw(new byte[] {(byte) figure}).keys("k", figure, figure + 1);
      lru.hex("f8").length(figure).keys("k", figure, figure + 1);
    }
    Path hot = Files.write(directory.resolve("lfu.rdb"), lfu.end());
    Path idle = Files.write(directory.resolve("lru.rdb"), lru.end());
    assertThat(column(json(hot, "--top", 2).get("hottestKeys"), "key", "frequency"))
        .containsExactly("k200 200", "k30 30");
    assertThat(column(json(idle, "--top", 2).get("idlestKeys"), "key", "idleSeconds"))
        .containsExactly("k200 200", "k30 30");
    assertThat(inspect(hot).out()).contains("HOTTEST KEYS").doesNotContain("IDLEST");
    assertThat(inspect(idle).out()).contains("IDLEST KEYS", "3m 20s").doesNotContain("HOTTEST");
  }

  @Test
  void functionsAreNamed() {
    assertThat(json(TestFiles.fixture("redis-7.0-scripts").rdb()).get("functions").toString())
        .isEqualTo("[\"shop\"]");
  }

  @Test
  void modulesAreNamed() {
    Path withModule = TestFiles.publicFile("redis-rdb-tools/redis_40_with_module.rdb");
    assertThat(column(json(withModule).get("modules"), "type", "keys"))
        .containsExactly("ReJSON-RL 1");
    assertThat(inspect(withModule).out()).contains("with the modules below", "ReJSON-RL");
  }

  @Test
  void oneKeyHasTheServersValueAndTheBytesOfItsRecord() throws IOException {
    Fixture fixture = TestFiles.fixture("redis-7.4");
    for (JsonNode answer :
        jsonLines(Files.readString(fixture.folder().resolve("expected.jsonl")))) {
      String name = answer.path("key").asText();
      if (!name.matches("(list|hash|str):[0-3]|big:(list|compressible)")) continue;
      JsonNode match =
          json(DUMP, "--key", name, "--db", answer.get("db"), "--full").at("/matches/0");
      if (name.startsWith("hash") && match.get("value").isArray()) {
        assertThat(match.get("value"))
            .as(name)
            .containsExactlyInAnyOrderElementsOf(answer.get("value"));
      } else {
        assertThat(match.get("value")).as(name).isEqualTo(answer.get("value"));
      }
      assertThat(match.get("expiresAtMs")).isEqualTo(answer.get("expiresAtMs"));
      long last = match.get("offset").asLong() + match.get("fileBytes").asLong() - 1;
      assertThat(json(DUMP, "--at", last).get("record").asText())
          .contains('"' + name + '"', "starts at " + match.get("offset"));
    }
    assertThat(inspect(DUMP, "--key", "big:list", "--top", 3).out())
        .contains("more; --full shows all");
    assertThat(inspect(DUMP, "--key", "absent").expect(1).out())
        .contains("There is no key \"absent\"");
  }
}
