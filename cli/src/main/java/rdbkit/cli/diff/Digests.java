package rdbkit.cli.diff;

import java.io.Closeable;
import java.io.IOException;
import rdbkit.format.internal.io.HashPartitions;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.internal.io.Longs;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;

/**
 * Notes each key of a source as its ID and its fingerprint. Its expiry time is part of that, or a
 * third word if times need only be close.
 */
final class Digests implements RecordSink, Closeable {
  /** Whether the expiry time has a word of its own. */
  final boolean keepsExpiry;

  final int width;
  final HashPartitions entries;

  private final KeyIds ids;
  private final ValueDigest model;
  private final boolean sumsExpiry;
  private final Batch own;

  Digests(KeyIds ids, ValueDigest model, DiffOptions options) {
    keepsExpiry = options.toleranceMillis() > 0;
    sumsExpiry = !keepsExpiry && !options.ignoresExpiry();
    width = keepsExpiry ? 3 : 2;
    entries = new HashPartitions(width, Runtime.getRuntime().maxMemory() / 8);
    this.ids = ids;
    this.model = model;
    own = new Batch(model);
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    own.key(key, value);
    own.file(0, own.words.size());
    own.clear();
  }

  @Override
  public Lane fork() {
    return new Batch(model.twin());
  }

  @Override
  public void close() throws IOException {
    entries.close();
  }

  private final class Batch implements Lane {
    private final ValueDigest fingerprint;

    /** For each key its partition, then its entry. */
    private final Longs words = new Longs();

    private int taken;

    Batch(ValueDigest fingerprint) {
      this.fingerprint = fingerprint;
    }

    @Override
    public void key(KeyRecord key, Value value) throws IOException {
      if (!fingerprint.take(key, value)) return;
      long salt = ids.salt(key);
      words.add(KeyIds.partition(salt));
      words.add(ids.id(key));
      words.add(
          fingerprint.sum() + (sumsExpiry ? Hashing.mix(salt + key.expiresAtMillis()) : salt));
      if (keepsExpiry) words.add(key.expiresAtMillis());
    }

    @Override
    public Run endRun() {
      int from = taken;
      int to = words.size();
      taken = to;
      return () -> file(from, to);
    }

    void file(int from, int to) throws IOException {
      for (int at = from; at < to; at += 1 + width) {
        int partition = (int) words.get(at);
        for (int i = 1; i <= width; i++) entries.add(partition, words.get(at + i));
      }
    }

    @Override
    public void clear() {
      words.clear();
      taken = 0;
    }
  }
}
