package rdbkit.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;

/**
 * Commands that need connections, judged by Redis 8. A conversation is lines between semicolons:
 * {@code b:} has a second client speak, {@code <} only reads, and {@code $b} is the second client's
 * ID.
 */
class ConversationTest {
  private static RealServer redis;
  private static TestServer ours;

  @BeforeAll
  static void start() {
    ours = TestServer.start("enable-debug-command no");
    redis = RealServer.start(Reference.REDIS_8, "enable-debug-command no");
  }

  @AfterAll
  static void stop() {
    ours.close();
    if (redis != null) redis.close();
  }

  private static List<String> hold(String conversation, int port) {
    List<String> heard = new ArrayList<>();
    try (RespClient first = RespClient.connect(port);
        RespClient second = RespClient.connect(port)) {
      String secondId = Long.toString(second.ok("CLIENT", "ID").number());
      for (String step : conversation.strip().split(";\\s*", -1)) {
        RespClient client = step.startsWith("b:") ? second : first;
        String line = step.replaceFirst("^b:", "").replace("$b", secondId);
        if (!line.equals("<")) client.sendRaw((line + "\r\n").getBytes(UTF_8));
        heard.add(
            step
                + " -> "
                + client
                    .read()
                    .toString()
                    .replaceAll("(\"redirect\", ):" + secondId, "$1b")
                    .replaceAll("\"version\", \"[^\"]*\"|\"id\", :\\d+|\"modules\".*", ""));
      }
      for (RespClient client : List.of(first, second)) {
        client.ok("RESET");
        client.call("AUTH", "secret");
      }
      first.ok("CONFIG", "SET", "requirepass", "", "notify-keyspace-events", "");
      first.ok("FLUSHALL");
    }
    return heard;
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "PING; PING a; PING a b; ECHO x; TIME x; NOPE a b; DEBUG SLEEP 0; CLUSTER INFO; READONLY",
        "HELLO; HELLO 3; GET k; HELLO 2; HELLO 4; HELLO x; HELLO 3 NOPE; HELLO 3 AUTH default",
        "HELLO 3 SETNAME me; CLIENT GETNAME; HELLO 3 SETNAME 'a b'; RESET; GET k",
        "AUTH x; AUTH default x; AUTH other x; AUTH a b c; ACL WHOAMI",
        "CONFIG SET requirepass secret; GET k; RESET; GET k; MULTI; HELLO 3; AUTH wrong; HELLO 3 AUTH default wrong; HELLO 3 AUTH default secret; GET k",
        "CLIENT GETNAME; CLIENT SETNAME a; CLIENT GETNAME; CLIENT SETNAME 'a b'; CLIENT SETNAME ''; CLIENT GETNAME; CLIENT NOPE; CLIENT",
        "CLIENT SETINFO lib-name x; CLIENT SETINFO lib-ver 'a b'; CLIENT SETINFO nope x; CLIENT NO-EVICT on; CLIENT NO-EVICT x",
        "CLIENT KILL ID 0; CLIENT KILL ID 999999; CLIENT KILL 127.0.0.1:1; CLIENT KILL TYPE x; CLIENT KILL USER x; CLIENT KILL TYPE master; CLIENT KILL ID 5 X",
        "CLIENT LIST TYPE x; CLIENT LIST ID x; CLIENT LIST ID 999999; CLIENT LIST x; CLIENT UNBLOCK 999999; CLIENT UNBLOCK 1 x",
        "CLIENT PAUSE x; CLIENT PAUSE -1; CLIENT PAUSE 1 x; CLIENT UNPAUSE; CLIENT REPLY x; CLIENT REPLY on",
        "CLIENT REPLY off\r\nINCR n\r\nCLIENT REPLY on; CLIENT REPLY skip\r\nINCR n\r\nINCR n",
        "CONFIG SET maxmemory 1gb hz 20; CONFIG GET maxmemory; CONFIG GET HZ; CONFIG SET maxmemory 0 hz 10; CONFIG GET nope",
        "CONFIG SET hz 20 maxmemory x; CONFIG GET hz; CONFIG SET hz 1 hz 2; CONFIG SET nope 1; CONFIG SET databases 2; CONFIG SET hz; CONFIG SET hz 1 x",
        "CONFIG SET dir .; CONFIG SET dbfilename x.rdb; CONFIG SET maxmemory-policy x; CONFIG SET appendonly x",
        "CONFIG SET notify-keyspace-events KEA; CONFIG GET notify-keyspace-events; CONFIG SET notify-keyspace-events Q",
        "COMMAND GETKEYS MSET a 1 b 2; COMMAND GETKEYS PING; COMMAND GETKEYS GET; COMMAND GETKEYS NOPE x; COMMAND INFO nope; COMMAND LIST FILTERBY PATTERN ech?",
        "SLOWLOG RESET; SLOWLOG GET -2; SLOWLOG GET 0; INFO nope; WAIT 0 0; WAIT 1 1; WAIT x 1; WAIT 1 -1",
        "WAITAOF 0 0 0; WAITAOF 0 1 1; WAITAOF 1 0 0; WAITAOF 2 0 0; WAITAOF 0 -1 0; WAITAOF 0 x 0; WAITAOF 0 0 -1",
        "REPLICAOF NO ONE; REPLICAOF 127.0.0.1 x; REPLCONF a; REPLCONF a b; REPLCONF capa x",
        "SUBSCRIBE a b; <; GET k; PING; PING x; b:PUBLISH a hi; <; b:PUBSUB NUMSUB a c; UNSUBSCRIBE a; UNSUBSCRIBE; UNSUBSCRIBE; GET k",
        "HELLO 3; SUBSCRIBE a; GET k; PING; b:PUBLISH a hi; <; PUBLISH a self; <",
        "PSUBSCRIBE n*; SUBSCRIBE news; b:PUBLISH news x; <; <; b:PUBSUB NUMPAT; b:PUBSUB CHANNELS n*; PUNSUBSCRIBE; RESET; b:PUBLISH news x",
        "SSUBSCRIBE s; b:PUBLISH s x; b:SPUBLISH s y; <; b:PUBSUB SHARDCHANNELS; b:PUBSUB SHARDNUMSUB s; SUNSUBSCRIBE",
        "MULTI; SUBSCRIBE a; EXEC; b:PUBLISH a x; <",
        "b:CONFIG SET notify-keyspace-events KEA; PSUBSCRIBE __key*; b:SET k v PX 20; <; <; <; <; <; <",
        "b:CONFIG SET notify-keyspace-events Eg; PSUBSCRIBE *; b:SELECT 3; b:SET k v; b:RENAME k j; <; <; b:DEL j; <",
        "WATCH k; b:SET k v; MULTI; GET k; EXEC; MULTI; SYNC; EXEC; MULTI; RESET; EXEC",
        "CLIENT REPLY skip\r\nCLIENT REPLY on; CLIENT REPLY skip\r\nRESET\r\nPING; CLIENT REPLY skip\r\nCLIENT REPLY skip\r\nINCR n\r\nINCR n",
        "HELLO 3; CLIENT REPLY off\r\nSUBSCRIBE a; b:PUBLISH a hi; <; UNSUBSCRIBE; CLIENT REPLY on",
        "CLIENT REPLY off\r\nBLPOP l 0.01\r\nCLIENT REPLY on; PING",
        "b:CLIENT PAUSE 60000 WRITE; MULTI; GET k; EXEC; SET k; EVAL \"#!lua flags=no-writes\\nreturn 1\" 0; b:CLIENT UNPAUSE",
        "CLIENT NO-TOUCH x; CLIENT NO-TOUCH on; CLIENT NO-TOUCH off",
        "COMMAND GETKEYSANDFLAGS SET k v; COMMAND GETKEYSANDFLAGS SET k v GET; COMMAND GETKEYSANDFLAGS BITFIELD k GET u1 0; COMMAND GETKEYSANDFLAGS BITFIELD k GET u1 0 SET u1 0 1",
        "COMMAND GETKEYSANDFLAGS LMOVE a b LEFT LEFT; COMMAND GETKEYSANDFLAGS SORT a STORE b; COMMAND GETKEYSANDFLAGS ZUNIONSTORE d 2 a b; COMMAND GETKEYS ZUNIONSTORE d 3 a b; COMMAND GETKEYS SPUBLISH a b",
        "LATENCY RESET; LATENCY LATEST; LATENCY HISTORY x; LATENCY GRAPH x; LATENCY HISTOGRAM nope; MEMORY PURGE; CONFIG SET latency-tracking-info-percentiles 101; CONFIG GET latency-*-percentiles",
        "HELLO 3; CLIENT TRACKING on; MGET a k; b:MSET k 1 j 1; <; b:SET k 2; PING; GET k; SET k 3; <; b:FLUSHALL; <",
        "HELLO 3; CLIENT TRACKING on; GET k; MULTI; SET k 1; PING; EXEC; <; SET k 1 PX 200; GET k; <",
        "HELLO 3; CLIENT TRACKING on NOLOOP; GET k; SET k 1; PING; GET k; b:SELECT 1; b:SET k 1; <; CLIENT TRACKINGINFO",
        "HELLO 3; CLIENT TRACKING on; EVAL_RO \"return redis.call('GET', 'k')\" 1 j; b:MSET j 1 k 1; <; PING",
        "HELLO 3; CLIENT TRACKING on OPTIN; GET a; CLIENT CACHING yes; CLIENT TRACKINGINFO; GET b; GET c; b:MSET a 1 b 1 c 1; <; PING",
        "HELLO 3; CLIENT TRACKING on OPTOUT; CLIENT CACHING no; MULTI; GET a; GET b; EXEC; GET c; b:MSET a 1 b 1 c 1; <; PING",
        "HELLO 3; CLIENT TRACKING on BCAST PREFIX a PREFIX b NOLOOP; b:MSET b2 1 a1 1 b1 1 c 1; <; <; SET a2 1; PING; CLIENT TRACKINGINFO",
        "HELLO 3; CLIENT TRACKING on; GET k; RESET; HELLO 3; b:SET k 1; CLIENT GETREDIR; CLIENT TRACKINGINFO",
        "b:SUBSCRIBE __redis__:invalidate; CLIENT TRACKING on REDIRECT $b; CLIENT TRACKINGINFO; GET k; SET k 1; b:<; FLUSHDB; b:<",
        "b:HELLO 3; CLIENT TRACKING on BCAST REDIRECT $b; SET k 1; b:<; CLIENT TRACKING off; SET k 2; b:PING",
        "CLIENT TRACKING on; GET k; b:SET k 1; PING; CLIENT GETREDIR; CLIENT CACHING yes; CLIENT CACHING no; CLIENT CACHING x; CLIENT TRACKING on BCAST",
        "CLIENT CACHING yes; CLIENT TRACKING x; CLIENT TRACKING on x; CLIENT TRACKING on PREFIX; CLIENT TRACKING on PREFIX a; CLIENT TRACKING on REDIRECT 999999; CLIENT TRACKING on REDIRECT $b REDIRECT $b",
        "CLIENT TRACKING on BCAST OPTIN; CLIENT TRACKING on OPTIN OPTOUT; CLIENT TRACKING on OPTIN; CLIENT TRACKING on OPTOUT; CLIENT TRACKING on; CLIENT TRACKINGINFO",
        "CLIENT TRACKING on BCAST PREFIX ab PREFIX a; CLIENT TRACKING on BCAST PREFIX ab; CLIENT TRACKING on BCAST PREFIX abc; CLIENT TRACKING on BCAST PREFIX c; CLIENT TRACKINGINFO"
      })
  void repliesAsRedisDoes(String conversation) {
    assertThat(hold(conversation, ours.port()))
        .containsExactlyElementsOf(hold(conversation, redis.port()));
  }
}
