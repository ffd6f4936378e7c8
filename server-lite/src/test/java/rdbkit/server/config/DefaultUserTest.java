package rdbkit.server.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.server.TestServer;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;

class DefaultUserTest {
  private static final List<String> PROBES =
      List.of(
          "PING",
          "AUTH old",
          "AUTH pw",
          "PUBLISH news.a x",
          "PUBLISH other x",
          "SPUBLISH other x",
          "PUBSUB NUMSUB other",
          "MULTI",
          "PUBLISH other x",
          "EXEC",
          "HELLO 3",
          "SUBSCRIBE other",
          "PSUBSCRIBE news.a*",
          "PSUBSCRIBE news.*");

  @TempDir Path directory;

  private Config load(String lines, String... options) throws IOException {
    Path file =
        Files.writeString(
            directory.resolve("redis.conf"), lines + "\nbind 127.0.0.1\nsave ''\ndir " + directory);
    return ConfigLoader.load(
        Stream.concat(Stream.of(file.toString()), Stream.of(options)).toList());
  }

  private static List<String> answers(RespClient client) {
    List<String> answers = new ArrayList<>();
    for (String probe : PROBES) answers.add(client.run(probe).replaceAll(".*\"server\".*", ""));
    answers.add(
        client
            .call("EVAL", "return redis.pcall('PUBLISH', 'other', 'x')", 0)
            .toString()
            .replaceAll(".*message.*", ""));
    return answers;
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "user default on >pw ~* +@all",
        "user default on >old >pw <old ~* &news.* +@all",
        "user default on >old nopass ~* &* resetchannels +@all",
        "user default on nopass >pw ~* +@all\nacl-pubsub-default allchannels",
        "user default on >old >pw allkeys allchannels allcommands\nrequirepass pw"
      })
  void isEnforcedAsByRedisAlsoAfterARewrite(String lines) throws IOException {
    List<String> expected;
    try (RealServer redis = RealServer.start(Reference.REDIS_8, lines)) {
      expected = answers(redis.connect());
    }
    try (TestServer server = TestServer.start(load(lines))) {
      RespClient client = server.connect();
      assertThat(answers(client)).containsExactlyElementsOf(expected);
      RespClient admin = server.connect();
      admin.call("AUTH", "pw");
      admin.ok("CONFIG", "REWRITE");
    }
    try (TestServer server =
        TestServer.start(ConfigLoader.load(List.of(directory.resolve("redis.conf").toString())))) {
      assertThat(answers(server.connect())).containsExactlyElementsOf(expected);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          user default on nopass ~* +@all;requirepass pw                  | disagree on the password
          requirepass old;user default on >pw ~* +@all                    | disagree on the password
          user default on >pw ~* +@all;user default on nopass ~* +@all    | declared twice
          user default on >pw ~* +@all resetkeys                          | cannot enforce
          user default on >pw ~* +@all off                                | cannot enforce
          user default on >pw ~* &* &news +@all                           | put resetchannels before it
          """)
  void whatCannotBeEnforcedIsRefused(String lines, String reason) {
    assertThatThrownBy(() -> load(lines.replace(';', '\n')))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining(reason);
  }

  @Test
  void anOptionOverridesThePasswordOfTheFile() throws IOException {
    Config config = load("user default on nopass ~* +@all", "--requirepass", "pw");
    assertThat(config.get(Settings.REQUIREPASS).matches("pw".getBytes(UTF_8))).isTrue();
    assertThat(config.allowedChannels()).isEmpty();
  }
}
