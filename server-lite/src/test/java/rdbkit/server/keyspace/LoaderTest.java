package rdbkit.server.keyspace;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.ValueType;
import rdbkit.server.TestEngine;
import rdbkit.testing.LargeDump;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.Threads;

class LoaderTest {
  private final TestEngine server = new TestEngine();
  private final Keyspace keyspace = server.engine().keyspace();
  private final Loader loader = keyspace.loader(Keyspace.Expired.DROP);

  @Test
  void stringsOnBothSidesOfTheInlineLimitArrive() throws IOException {
    int limit = Entry.MAX_STRING_BYTES;
    for (int length : new int[] {0, limit, limit + 1})
      add(key(0, "k" + length), "x".repeat(length));
    loader.end();

    assertThat(server.ok("MGET", "k0", "k" + limit, "k" + (limit + 1)).texts())
        .containsExactly("", "x".repeat(limit), "x".repeat(limit + 1));
  }

  @Test
  void aRepeatedKeyIsDamageAtItsOwnOffset() throws IOException {
    add(key(0, "twice").setOffset(10), "a");
    add(key(1, "twice").setOffset(20), "b");
    add(key(1, "twice").setOffset(30), "c");

    assertThatThrownBy(loader::end)
        .isInstanceOfSatisfying(
            DamageException.class, e -> assertThat(e.damage().offset()).isEqualTo(30));
  }

  @Test
  void aDatabaseBeyondTheConfiguredOnesNamesTheDirective() {
    assertThatThrownBy(() -> add(key(16, "k"), "v")).hasMessageContaining("databases directive");
  }

  @Test
  void expiredKeysAreDroppedAndCounted() throws IOException {
    add(key(0, "gone").setExpiresAtMillis(TestEngine.START_MILLIS - 1), "v");
    add(key(0, "idle").setIdleSeconds(90), "v");
    loader.end();

    assertThat(loader.expiredKeys()).isEqualTo(1);
    assertThat(loader.loadedKeys()).isEqualTo(1);
    assertThat(server.run("OBJECT IDLETIME idle")).isEqualTo(":90");
  }

  @Test
  void theSavedVersionRisesOnlyWhileTheDataNeedsIt() throws IOException {
    loader.begin(RdbVersion.of(11));
    loader.aux(Slice.utf8("valkey-ver"), Slice.utf8("8.1.0"));
    add(key(0, "marked").setMetadata(Bytes.wrap(new byte[1])), "v");
    loader.end();
    assertThat(keyspace.rdbVersion()).isEqualTo(RdbVersion.of(13));

    server.run("DEL marked");
    assertThat(keyspace.rdbVersion()).isEqualTo(RdbVersion.of(10));
    server.run("HSETEX h EX 100 FIELDS 1 f v");
    assertThat(keyspace.rdbVersion()).isEqualTo(RdbVersion.of(80));
  }

  @Test
  void aLargeDumpLoadsAlikeOnAnyNumberOfThreads() throws Exception {
    byte[] dump = LargeDump.from("redis-8.0", 3);
    assertThat(Threads.with(3, () -> loaded(dump))).isEqualTo(Threads.with(1, () -> loaded(dump)));
  }

  @Test
  void aRepeatedKeyInALaneIsDamageAtItsOwnOffset() {
    RdbBytes dump = new RdbBytes("REDIS0011").select(0, 0).keys("k", 0, 70_000);
    int offset = dump.size();
    byte[] file = dump.keys("k", 5, 6).keys("more", 0, 20_000).end();
    assertThatThrownBy(() -> Threads.with(3, () -> loaded(file)))
        .isInstanceOfSatisfying(
            DamageException.class, e -> assertThat(e.damage().offset()).isEqualTo(offset));
  }

  private static String loaded(byte[] dump) throws IOException {
    TestEngine fresh = new TestEngine();
    Loader filling = fresh.engine().keyspace().loader(Keyspace.Expired.DROP);
    try (ByteInput in = ByteInput.of(new ByteArrayInputStream(dump), dump.length)) {
      new RdbReader(in).read(filling);
    }
    return fresh.run("DEBUG DIGEST") + " " + filling.loadedKeys() + " " + filling.expiredKeys();
  }

  private static KeyRecord key(int db, String name) {
    return new KeyRecord().reset(db, Slice.utf8(name), ValueType.STRING);
  }

  private void add(KeyRecord key, String value) throws IOException {
    loader.key(key, StringValue.asValue(Slice.utf8(value)));
  }
}
