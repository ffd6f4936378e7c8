package rdbkit.server.command;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.format.internal.io.Crc64;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.server.TestEngine;
import rdbkit.testing.RdbBytes;

/** No reference server knows these commands; they follow Redis's manual. */
class Redis810CommandsTest {
  private final TestEngine server = new TestEngine();

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          s d LEFT RIGHT                | a     | bc  | xa
          s d LEFT LEFT COUNT 2 OBO     | ba    | c   | bax
          s d LEFT LEFT COUNT 2 BULK    | ab    | c   | abx
          s d LEFT RIGHT COUNT 2 OBO    | ab    | c   | xab
          s d RIGHT LEFT COUNT 2 OBO    | bc    | a   | bcx
          s d RIGHT LEFT COUNT 9 BULK   | abc   | ''  | abcx
          s d RIGHT RIGHT COUNT 2 OBO   | cb    | a   | xcb
          s d RIGHT RIGHT EXACTLY 2 BULK | bc   | a   | xbc
          s d LEFT LEFT EXACTLY 4 BULK  | nil   | abc | x
          no d LEFT LEFT                | nil   | abc | x
          s s LEFT LEFT EXACTLY 2 OBO   | ba    | bac | x
          s s LEFT RIGHT COUNT 2 BULK   | ab    | cab | x
          s s RIGHT RIGHT COUNT 3 OBO   | cba   | cba | x
          s d LEFT LEFT COUNT 2         | ERRsyntaxerror | abc | x
          s d LEFT LEFT COUNT 0 OBO     | ERRcountshouldbegreaterthan0 | abc | x
          """)
  void aBlockMovesAndItsLogRepeatsIt(String words, String reply, String source, String target) {
    List.of("RPUSH s a b c", "RPUSH d x", "EXPIRE s 50").forEach(server::run);
    assertThat(plain(server.run("LMOVEM " + words))).startsWith(reply);
    TestEngine replica = new TestEngine();
    server.effects().forEach(replica::run);
    for (TestEngine engine : List.of(server, replica)) {
      assertThat(plain(engine.run("LRANGE s 0 -1"))).isEqualTo(source);
      assertThat(plain(engine.run("LRANGE d 0 -1"))).isEqualTo(target);
      assertThat(engine.run("TTL s")).isEqualTo(source.isEmpty() ? ":-2" : ":50");
    }
  }

  private static String plain(String reply) {
    return reply.replaceAll("\\W", "");
  }

  @Test
  void anExactMoveWaitsUntilThereAreEnough() {
    TestEngine.Client waiting = server.connect();
    waiting.send("BLMOVEM", "s", "d", "LEFT", "RIGHT", "0", "EXACTLY", "3", "BULK");
    server.run("RPUSH s a b");
    assertThat(waiting.session().isBlocked()).isTrue();
    server.run("RPUSH s c d");
    assertThat(plain(waiting.receive().toString())).isEqualTo("abc");
    assertThat(server.run("LLEN s")).isEqualTo(":1");
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "SUNIONCARD 3 a b none, :4",
    "SUNIONCARD 2 a b APPROX LIMIT 2, :2",
    "SDIFFCARD 2 a b, :2",
    "SDIFFCARD 2 a b LIMIT 1, :1",
    "SDIFFCARD 2 none a, :0",
    "SDIFFCARD 2 a b APPROX, -ERR syntax error"
  })
  void setsAreCounted(String command, String reply) {
    List.of("SADD a 1 2 x", "SADD b x y").forEach(server::run);
    assertThat(server.run(command)).isEqualTo(reply);
  }

  @Test
  void anImportReplacesAHashWithItsConnectionsFields() {
    List.of("HSET h old 1", "EXPIRE h 50", "SET s 1", "HIMPORT PREPARE f a b").forEach(server::run);
    server.effects();
    assertThat(server.connect().run("HIMPORT SET h f 1 2")).contains("no such fieldset");
    assertThat(server.run("HIMPORT SET h f 1")).contains("value count does not match");
    assertThat(server.run("HIMPORT SET s f 1 2")).contains("WRONGTYPE");
    assertThat(server.run("HIMPORT PREPARE g a a")).contains("duplicate field name");
    assertThat(server.run("HIMPORT SET h f 1 2")).isEqualTo("+OK");
    assertThat(server.effects()).containsExactly("MULTI", "DEL h", "HSET h a 1 b 2", "EXEC");
    assertThat(plain(server.run("HGETALL h"))).isEqualTo("a1b2");
    assertThat(server.run("TTL h")).isEqualTo(":-1");
    assertThat(server.run("HIMPORT DISCARD g")).isEqualTo(":0");
    assertThat(server.run("HIMPORT DISCARDALL")).isEqualTo(":1");
  }

  @Test
  void theRestoreThatRedisLogsForAnImportIsReplayed() {
    byte[] value =
        new RdbBytes("")
            .hex("1d")
            .length(0)
            .listpack("a", "bb")
            .listpack("0", "1", "2")
            .hex("0f00")
            .bytes();
    byte[] payload = Arrays.copyOf(value, value.length + Long.BYTES);
    LittleEndian.putLong(payload, value.length, Crc64.update(0, value, 0, value.length));
    server.ok("RESTORE", "h", 0, payload, "REPLACE");
    assertThat(plain(server.run("HGETALL h"))).isEqualTo("a1bb2");
  }
}
