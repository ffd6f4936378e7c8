package rdbkit.server.keyspace;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import rdbkit.server.TestEngine;
import rdbkit.server.engine.Session;

class ExpiryTest {
  private final TestEngine server = new TestEngine();
  private final Keyspace keyspace = server.engine().keyspace();

  @Test
  void aKeyLivesThroughItsLastMillisecondAndIsThenDeletedOnAccess() {
    server.run("SET k v PX 100");
    server.effects();

    server.advanceMillis(100);
    assertThat(server.run("GET k")).isEqualTo("\"v\"");
    server.advanceMillis(1);
    assertThat(server.run("GET k")).isEqualTo("nil");

    assertThat(server.effects()).containsExactly("DEL k");
    assertThat(keyspace.stats().expiredKeys()).isEqualTo(1);
  }

  @Test
  void listingsSkipExpiredKeys() {
    server.run("SET gone v PX 1");
    server.run("SET stays v");
    server.advanceMillis(2);

    assertThat(server.run("KEYS *")).isEqualTo("[\"stays\"]");
    assertThat(server.run("SCAN 0")).isEqualTo("[\"0\", [\"stays\"]]");
    for (int i = 0; i < 10; i++) assertThat(server.run("RANDOMKEY")).isEqualTo("\"stays\"");
  }

  @Test
  void theActiveCycleRepeatsWhileItsSamplesAreStale() {
    server.engine().config().set("hz", "1");
    for (int db = 0; db < 2; db++) {
      server.ok("SELECT", db);
      for (int i = 0; i < 1000; i++) server.ok("SET", "stale:" + i, "v", "PX", 10);
      server.run("SET live v EX 1000");
    }
    server.effects();
    server.advanceMillis(11);

    for (int tick = 0; tick < 5; tick++) server.runBackground();

    assertThat(keyspace.keyCount()).isEqualTo(2);
    assertThat(server.effects()).hasSize(2000).contains("DEL stale:7", "1: DEL stale:7");
    assertThat(keyspace.database(0).averageTtlMillis()).isEqualTo(999_989);
  }

  @Test
  void aFewStaleKeysAmongManyCostNoFullPass() {
    for (int i = 0; i < 5000; i++) server.ok("SET", i, "v", "PX", i % 50 == 0 ? 1 : 99_999);
    server.advanceMillis(2);

    server.runBackground();

    assertThat(keyspace.stats().expiredKeys()).isLessThan(50);
  }

  @Test
  void theActiveCycleCanBeSwitchedOff() {
    server.run("DEBUG SET-ACTIVE-EXPIRE 0");
    server.run("SET k v PX 1");
    server.advanceMillis(2);

    server.runBackground();
    assertThat(server.run("DBSIZE")).isEqualTo(":1");

    server.run("DEBUG SET-ACTIVE-EXPIRE 1");
    server.runBackground();
    assertThat(server.run("DBSIZE")).isEqualTo(":0");
  }

  @Test
  void aReplicaHidesAnExpiredKeyUntilItsPrimaryDeletesIt() {
    server.engine().setReplica(true);
    TestEngine.Client primary = server.connect(Session.Kind.PRIMARY);
    primary.send("SET", "n", 1, "PXAT", TestEngine.START_MILLIS + 5);
    server.advanceMillis(10);
    server.runBackground();

    assertThat(server.run("GET n")).isEqualTo("nil");
    primary.send("INCR", "n");
    primary.send("PERSIST", "n");
    assertThat(server.run("GET n")).isEqualTo("\"2\"");
  }

  @Test
  void aWritableReplicaReplacesAKeyThatItWasHiding() {
    server.run("SET k old PX 1");
    server.engine().setReplica(true);
    server.advanceMillis(2);

    assertThat(server.run("SET k new NX")).isEqualTo("+OK");
    assertThat(server.run("DBSIZE")).isEqualTo(":1");
    assertThat(server.run("TTL k")).isEqualTo(":-1");
  }

  @Test
  void nothingExpiresInAReplay() {
    TestEngine.Client log = server.connect(Session.Kind.REPLAY);

    log.send("SET", "k", "a", "PXAT", 1000);
    log.send("APPEND", "k", "b");
    log.send("PEXPIREAT", "k", 2000);
    log.send("PERSIST", "k");

    assertThat(server.run("GET k")).isEqualTo("\"ab\"");
    assertThat(server.effects()).isEmpty();
  }

  @Test
  void nothingIsDeletedWhileWritesArePausedOrDataIsLoading() {
    server.run("SET k v PX 1");
    server.advanceMillis(2);

    server.engine().setWritesPaused(true);
    server.runBackground();
    server.engine().setWritesPaused(false);
    server.engine().setLoading(true);
    server.runBackground();

    assertThat(server.run("EXISTS k")).isEqualTo(":0");
    assertThat(keyspace.keyCount()).isEqualTo(1);
  }

  @Test
  void lazyfreeLogsUnlink() {
    var lazy =
        new TestEngine(
            "lazyfree-lazy-expire",
            "yes",
            "lazyfree-lazy-eviction",
            "yes",
            "maxmemory-policy",
            "allkeys-random");
    List.of("SET expired v PX 1", "MSET past v evicted v").forEach(lazy::run);
    lazy.effects();
    lazy.advanceMillis(2);
    List.of("GET expired", "EXPIRE past -1").forEach(lazy::run);
    lazy.engine().config().set("maxmemory", "1");
    lazy.runBackground();
    assertThat(lazy.effects()).containsExactly("UNLINK expired", "UNLINK past", "UNLINK evicted");
  }
}
