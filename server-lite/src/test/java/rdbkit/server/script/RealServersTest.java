package rdbkit.server.script;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.format.internal.text.Words;
import rdbkit.format.io.Slice;
import rdbkit.server.TestEngine;
import rdbkit.server.TestServer;
import rdbkit.testing.Caller;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespValue;

/**
 * The same scripts here, in Redis 7.0 and in Redis 8. Where those two differ, either is right.
 * {@code -Dscripts.seed} and {@code -Dscripts.cases} steer the random ones.
 */
class RealServersTest {
  private static final int SEED = Integer.getInteger("scripts.seed", 1);
  private static final int CASES = Integer.getInteger("scripts.cases", 300);

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void theLanguageAndItsLibrariesAnswerAlike(int protocol) throws IOException {
    String show = String.join(" ", lines("show.lua"));
    try (var servers = new Servers(protocol)) {
      for (String line : lines("language.txt")) {
        String script = line.startsWith("= ") ? "return show(" + line.substring(2) + ")" : line;
        servers.compare(
            line,
            "EVAL",
            script.contains("show(") ? show + " " + script : script,
            1,
            "key",
            "argument");
      }
      assertThat(servers.differences).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void theCommandsAnswerAlike(int protocol) throws IOException {
    try (var servers = new Servers(protocol)) {
      for (String line : lines("commands.txt"))
        servers.compare(line, Words.split(Slice.utf8(line)));
      assertThat(servers.differences).isEmpty();
    }
  }

  @Test
  void randomUsesAnswerAlike() throws IOException {
    String script = read("show.lua") + read("random.lua");
    try (var real = RealServer.start(Reference.REDIS_8)) {
      Caller redis = real.connect();
      var ours = new TestEngine();
      for (String subject :
          List.of("patterns", "formats", "tables", "sorting", "json", "msgpack", "programs")) {
        RespValue expected = redis.ok("EVAL", script, 0, subject, SEED, CASES);
        RespValue actual = ours.ok("EVAL", script, 0, subject, SEED, CASES);
        for (int i = 0; i < CASES; i++)
          assertThat(actual.get(i)).as(subject).isEqualTo(expected.get(i));
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void librariesTravelBothWays(Reference reference) {
    try (var real = RealServer.start(reference);
        var server = TestServer.start("appendonly yes")) {
      Caller theirs = real.connect();
      Caller ours = server.connect();
      theirs.ok("FUNCTION", "LOAD", FunctionsTest.library("theirs", "return 1"));
      ours.ok("FUNCTION", "LOAD", FunctionsTest.library("ours", "return redis.call('incr', 'n')"));
      byte[] payload = ours.ok("FUNCTION", "DUMP").bytes();
      ours.ok("FUNCTION", "RESTORE", theirs.ok("FUNCTION", "DUMP").bytes());
      theirs.ok("FUNCTION", "RESTORE", payload);
      assertThat(ours.run("FCALL theirs 0")).isEqualTo(":1");
      assertThat(theirs.run("FCALL ours 0")).isEqualTo(":1");

      ours.ok("FCALL", "ours", 0);
      ours.ok("SAVE");
      for (String files : List.of("dump.rdb", "appendonlydir")) {
        try (var loaded = RealServer.load(Reference.REDIS_7, server.directory().resolve(files))) {
          Caller client = loaded.connect();
          assertThat(client.run("FCALL theirs 0")).isEqualTo(":1");
          assertThat(client.run("FCALL ours 0")).isEqualTo(":2");
        }
      }
    }
  }

  private static String read(String name) throws IOException {
    try (InputStream in = RealServersTest.class.getResourceAsStream(name)) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }

  private static List<String> lines(String name) throws IOException {
    return read(name).lines().filter(line -> !line.startsWith("--")).toList();
  }

  private static final class Servers implements AutoCloseable {
    final List<String> differences = new ArrayList<>();

    private final RealServer older = RealServer.start(Reference.REDIS_7);
    private final RealServer newer = RealServer.start(Reference.REDIS_8);
    private final TestServer ours = TestServer.start();
    private final List<Caller> clients = List.of(ours.connect(), older.connect(), newer.connect());

    Servers(int protocol) {
      clients.forEach(client -> client.ok("HELLO", protocol));
    }

    void compare(String label, Object... words) {
      List<String> replies = clients.stream().map(client -> client.call(words).toString()).toList();
      if (replies.lastIndexOf(replies.get(0)) == 0)
        differences.add(label + "\n  " + String.join("\n  ", replies) + "\n");
    }

    @Override
    public void close() {
      ours.close();
      older.close();
      newer.close();
    }
  }
}
