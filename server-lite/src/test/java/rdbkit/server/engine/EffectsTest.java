package rdbkit.server.engine;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.server.TestEngine;

class EffectsTest {
  private final TestEngine server = new TestEngine("notify-keyspace-events", "KEAn");

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          SET k v                  | SET k v                     | set
          SET k v EX 2 GET         | SET k v PXAT 1800000002000  | set expire
          SET k v NX               |                             |
          SET k v IFEQ 1           | SET k v                     | set
          SET k v PXAT 1           | DEL k                       | del
          PSETEX n 5 v             | SET n v PXAT 1800000000005  | new set expire
          GETSET k v               | SET k v                     | set
          GETDEL k                 | DEL k                       | del
          GETEX k EXAT 1900000000  | PEXPIREAT k 1900000000000   | expire
          GETEX k PERSIST          |                             |
          INCRBYFLOAT k 0.5        | SET k 1.5 KEEPTTL           | incrbyfloat
          INCR k                   | INCR k                      | incrby
          EXPIRE k 1 NX            | PEXPIREAT k 1800000001000   | expire
          EXPIRE k -1              | DEL k                       | del
          DEL missing              |                             |
          DELEX k IFNE 2           | DEL k                       | del
          RENAME k n               | RENAME k n                  | new rename_from rename_to
          MSETEX 2 k v n v KEEPTTL | MULTI, SET k v KEEPTTL, SET n v KEEPTTL, EXEC | set new set
          BITOP ONE n k none       | SET n 1                     | new set
          BITOP DIFF k no none     | DEL k                       | del
          BITOP OR n k             | BITOP OR n k                | new set
          FLUSHALL ASYNC           | FLUSHALL ASYNC              |
          LPUSH k wrong            |                             |
          """)
  void aCommandIsLoggedByWhatItDid(String command, String effects, String events) {
    server.run("SET k 1");
    server.effects();
    List<String> heard = new ArrayList<>();
    server.engine().setKeyEventListener((db, key, event) -> heard.add(event));

    server.run(command);

    assertThat(String.join(", ", server.effects())).isEqualTo(effects == null ? "" : effects);
    assertThat(String.join(" ", heard)).isEqualTo(events == null ? "" : events);
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          XDELEX s IDS 2 1 9               | XDEL s 1-0
          XDELEX s ACKED IDS 2 1 2         | XDEL s 1-0
          XDELEX s DELREF IDS 1 2          | MULTI, XACK s g 2-0, XDEL s 2-0, EXEC
          XACKDEL s g IDS 2 1 2            | MULTI, XACK s g 2-0, XDEL s 2-0, EXEC
          XTRIM s KEEPREF MAXLEN 1         | XTRIM s MAXLEN = 1
          XTRIM s DELREF MAXLEN 1          | MULTI, XTRIM s MAXLEN = 1, XACK s g 2-0, EXEC
          XTRIM s ACKED MAXLEN 0           | MULTI, XTRIM s MAXLEN = 2, XDEL s 3-0, EXEC
          XADD s KEEPREF 4 f v             | XADD s 4-0 f v
          XADD s KEEPREF MAXLEN 1 4 f v    | XADD s MAXLEN = 1 4-0 f v
          XADD s DELREF MAXLEN 2 4 f v     | MULTI, XADD s 4-0 f v, XTRIM s MAXLEN = 2, XACK s g 2-0, EXEC
          """)
  void streamCommandsOfRedis82AreLoggedAsOlderOnes(String command, String effects) {
    List.of("XADD s 1 f v", "XADD s 2 f v", "XADD s 3 f v", "XGROUP CREATE s g 0")
        .forEach(server::run);
    List.of("XREADGROUP GROUP g c STREAMS s >", "XACK s g 1 3").forEach(server::run);
    server.effects();
    server.run(command);
    assertThat(String.join(", ", server.effects())).isEqualTo(effects);
  }

  @Test
  void aStoreThatCountsIsLoggedByItsResult() {
    server.run("ZADD z 7 m");
    server.effects();
    server.run("ZUNIONSTORE out 2 z z AGGREGATE COUNT");
    assertThat(server.effects()).containsExactly("MULTI", "DEL out", "ZADD out 2.0 m", "EXEC");
  }

  @Test
  void aTransactionIsLoggedAsOneWithoutItsReadsAndFailures() {
    List.of("MULTI", "SET a x", "GET a", "INCR a", "SELECT 2", "SET b 1", "EXEC")
        .forEach(server::run);

    assertThat(server.effects()).containsExactly("MULTI", "SET a x", "2: SET b 1", "2: EXEC");
  }

  @Test
  void aLazyExpiryIsLoggedBeforeTheWriteThatMetIt() {
    server.run("SET n 5 PX 1");
    server.effects();
    server.advanceMillis(2);

    assertThat(server.run("INCR n")).isEqualTo(":1");
    assertThat(server.effects()).containsExactly("MULTI", "DEL n", "INCR n", "EXEC");
  }

  @Test
  void aPrimaryIsLoggedAndPassesGatesThatStopClients() {
    server.engine().addGate(call -> "READONLY no");

    assertThat(server.run("SET k client")).isEqualTo("-READONLY no");
    assertThat(server.connect(Session.Kind.PRIMARY).send("SET", "k", "primary")).isNull();
    assertThat(server.effects()).containsExactly("SET k primary");
  }

  @Test
  void aReplayReportsErrorsAndLeavesNoTraceInTheStatistics() {
    TestEngine.Client log = server.connect(Session.Kind.REPLAY);

    log.send("MULTI");
    log.send("SET", "k", "text");
    log.send("INCR", "k");

    assertThat(log.send("EXEC")).isEqualTo("ERR value is not an integer or out of range");
    assertThat(server.engine().changeCount()).isZero();
    assertThat(server.engine().stats().commandsProcessed()).isZero();
    assertThat(server.engine().stats().errorReplies()).isZero();
  }
}
