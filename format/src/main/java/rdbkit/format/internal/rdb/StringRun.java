package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Lzf;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;

/**
 * The inner loop of a check and of a lane. It passes short string keys that lie whole in the
 * window, and stops before anything else, sound or not: it never judges, so {@link RecordReader}
 * alone defines damage.
 */
public final class StringRun {
  /** Room for the longest head: an expiry, the type, a key of 63 bytes and three lengths. */
  private static final int MARGIN = 80;

  private static final int LONGEST_SHORT_LENGTH = 0x3f;

  /** A bit for the type byte of a string, and of each intset, ziplist and listpack. */
  private static final long ONE_STRING_TYPES = 1 | 0b1111 << 10 | 0b11 << 16 | 1 << 20;

  /** Not a lambda, whose first use would slow the start. */
  private static final Value WITHHELD =
      new Value() {
        @Override
        public void read(ValueSink sink) {
          throw new IllegalStateException("values are not offered to this sink");
        }
      };

  private final Lzf lzf = new Lzf();
  private final KeyRecord key = new KeyRecord();
  private final Slice name = new Slice();
  private final @Nullable ShortString value;

  /** For a sink that wants no values. */
  public StringRun() {
    value = null;
  }

  /** For a lane that may want the values of a file of this version. */
  StringRun(RdbVersion version) {
    value = new ShortString(version);
  }

  /** Passes keys that start before offset {@code until}, and says whether there were any. */
  public boolean pass(ByteInput in, long until, int db, RecordSink sink) throws IOException {
    byte[] bytes = in.buffer();
    int limit = in.limit();
    long base = in.position() - in.cursor();
    int start = in.cursor();
    int stop = until > base + limit - MARGIN ? limit - MARGIN : (int) Math.max(until - base, 0);
    while (start < stop) {
      int end = passOne(bytes, start, limit, base, db, sink);
      if (end < 0) break;
      start = end;
    }
    int passedBytes = start - in.cursor();
    in.advance(passedBytes);
    return passedBytes > 0;
  }

  private int passOne(byte[] bytes, int start, int limit, long base, int db, RecordSink sink)
      throws IOException {
    boolean expires = bytes[start] == (byte) Opcode.EXPIRE_MILLIS;
    int type = expires ? start + 1 + Long.BYTES : start;
    int nameLength = bytes[type + 1];
    if (bytes[type] != 0 || nameLength <= 0 || nameLength > LONGEST_SHORT_LENGTH) return -1;
    int end = endOfString(bytes, type + 2 + nameLength, limit, value == null);
    if (end < 0) return -1;
    key.reset(db, name.set(bytes, type + 2, nameLength), ValueType.STRING).setOffset(base + start);
    if (expires) key.setExpiresAtMillis(LittleEndian.getLong(bytes, start + 1));
    if (value == null) {
      sink.key(key, WITHHELD);
    } else {
      sink.key(key.setEncoding(value.set(bytes, type + 2 + nameLength, end, base + end)), value);
      value.endOffset();
    }
    return end;
  }

  /**
   * Guesses the names of up to {@code count} keys from the cursor on, as far as each value is one
   * short string, as a packed collection is too. Nothing is checked or consumed.
   */
  public void peek(ByteInput in, int count, Consumer<Slice> names) {
    byte[] bytes = in.buffer();
    int start = in.cursor();
    for (int left = count; left > 0 && start >= 0 && start < in.limit() - MARGIN; left--) {
      int type = bytes[start] == (byte) Opcode.EXPIRE_MILLIS ? start + 1 + Long.BYTES : start;
      int nameLength = bytes[type + 1];
      if (bytes[type] < 0 || nameLength <= 0 || nameLength > LONGEST_SHORT_LENGTH) return;
      names.accept(name.set(bytes, type + 2, nameLength));
      if ((ONE_STRING_TYPES >>> bytes[type] & 1) == 0) return;
      start = endOfString(bytes, type + 2 + nameLength, in.limit(), false);
    }
  }

  /** The index after the string at {@code index}, or -1. */
  private int endOfString(byte[] bytes, int index, int limit, boolean checks) {
    int form = bytes[index] & 0xff;
    if (form < 0x80) {
      int end = after(bytes, index) + length(bytes, index);
      return end <= limit ? end : -1;
    }
    if (form != Primitives.LZF_STRING)
      return form >= 0xc0 && form < Primitives.LZF_STRING ? index + 1 + (1 << form - 0xc0) : -1;
    int second = after(bytes, index + 1);
    if (bytes[index + 1] < 0 || bytes[second] < 0) return -1;
    int from = after(bytes, second);
    int end = from + length(bytes, index + 1);
    if (end > limit) return -1;
    return !checks || lzf.unpacksTo(bytes, from, end, length(bytes, second)) ? end : -1;
  }

  /** A length of 6 or 14 bits. */
  static int length(byte[] bytes, int index) {
    int first = bytes[index];
    return first < 0x40 ? first : (first & 0x3f) << 8 | (bytes[index + 1] & 0xff);
  }

  static int after(byte[] bytes, int lengthIndex) {
    return lengthIndex + 1 + (bytes[lengthIndex] >> 6 & 1);
  }
}
