package rdbkit.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Other tests trust these helpers to notice a difference, so they are checked themselves. */
class TestSupportTest {
  @ParameterizedTest(name = "{1} in {0}")
  @CsvSource({"REDIS_7, redis-6.2", "REDIS_8, redis-8.0", "VALKEY_9, valkey-9.1"})
  void realServerHoldsTheExpectedDataset(Reference reference, String name) {
    Fixture fixture = TestFiles.fixture(name);
    Dataset expected = fixture.expected();
    assertThat(expected.size()).isPositive();
    assertThat(expected.differences(RealServer.datasetOf(reference, fixture.rdb()))).isEmpty();
    assertThat(expected.differences(RealServer.datasetOf(reference, fixture.aof()))).isEmpty();
  }

  @Test
  void serversAreThePinnedVersions() throws IOException {
    Path servers = Reference.REDIS_8.tool("server").getParent().getParent();
    Path root = TestFiles.projectRoot();
    Path installer = root.resolve("bench/tools/reference-servers");
    Program check = Program.run(root, System.getenv(), installer, "--check", servers);
    assertThat(check.exitCode()).as(check.err()).isZero();
  }

  @Test
  void refusalCarriesTheLog() {
    assertThat(RealServer.refusal(Reference.REDIS_7, TestFiles.damaged("torn-command").target()))
        .hasValueSatisfying(log -> assertThat(log).contains("Unexpected end of file"));
  }

  @Test
  void clientPipelinesAndSpeaksBothProtocols() {
    try (RealServer server = RealServer.start(Reference.REDIS_7, "maxmemory 100mb")) {
      RespClient client = server.connect();
      assertThat(client.pipeline(List.of(List.of("HSET", "h", "f", 1), List.of("GET", "x"))))
          .hasToString("[:1, nil]");
      assertThat(client.run("HGETALL h")).isEqualTo("[\"f\", \"1\"]");
      client.ok("HELLO", 3);
      assertThat(client.run("HGETALL h")).isEqualTo("%[\"f\", \"1\"]");
      assertThat(client.info("maxmemory")).isEqualTo("104857600");
    }
  }

  @Test
  void differencesNameEachKeyAndOverlookOrder() {
    Dataset expected =
        Dataset.parse(
            """
            {"type":"header"}
            {"db":0,"key":"gone","type":"string","value":"x"}
            {"db":0,"key":"list","type":"list","value":["a","b"]}
            {"db":0,"key":"set","type":"set","value":["a","b"]}
            {"db":0,"key":"ttl","type":"string","value":"x","expiresAtMs":5000}
            """);
    Dataset actual =
        Dataset.parse(
            """
            {"db":0,"key":"list","type":"list","value":["b","a"]}
            {"db":0,"key":"set","type":"set","value":["b",{"base64":"YQ=="}]}
            {"db":0,"key":"ttl","type":"string","value":"x","expiresAtMs":6000}
            {"db":1,"key":"gone","type":"string","value":"x"}
            """);
    assertThat(expected.differences(actual))
        .containsExactly(
            "missing db 0 key \"gone\"",
            "part 0 of db 0 key \"list\": expected \"a\", found \"b\"",
            "expiry of db 0 key \"ttl\": expected 5000, found 6000",
            "unexpected db 1 key \"gone\"");
  }
}
