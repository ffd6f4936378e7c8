package rdbkit.format.commands;

import java.io.Closeable;
import java.io.IOException;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.ScoreText;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.record.TypedValueSink;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;
import rdbkit.format.target.Feature;
import rdbkit.format.target.Loss;
import rdbkit.format.target.WriteOptions;

/** Writes a list, set, sorted set, hash or array in batches, so that no command stalls a server. */
final class CollectionCommands implements TypedValueSink, Closeable {
  private static final int BATCH_WORDS = 1024;
  private static final int BATCH_BYTES = 256 * 1024;

  private final ByteOutput out;
  private final WriteOptions options;
  private final CommandWriter commands;
  private final Map<ValueType, byte[]> names = new EnumMap<>(ValueType.class);
  private final byte[] scoreText = new byte[ScoreText.MAX_LENGTH];
  private final Slice scoreView = new Slice();

  /** The words of the batch, which wait for their count. */
  private final Spool batch;

  /** The commands that give the batch's members their expiry times. */
  private final Spool expiries;

  private final CommandWriter expiryCommands;
  private final Set<Feature> lost = EnumSet.noneOf(Feature.class);
  private KeyRecord key = new KeyRecord();
  private int wordCount;
  private boolean written;
  private @Nullable Long arrayCursor;

  CollectionCommands(ByteOutput out, WriteOptions options) {
    this.out = out;
    this.options = options;
    commands = new CommandWriter(out);
    batch = new Spool(options.spoolDirectory());

    expiries = new Spool(options.spoolDirectory());
    expiryCommands = new CommandWriter(expiries);
    name(ValueType.LIST, "RPUSH");
    name(ValueType.SET, "SADD");
    name(ValueType.ZSET, "ZADD");
    // A log does not say which server wrote it, and before Redis 4.0 HSET takes one field.
    name(ValueType.HASH, options.target().hasRedisRdb(10) ? "HSET" : "HMSET");
    name(ValueType.ARRAY, "ARMSET");
  }

  private void name(ValueType type, String command) {
    names.put(type, Bytes.utf8(command).array());
  }

  /** Says false for an empty collection, which makes no key. */
  boolean write(KeyRecord next, Value value) throws IOException {
    key = next;
    written = false;
    arrayCursor = null;
    lost.clear();
    value.read(this);
    endBatch();
    if (written && arrayCursor != null) {
      commands
          .begin(3)
          .word("ARSEEK")
          .word(key.name())
          .word(Long.toUnsignedString(arrayCursor + 1));
    }
    for (Feature feature : lost) options.losses().lost(Loss.ofKey(feature, key));
    return written;
  }

  @Override
  public void element(Slice element) throws IOException {
    Bulks.write(batch, element);
    added(1);
  }

  @Override
  public void member(Slice member, long expiresAtMillis) throws IOException {
    if (expiresAtMillis != KeyRecord.NO_EXPIRY && holds(Feature.MEMBER_EXPIRY)) {
      expire("SPEXPIREAT", expiresAtMillis, "MEMBERS", member);
    }
    element(member);
  }

  @Override
  public void scored(Slice member, double score) throws IOException {
    Bulks.write(batch, scoreView.set(scoreText, 0, ScoreText.write(score, scoreText, 0)));
    Bulks.write(batch, member);
    added(2);
  }

  @Override
  public void field(Slice name, Slice value, long expiresAtMillis) throws IOException {
    if (expiresAtMillis != KeyRecord.NO_EXPIRY && holds(Feature.FIELD_EXPIRY)) {
      long latest = Feature.LATEST_REDIS_FIELD_EXPIRY_MILLIS;
      boolean fits = expiresAtMillis <= latest || holds(Feature.DISTANT_FIELD_EXPIRY);
      expire("HPEXPIREAT", fits ? expiresAtMillis : latest, "FIELDS", name);
    }
    Bulks.write(batch, name);
    Bulks.write(batch, value);
    added(2);
  }

  @Override
  public void arrayCursor(long index) {
    arrayCursor = index;
  }

  @Override
  public void arrayElement(long index, Slice element) throws IOException {
    Bulks.write(batch, Slice.utf8(Long.toUnsignedString(index)));
    Bulks.write(batch, element);
    added(2);
  }

  private boolean holds(Feature feature) {
    boolean held = options.target().holds(feature);
    if (!held) lost.add(feature);
    return held;
  }

  private void expire(String command, long millis, String keyword, Slice member)
      throws IOException {
    expiryCommands.begin(6).word(command).word(key.name()).word(Math.max(millis, 1));
    expiryCommands.word(keyword).word(1).word(member);
  }

  private void added(int count) throws IOException {
    wordCount += count;
    if (wordCount >= BATCH_WORDS || batch.size() >= BATCH_BYTES) endBatch();
  }

  private void endBatch() throws IOException {
    if (wordCount == 0) return;
    commands
        .begin(2L + wordCount)
        .word(Objects.requireNonNull(names.get(key.type())))
        .word(key.name());
    batch.copyTo(out);
    batch.clear();
    expiries.copyTo(out);
    expiries.clear();
    wordCount = 0;
    written = true;
  }

  @Override
  public void close() throws IOException {
    try (batch) {
      expiries.close();
    }
  }
}
