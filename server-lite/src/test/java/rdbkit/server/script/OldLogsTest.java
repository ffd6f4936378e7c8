package rdbkit.server.script;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.encoding.Sha1;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Parts;
import rdbkit.server.ReplayedLog;
import rdbkit.server.TestEngine;
import rdbkit.server.TestServer;
import rdbkit.server.engine.Session;
import rdbkit.server.replay.ReplayException;
import rdbkit.server.replay.ReplayOptions;
import rdbkit.testing.Caller;
import rdbkit.testing.Logs;
import rdbkit.testing.RdbBytes;

/** Before Redis 7, a log could hold a script itself in place of its effects. */
class OldLogsTest {
  @TempDir Path directory;

  private static String eval(String script) {
    return Logs.command("EVAL", script, "0");
  }

  private ReplayedLog replay(String log, ReplayOptions options) throws IOException {
    return ReplayedLog.of(
        Layout.of(Logs.write(directory.resolve("appendonly.aof"), log)), options, 0);
  }

  private static String get(ReplayedLog log, String name) throws IOException {
    var text = new ByteBuilder();
    log.read(
        (key, value) -> {
          if (key.name().toString().equals(name)) value.read(new Parts(text));
        });
    return text.view(new Slice()).toString();
  }

  /** The values are those that Redis 6.2 stored, with {@code lua-replicate-commands no}. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          return math.random(1000000)                                                  | 170829
          redis.call('zadd', 'z', '3.14', 'm') return redis.call('zscore', 'z', 'm')   | 3.1400000000000001
          redis.call('geoadd', 'g', '13.361389', '38.115556', 'p') return redis.call('geopos', 'g', 'p')[1][1] | 13.36138933897018433
          return 0.1                                                                   | 0.10000000000000001
          redis.call('sadd', 's', 'b', 'c', 'a') return table.concat(redis.call('smembers', 's')) | abc
          redis.call('hmset', 'h', 'y', 2, 'x', 1) return table.concat(redis.call('hkeys', 'h'))  | xy
          string.twice = function(s) return s .. s end return ('a'):twice()            | aa
          return redis.error_reply('word').err                                         | word
          redis.call('set', 'x', 1) return tostring(redis.replicate_commands())        | false
          return redis.call('publish', 'news', 'x')                                    | 0
          return f_e0e1f9fabfc9d4800c877a703b823ac0578ff8db() + 1                      | 2
          return tostring(pcall(function() created = 1 end))                           | false
          """)
  void aScriptRunsAsItDidOnTheServerThatLoggedIt(String body, String stored) throws IOException {
    String script = eval("redis.call('set', 'k', (function() " + body + " end)())");
    ReplayedLog log =
        replay(Logs.command("SCRIPT", "LOAD", "return 1") + script + script, new ReplayOptions());
    assertThat(get(log, "k")).isEqualTo(stored);
    assertThat(log.summary().failed()).isEmpty();
  }

  @Test
  void aDigestNamesAScriptFromThePreambleOrFromAnyEarlierCommand() throws IOException {
    String cached = "redis.call('incr', 'cached')";
    String early = "redis.call('incr', 'early')";
    var log =
        new StringBuilder(
            new String(new RdbBytes("REDIS0008").aux("lua", cached).end(), ISO_8859_1));
    log.append(eval(early));
    for (int i = 0; i < 600; i++) log.append(eval("return " + i));
    for (String script : List.of(cached, early))
      log.append(Logs.command("EVALSHA", Sha1.hex(Slice.utf8(script)), "0"));
    ReplayedLog replayed = replay(log.toString(), new ReplayOptions());
    assertThat(get(replayed, "cached")).isEqualTo("1");
    assertThat(get(replayed, "early")).isEqualTo("2");
  }

  @Test
  void theScriptsOfASnapshotAreSavedAgainUntilAFlush() throws IOException {
    Files.write(
        directory.resolve("dump.rdb"), new RdbBytes("REDIS0008").aux("lua", "return 1").end());
    String call = "EVALSHA " + Sha1.hex(Slice.utf8("return 1")) + " 0";
    try (var server = TestServer.startIn(directory)) {
      Caller client = server.connect();
      client.ok("DEBUG", "RELOAD");
      assertThat(client.run(call)).isEqualTo(":1");
      client.ok("SCRIPT", "FLUSH");
      client.ok("DEBUG", "RELOAD");
      assertThat(client.run(call)).startsWith("-NOSCRIPT");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          while true do pcall(error) end              | ERR Script killed after 1 ms
          redis.pcall('json.set', 'k', '.', '1')      | ERR Unknown Redis command called from script: "json.set"
          redis.pcall('config', 'set', 'hz', '1')     | ERR Unknown Redis command called from script: "config"
          redis.pcall('select', 9999999)              | ERR DB index is out of range
          """)
  void aScriptThatCannotBeRepeatedStopsTheReplayUnlessThatIsLossy(String script, String reason)
      throws IOException {
    String log = eval(script) + Logs.command("SET", "after", "1");
    ReplayOptions options = new ReplayOptions().scriptTimeLimit(script.startsWith("while") ? 1 : 0);
    assertThatThrownBy(() -> replay(log, options))
        .isInstanceOf(ReplayException.class)
        .hasMessageContaining("byte 0: cannot replay EVAL: " + reason);
    ReplayedLog lossy = replay(log, options.lossy(true));
    assertThat(lossy.summary().unreplayable()).hasSize(1);
    assertThat(get(lossy, "after")).isEqualTo("1");
  }

  @Test
  void aScriptsOwnErrorKeepsItsWritesAndStopsNothing() throws IOException {
    String write = "redis.call('incr', 'n') ";
    ReplayedLog log =
        replay(
            eval(write + "return {err = 'ERR unknown job'}")
                + eval(write + "error({err = 'ERR unknown job'})"),
            new ReplayOptions());
    assertThat(get(log, "n")).isEqualTo("2");
    assertThat(log.summary().failed())
        .singleElement()
        .satisfies(tally -> assertThat(tally.count()).isOne());
  }

  @Test
  void anOldPrimarysScriptIsLoggedByItsEffectsAndKeptForSnapshots() {
    var replica = new TestEngine();
    String script = "redis.call('set', 'k', math.random(1000000))";
    replica.connect(Session.Kind.PRIMARY).send("EVAL", script, 0);
    assertThat(replica.effects()).containsExactly("set k 170829");
    assertThat(replica.engine().keyspace().extras().scripts()).containsValue(Bytes.utf8(script));
  }

  @Test
  void anEndlessScriptStopsTheStartOfAServer() throws IOException {
    Logs.write(directory.resolve("appendonly.aof"), eval("while true do end"));
    assertThatThrownBy(
            () ->
                TestServer.startIn(
                    directory,
                    "appendonly yes",
                    "script-replay-time-limit 20",
                    "busy-reply-threshold 1"))
        .hasMessageContaining("--script-replay-time-limit");
  }
}
