package rdbkit.cli.verdict;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.internal.rdb.KeySet;
import rdbkit.format.internal.salvage.Losses;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;
import rdbkit.server.ReplayedLog;
import rdbkit.server.replay.ReplayException;
import rdbkit.server.replay.ReplayOptions;

/**
 * One number for a whole dataset. It leaves out what a replay need not reproduce to the bit: expiry
 * times, the last digits of scores, consumers, and the bytes of counters and of modules' values.
 */
public final class Fingerprint implements RecordSink, ValueSink {
  private final long seed;
  private final long nowMillis;
  private long sum;
  private long ofValue;
  private long position;
  private boolean isOpaque;

  private Fingerprint(long seed, long nowMillis) {
    this.seed = seed;
    this.nowMillis = nowMillis;
  }

  /** False also where the engine cannot run the log, and so cannot tell. */
  static boolean differ(Layout dump, Layout log) throws IOException {
    long seed = Hashing.randomSeed();
    long nowMillis = System.currentTimeMillis();
    Fingerprint replayed = ofLog(log, seed, nowMillis);
    if (replayed == null) return false;
    Fingerprint saved = new Fingerprint(seed, nowMillis);
    try (PartReader part = dump.open(dump.path())) {
      part.readSnapshotInto(saved);
    }
    return saved.sum != replayed.sum;
  }

  /** Whether every key that a salvage has kept whole is in the other dataset too, and the same. */
  public static boolean holdsAll(RecordSource whole, RecordSource salvaged, Losses losses)
      throws IOException {
    Fingerprint print = new Fingerprint(Hashing.randomSeed(), System.currentTimeMillis());
    KeySet inexact = new KeySet();
    for (Losses.ListedKey key : losses.keys()) inexact.add(0, key.name().slice());
    KeySet prints = new KeySet();
    boolean[] holds = {true};
    try {
      whole.read((key, value) -> prints.add(0, print.of(key, value)));
    } catch (RefusedException e) {
      return false;
    }
    salvaged.read(
        (key, value) -> {
          Slice own = print.of(key, value);
          holds[0] &= print.sum == 0 || inexact.contains(0, key.name()) || prints.contains(0, own);
        });
    return holds[0];
  }

  private Slice of(KeyRecord key, Value value) throws IOException {
    sum = 0;
    key(key, value);
    return Slice.of(ByteBuffer.allocate(Long.BYTES).putLong(sum).array());
  }

  static boolean isEmpty(Layout log) throws IOException {
    Fingerprint replayed = ofLog(log, Hashing.randomSeed(), System.currentTimeMillis());
    return replayed != null && replayed.sum == 0;
  }

  private static @Nullable Fingerprint ofLog(Layout log, long seed, long nowMillis)
      throws IOException {
    Fingerprint fingerprint = new Fingerprint(seed, nowMillis);
    try (ReplayedLog replayed = ReplayedLog.of(log, new ReplayOptions(), nowMillis)) {
      replayed.read(fingerprint);
      return fingerprint;
    } catch (ReplayException e) {
      return null;
    }
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    if (hasPassed(key.expiresAtMillis())) return;
    ofValue = 0;
    position = 0;
    isOpaque = key.type() == ValueType.MODULE;
    value.read(this);
    if (key.type() == ValueType.HASH && ofValue == 0) return; // All its fields have expired.
    sum += Hashing.hash(key.name(), Hashing.mix(seed + key.db()) + ofValue);
  }

  private boolean hasPassed(long expiresAtMillis) {
    return expiresAtMillis != KeyRecord.NO_EXPIRY && expiresAtMillis <= nowMillis;
  }

  /** Sources cut a long string in different places, so its bytes are summed one by one. */
  @Override
  public void part(Slice bytes) {
    isOpaque |=
        position++ == 0
            && bytes.length() > 4
            && new String(bytes.array(), bytes.offset(), 4, ISO_8859_1).equals("HYLL");
    if (isOpaque) return;
    for (int i = 0; i < bytes.length(); i++) ofValue = ofValue * (seed | 1) + bytes.byteAt(i) + 256;
  }

  @Override
  public void element(Slice element) {
    ofValue += Hashing.hash(element, seed + position++);
  }

  @Override
  public void member(Slice member, long expiresAtMillis) {
    if (!hasPassed(expiresAtMillis)) ofValue += Hashing.hash(member, seed);
  }

  @Override
  public void scored(Slice member, double score) {
    ofValue += Hashing.hash(member, seed + Float.floatToIntBits((float) score + 0f));
  }

  @Override
  public void field(Slice name, Slice value, long expiresAtMillis) {
    if (!hasPassed(expiresAtMillis)) ofValue += Hashing.hash(value, Hashing.hash(name, seed));
  }

  @Override
  public void arrayElement(long index, Slice element) {
    ofValue += Hashing.hash(element, seed + index);
  }

  @Override
  public void streamEntry(long millis, long sequence, int fieldCount) {
    ofValue += Hashing.mix(Hashing.mix(seed + millis) + sequence);
  }
}
