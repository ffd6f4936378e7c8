package rdbkit.server.keyspace;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.server.TestEngine;

class EvictionTest {
  private static final String OOM = "-OOM command not allowed when used memory > 'maxmemory'.";
  private static final String VALUE = "v".repeat(100);
  private static final int KEYS = 1000;

  private final TestEngine server = new TestEngine("maxmemory-eviction-tenacity", "100");
  private final Keyspace keyspace = server.engine().keyspace();

  @Test
  void withoutEvictionWritesAreRefusedWhileReadsAndDeletesWork() {
    fill("key", false);
    limitTo(0.99);

    assertThat(server.run("SET more v")).isEqualTo(OOM);
    assertThat(server.run("STRLEN key:0")).isEqualTo(":100");
    for (int i = 0; i < 50; i++) assertThat(server.run("DEL key:" + i)).isEqualTo(":1");
    assertThat(server.run("SET more v")).isEqualTo("+OK");
  }

  @Test
  void aTransactionThatWouldGrowTheDataIsRefusedWhole() {
    fill("key", false);
    server.run("MULTI");
    server.run("DEL key:0");
    server.run("SET more v");
    limitTo(0.9);

    assertThat(server.run("EXEC")).startsWith("-EXECABORT").endsWith(OOM.substring(1));
    assertThat(keyspace.keyCount()).isEqualTo(KEYS);
  }

  @ParameterizedTest
  @ValueSource(strings = {"allkeys-lru", "allkeys-lfu", "allkeys-random"})
  void memoryStaysAtTheLimitAndEachEvictionIsLogged(String policy) {
    set("maxmemory-policy", policy);
    server.run("SELECT 3");
    fill("old", false);
    long limit = limitTo(1);
    server.effects();

    server.run("SELECT 0");
    fill("new", false);
    server.runBackground();

    assertThat(keyspace.memoryBytes()).isBetween(limit - 20_000, limit);
    assertThat(keyspace.database(3).size()).isLessThan(KEYS);
    assertThat(server.effects().stream().filter(effect -> effect.contains("DEL ")).count())
        .isEqualTo(keyspace.stats().evictedKeys())
        .isEqualTo(2 * KEYS - keyspace.keyCount());
  }

  @ParameterizedTest
  @ValueSource(strings = {"volatile-lru", "volatile-lfu", "volatile-random", "volatile-ttl"})
  void volatilePoliciesSpareKeysWithoutExpiry(String policy) {
    set("maxmemory-policy", policy);
    fill("lasting", false);
    fill("expiring", true);

    limitTo(0.8);
    assertThat(server.run("SET more v")).isEqualTo("+OK");
    limitTo(0.3);
    assertThat(server.run("SET more v")).isEqualTo(OOM);

    assertThat(survivors("lasting", 0, KEYS)).isEqualTo(KEYS);
    assertThat(survivors("expiring", 0, KEYS)).isZero();
  }

  @ParameterizedTest
  @ValueSource(strings = {"allkeys-lru", "allkeys-lfu", "volatile-lru", "volatile-lfu"})
  void keysInUseOutliveTheOthers(String policy) {
    set("lfu-log-factor", "0");
    set("maxmemory-policy", policy);
    fill("key", true);
    server.advanceMillis(5000);
    for (int i = 0; i < KEYS / 2; i++) server.ok("GET", "key:" + i);

    limitTo(0.75);
    server.runBackground();

    assertThat(survivors("key", 0, KEYS / 2)).isGreaterThan(470);
    assertThat(survivors("key", KEYS / 2, KEYS)).isLessThan(300);
  }

  @Test
  void volatileTtlTakesTheKeysThatExpireFirst() {
    set("maxmemory-policy", "volatile-ttl");
    fill("key", true);

    limitTo(0.75);
    server.runBackground();

    assertThat(survivors("key", KEYS / 2, KEYS)).isGreaterThan(470);
  }

  @Test
  void theFrequencyGrowsWithTheLogarithmOfUseAndDecaysWithTime() {
    set("maxmemory-policy", "allkeys-lfu");
    server.run("SET k v");
    assertThat(server.run("OBJECT FREQ k")).isEqualTo(":5");

    for (int i = 0; i < 1000; i++) server.run("GET k");
    long frequency = server.ok("OBJECT", "FREQ", "k").number();
    assertThat(frequency).isBetween(10L, 35L);

    server.advanceMillis(3 * 60_000);
    assertThat(server.ok("OBJECT", "FREQ", "k").number()).isEqualTo(frequency - 3);
    set("lfu-decay-time", "0");
    set("lfu-log-factor", "0");
    for (int i = 0; i < 300; i++) server.run("GET k");
    assertThat(server.run("OBJECT FREQ k")).isEqualTo(":255");
  }

  @Test
  void idleTimeIsResetByUseButNotByInspectionOrAClockSetBack() {
    server.run("SET k v");
    server.advanceMillis(7000);
    server.run("TYPE k");
    server.run("TTL k");
    assertThat(server.run("OBJECT IDLETIME k")).isEqualTo(":7");

    server.run("TOUCH k");
    server.advanceMillis(-60_000);
    assertThat(server.run("OBJECT IDLETIME k")).isEqualTo(":0");
  }

  @Test
  void withLittleTenacityWritesGoOnAndTheRestIsEvictedBetweenCommands() {
    set("maxmemory-policy", "allkeys-lru");
    set("maxmemory-eviction-tenacity", "0");
    fill("key", false);
    long limit = limitTo(0.2);

    assertThat(server.run("SET more v")).isEqualTo("+OK");
    assertThat(keyspace.memoryBytes()).isGreaterThan(limit);
    server.runBackground();
    assertThat(keyspace.memoryBytes()).isLessThanOrEqualTo(limit);
  }

  @Test
  void aReplicaLeavesEvictionToItsPrimaryUnlessToldOtherwise() {
    set("maxmemory-policy", "allkeys-lru");
    fill("key", false);
    server.engine().setReplica(true);
    limitTo(0.5);

    server.runBackground();
    assertThat(keyspace.keyCount()).isEqualTo(KEYS);
    set("replica-ignore-maxmemory", "no");
    server.runBackground();
    assertThat(keyspace.keyCount()).isLessThan(KEYS);
  }

  private void fill(String prefix, boolean expiring) {
    for (int i = 0; i < KEYS; i++) {
      server.ok("SET", prefix + ":" + i, VALUE);
      if (expiring) server.ok("EXPIRE", prefix + ":" + i, 1000 + i);
    }
  }

  private long limitTo(double share) {
    long bytes = (long) (keyspace.memoryBytes() * share);
    set("maxmemory", Long.toString(bytes));
    return bytes;
  }

  private long survivors(String prefix, int from, int to) {
    return server
        .ok("EXISTS", IntStream.range(from, to).mapToObj(i -> prefix + ":" + i).toList())
        .number();
  }

  private void set(String directive, String value) {
    server.engine().config().set(directive, value);
  }

  @Test
  void onlyTouchCountsAsAUseUnderNoTouch() {
    var quiet = new TestEngine();
    quiet.run("SET k v");
    quiet.session().setTouchesKeys(false);
    quiet.advanceMillis(5000);
    quiet.run("GET k");
    quiet.call("EVAL", "return redis.call('GET', 'k')", 0);
    assertThat(quiet.run("OBJECT IDLETIME k")).isEqualTo(":5");
    quiet.run("TOUCH k");
    assertThat(quiet.run("OBJECT IDLETIME k")).isEqualTo(":0");
  }
}
