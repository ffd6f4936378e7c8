package rdbkit.server.command.debug;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.Keyspace;
import rdbkit.server.keyspace.LiveKey;

/**
 * The hash that DEBUG DIGEST gives, the same as that of Redis 7.2 and later for the same data.
 *
 * <p>It is twenty bytes, changed in two ways. Where order does not matter, the SHA-1 of an item is
 * <em>added</em> by exclusive or. Where it does, the item is <em>chained</em>: added, and the
 * result hashed again. Only the presence of an expiry time counts, and of a stream only its
 * entries.
 */
final class DatasetDigest implements RecordSink {
  private static final int BYTES = 20;
  private static final Slice EMPTY_SLOT = Slice.utf8("(null)");

  /** Redis hashes every empty slot of an array. That may take years, so past here an index does. */
  private static final int MAX_WALKED_SLOTS = 1 << 20;

  private final MessageDigest sha1;
  private final byte[] total = new byte[BYTES];
  private int db = -1;

  private DatasetDigest() {
    try {
      sha1 = MessageDigest.getInstance("SHA-1");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java runtime has SHA-1", e);
    }
  }

  static String of(Keyspace keyspace) {
    var digest = new DatasetDigest();
    try {
      keyspace.export(digest, Keyspace.Expired.KEEP);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return HexFormat.of().formatHex(digest.total);
  }

  /** All zeros for a missing key. */
  static String ofValue(@Nullable LiveKey key) {
    byte[] digest = new byte[BYTES];
    if (key != null) {
      boolean expires = key.expiresAtMillis() != Database.NO_EXPIRY;
      new DatasetDigest().addValue(digest, key.type(), key.value(), expires);
    }
    return HexFormat.of().formatHex(digest);
  }

  @Override
  public void key(KeyRecord key, Value value) {
    if (key.db() != db) chain(total, bigEndian(key.db()));
    db = key.db();
    byte[] digest = new byte[BYTES];
    chain(digest, key.name());
    addValue(digest, key.type(), value, key.expires());
    add(total, Slice.of(digest));
  }

  private void addValue(byte[] digest, ValueType type, Value value, boolean expires) {
    chain(digest, bigEndian(typeCode(type)));
    try {
      var elements = new Elements(digest);
      value.read(elements);
      if (elements.hasParts) chain(digest, new Slice());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    if (expires) add(digest, Slice.utf8("!!expire!!"));
  }

  private static int typeCode(ValueType type) {
    return switch (type) {
      case STRING -> 0;
      case LIST -> 1;
      case SET -> 2;
      case ZSET -> 3;
      case HASH -> 4;
      case MODULE, OPAQUE -> 5;
      case STREAM -> 6;
      case ARRAY -> 7;
    };
  }

  private void add(byte[] digest, Slice item) {
    sha1.update(item.array(), item.offset(), item.length());
    byte[] hash = sha1.digest();
    for (int i = 0; i < BYTES; i++) digest[i] ^= hash[i];
  }

  private void chain(byte[] digest, Slice item) {
    add(digest, item);
    System.arraycopy(sha1.digest(digest), 0, digest, 0, BYTES);
  }

  private static Slice bigEndian(int number) {
    return Slice.of(ByteBuffer.allocate(Integer.BYTES).putInt(number).array());
  }

  private final class Elements implements ValueSink {
    private final byte[] digest;
    private long nextSlot;
    private boolean hasParts;

    Elements(byte[] digest) {
      this.digest = digest;
    }

    /** The parts of a string make one item, which {@link #addValue} ends. */
    @Override
    public void part(Slice bytes) {
      sha1.update(bytes.array(), bytes.offset(), bytes.length());
      hasParts = true;
    }

    @Override
    public void element(Slice element) {
      chain(digest, element);
    }

    @Override
    public void member(Slice member, long expiresAtMillis) {
      add(digest, member);
    }

    @Override
    public void scored(Slice member, double score) {
      add(digest, Slice.of(pair(member, Slice.utf8(Doubles.format(score)))));
    }

    @Override
    public void field(Slice name, Slice value, long expiresAtMillis) {
      byte[] pair = pair(name, value);
      if (expiresAtMillis != KeyRecord.NO_EXPIRY) add(pair, Slice.utf8("!!hexpire!!"));
      add(digest, Slice.of(pair));
    }

    @Override
    public void arrayElement(long index, Slice element) {
      if (index >= 0 && index < MAX_WALKED_SLOTS) {
        while (nextSlot++ < index) chain(digest, EMPTY_SLOT);
      } else {
        chain(digest, Slice.utf8(Long.toUnsignedString(index)));
      }
      chain(digest, element);
    }

    @Override
    public void streamEntry(long millis, long sequence, int fieldCount) {
      chain(
          digest,
          Slice.utf8(Long.toUnsignedString(millis) + "." + Long.toUnsignedString(sequence)));
    }

    @Override
    public void streamField(Slice name, Slice value) {
      chain(digest, name);
      chain(digest, value);
    }

    private byte[] pair(Slice first, Slice second) {
      byte[] pair = new byte[BYTES];
      chain(pair, first);
      chain(pair, second);
      return pair;
    }
  }
}
