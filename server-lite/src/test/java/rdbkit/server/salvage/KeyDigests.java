package rdbkit.server.salvage;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.io.Slice;
import rdbkit.format.record.StreamState;
import rdbkit.format.record.ValueSink;
import rdbkit.server.ReplayedLog;
import rdbkit.server.replay.ReplayOptions;
import rdbkit.server.salvage.Records.Key;

/** A digest of each key that our engine holds after loading some files. */
final class KeyDigests implements ValueSink {
  private static final long NOW_MILLIS = 1_800_000_000_000L;

  private long digest;
  private long sequence;

  private KeyDigests() {}

  static Map<Key, Long> of(Path source) throws IOException {
    Map<Key, Long> digests = new HashMap<>();
    KeyDigests sink = new KeyDigests();
    ReplayedLog.of(Layout.of(source), new ReplayOptions().lossy(true), NOW_MILLIS)
        .read(
            (key, value) -> {
              sink.digest = Hashing.mix(key.expiresAtMillis()) + key.type().label().hashCode();
              sink.sequence = 0;
              Key name = Key.of(key.db(), key.name());
              value.read(sink);
              digests.put(name, sink.digest);
            });
    return digests;
  }

  static Set<Key> differing(Map<Key, Long> one, Map<Key, Long> other) {
    Set<Key> keys = new HashSet<>();
    one.forEach(
        (key, digest) -> {
          if (!digest.equals(other.get(key))) keys.add(key);
        });
    for (Key key : other.keySet()) {
      if (!one.containsKey(key)) keys.add(key);
    }
    return keys;
  }

  /** A sum, so that the order of members and fields does not count. */
  private void add(Slice bytes, long salt) {
    digest += Hashing.mix(Hashing.hash(bytes, 1) + salt);
  }

  @Override
  public void part(Slice bytes) {
    add(bytes, ++sequence);
  }

  @Override
  public void element(Slice element) {
    add(element, ++sequence);
  }

  @Override
  public void member(Slice member, long expiresAtMillis) {
    add(member, expiresAtMillis);
  }

  @Override
  public void scored(Slice member, double score) {
    add(member, Double.doubleToLongBits(score));
  }

  @Override
  public void field(Slice name, Slice value, long expiresAtMillis) {
    add(name, Hashing.hash(value, 2) + expiresAtMillis);
  }

  @Override
  public void arrayElement(long index, Slice element) {
    add(element, index);
  }

  @Override
  public void streamEntry(long millis, long number, int fieldCount) {
    sequence = Hashing.mix(millis) + number;
  }

  @Override
  public void streamField(Slice name, Slice value) {
    add(name, Hashing.hash(value, 2) + ++sequence);
  }

  @Override
  public void streamState(StreamState state) {
    digest += state.lastId().hashCode();
    for (StreamState.Group group : state.groups()) {
      add(group.name().slice(), group.lastDeliveredId().hashCode());
      for (StreamState.Pending pending : group.pending())
        add(group.name().slice(), Hashing.mix(pending.id().hashCode()));
    }
  }
}
