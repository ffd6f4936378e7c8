package rdbkit.format.internal.salvage.rdb;

import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.rdb.Opcode;
import rdbkit.format.internal.rdb.RdbType;
import rdbkit.format.internal.rdb.RecordReader;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.KeyRecord;

/** A record that passes the deep check at some offset, which does not yet make it real. */
final class TriedRecord {
  /** How far a record can be believed from its own bytes. */
  enum Trust {
    DOUBTFUL,
    NEUTRAL,
    TRUSTED
  }

  private static final long LATEST_EXPIRY_MILLIS = 1L << 47;
  private static final Bytes NO_NAME = Bytes.wrap(new byte[0]);

  final long start;
  long end;

  /** {@link RecordReader#KEY} or an opcode. */
  int kind;

  int db;
  Bytes name = NO_NAME;
  Encoding encoding = Encoding.UNKNOWN;
  @Nullable RdbType type;
  long valueStart;
  long expiresAtMillis = KeyRecord.NO_EXPIRY;
  boolean hasAccessPrefix;
  boolean isTooNew;
  boolean hasIntegerName;

  /** Whether it is of a type whose elements read as records. */
  boolean holdsLookalikes;

  /** For an aux field or a function: whether its content is text. */
  boolean holdsText;

  TriedRecord(long start) {
    this.start = start;
  }

  boolean isKey() {
    return kind == RecordReader.KEY;
  }

  boolean isString() {
    return encoding == Encoding.RAW || encoding == Encoding.INT || encoding == Encoding.LZF;
  }

  boolean isFamiliar(KeyShapes shapes, int times) {
    return shapes.isFamiliar(name.slice(), isString(), times);
  }

  /** Whether it cannot be a few elements of some other value. */
  boolean isProven(KeyShapes shapes) {
    if (!isKey()) return kind == Opcode.RESIZE_DB || kind == Opcode.MODULE_AUX || holdsText;
    if (isTooNew || hasAbsurdExpiry()) return false;
    return expires() || (provesItself() && !isString()) || isFamiliar(shapes, 2);
  }

  /** Whether the value repeats its own lengths, so that other bytes do not pass for it. */
  boolean provesItself() {
    return switch (encoding) {
      case LZF, ZIPLIST, LISTPACK, LISTPACKEX, INTSET, ZIPMAP -> true;
      case QUICKLIST -> end - valueStart > 8;
      case STREAM -> end - valueStart > 32;
      default -> false;
    };
  }

  /** Whether it is a count and that many bare elements, which zeros also are. */
  static boolean isPlainCollection(Encoding encoding) {
    return encoding == Encoding.HASHTABLE
        || encoding == Encoding.SKIPLIST
        || encoding == Encoding.LINKEDLIST
        || encoding == Encoding.ARRAY;
  }

  boolean expires() {
    return expiresAtMillis != KeyRecord.NO_EXPIRY;
  }

  boolean hasAbsurdExpiry() {
    return expires() && (expiresAtMillis <= 0 || expiresAtMillis >= LATEST_EXPIRY_MILLIS);
  }

  /** {@code times} is how often its shape must have been learnt: twice if it was learnt itself. */
  Trust trust(KeyShapes shapes, int times) {
    if (!isKey()) {
      boolean readable = (kind == Opcode.AUX || kind == Opcode.FUNCTION) && holdsText;
      return readable ? Trust.NEUTRAL : Trust.DOUBTFUL;
    }
    Slice text = name.slice();
    boolean isEmptyCollection = encoding != Encoding.RAW && end - valueStart == 1;
    if (isTooNew || isEmptyCollection) return Trust.DOUBTFUL;
    if (isFamiliar(shapes, times)) return hasAbsurdExpiry() ? Trust.NEUTRAL : Trust.TRUSTED;
    if (hasIntegerName && isPlainCollection(encoding)) return Trust.DOUBTFUL;
    if (KeyShapes.isText(text)) return provesItself() ? Trust.TRUSTED : Trust.NEUTRAL;
    return provesItself() ? Trust.NEUTRAL : Trust.DOUBTFUL;
  }
}
