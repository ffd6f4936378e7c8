package rdbkit.format.internal.rdb;

import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;
import rdbkit.format.record.RdbVersion;

/**
 * Finds where key records end in a block, by their lengths alone, and guesses where one starts. It
 * never judges, and need not know every layout: what it cannot pass is left to {@link
 * RecordReader}.
 *
 * <p>Each step takes an index and gives the one after what it passed. A negative index says why
 * that failed, and goes through all further steps unchanged.
 */
final class RecordEnds {
  /** No key record of a known layout starts here. */
  static final int UNKNOWN = -1;

  /** The record reaches past the block. */
  static final int CUT = -2;

  /** Room for the longest head of a string. */
  private static final int MARGIN = 20;

  /** A larger value streams, so that no thread but the reader's ever holds one. */
  private static final int MAX_UNPACKED_BYTES = 512 * 1024;

  // A guess is believed after so many records, or after fewer if they are large.
  private static final int SMALL_RECORDS = 8;
  private static final int LARGE_RECORDS = 2;
  private static final int LARGE_BYTES = 32 * 1024;

  private final @Nullable RdbType[] types;
  private final boolean[] mayStart = new boolean[256];
  private byte[] bytes = {};
  private int limit;
  private long number;
  private long unpackedBytes;

  /** False starts can each claim thousands of items, so a block's guesses may pass only so many. */
  private long itemsLeft;

  RecordEnds(RdbVersion version) {
    types = RdbType.byTypeByte(version);
    for (int i = 0; i < types.length; i++) mayStart[i] = types[i] != null;
    mayStart[Opcode.EXPIRE_MILLIS] = true;
    mayStart[Opcode.IDLE] = true;
    mayStart[Opcode.FREQUENCY] = true;
  }

  void reset(Slice block) {
    bytes = block.array();
    limit = block.end() - MARGIN;
    itemsLeft = 2L * block.length();
  }

  /**
   * A likely start of a record after {@code from}, with a key before it; negative if there is none.
   * A false start mostly falls into step with the true records, so the first few are passed over.
   */
  int guess(int from) {
    for (int start = from; start < limit && itemsLeft > 0; start++) {
      if (!mayStart[bytes[start] & 0xff]) continue;
      int first = after(start);
      int end = first;
      for (int count = 2; end >= 0; count++) {
        end = after(end);
        if (end >= 0 && count >= LARGE_RECORDS && end - first >= LARGE_BYTES) return first;
        if (end >= 0 && count == SMALL_RECORDS) return end;
      }
    }
    return UNKNOWN;
  }

  /** The index after the key record that starts at {@code start}. A byte of the block is there. */
  int after(int start) {
    int at = start;
    if (at < limit && bytes[at] == (byte) Opcode.EXPIRE_MILLIS) at += 1 + Long.BYTES;
    if (at < limit && bytes[at] == (byte) Opcode.IDLE) at = length(at + 1);
    else if (at < limit && bytes[at] == (byte) Opcode.FREQUENCY) at += 2;
    if (at < 0 || at >= limit) return at < 0 ? at : CUT;
    RdbType type = types[bytes[at] & 0xff];
    // Zeros read as the empty key, again and again.
    if (type == null || bytes[at + 1] == 0) return UNKNOWN;
    unpackedBytes = 0;
    int end = value(type, string(at + 1));
    if (end >= limit) return CUT;
    return unpackedBytes > MAX_UNPACKED_BYTES ? UNKNOWN : end;
  }

  private int value(RdbType type, int at) {
    return switch (type) {
      case STRING, HASH_ZIPMAP, SET_INTSET, LIST_ZIPLIST, ZSET_ZIPLIST, HASH_ZIPLIST -> string(at);
      case HASH_LISTPACK, ZSET_LISTPACK, SET_LISTPACK -> string(at);
      case HASH_LISTPACK_EXPIRING -> string(skip(at, Long.BYTES));
      case LIST, SET, LIST_QUICKLIST -> items(at, 0, 1, 0);
      case LIST_QUICKLIST_2 -> items(at, 1, 1, 0);
      case HASH, ZSET_TEXT_SCORES -> items(at, 0, 2, 0);
      case ZSET -> items(at, 0, 1, Double.BYTES);
      case HASH_EXPIRING -> items(skip(at, Long.BYTES), 1, 2, 0);
      case VALKEY_HASH_EXPIRING -> items(at, 0, 2, Long.BYTES);
      case STREAM, STREAM_2, STREAM_3, STREAM_4, STREAM_5 -> stream(type, at);
      case MODULE -> moduleItems(length(at));
      default -> UNKNOWN;
    };
  }

  /** A count, and for each item so many lengths, strings and bytes. */
  private int items(int start, int lengths, int strings, int byteCount) {
    int at = length(start);
    for (long left = number; left > 0 && at >= 0; left--) {
      if (lengths > 0) at = length(at);
      if (strings > 0) at = string(at);
      if (strings > 1) at = string(at);
      at = item(skip(at, byteCount));
    }
    return at;
  }

  private int stream(RdbType type, int start) {
    int layout = type.since();
    boolean hasCounters = layout >= RdbType.STREAM_2.since();
    int at = lengths(items(start, 0, 2, 0), hasCounters ? 9 : 4);
    for (long groups = number; groups > 0 && at >= 0; groups--) {
      at = item(lengths(string(at), hasCounters ? 4 : 3));
      for (long pending = number; pending > 0 && at >= 0; pending--)
        at = item(length(skip(at, 3 * Long.BYTES)));
      at = length(at);
      int timeBytes = layout >= RdbType.STREAM_3.since() ? 2 * Long.BYTES : Long.BYTES;
      for (long consumers = number; consumers > 0 && at >= 0; consumers--)
        at = item(items(skip(string(at), timeBytes), 0, 0, 2 * Long.BYTES));
      if (layout >= RdbType.STREAM_5.since()) at = items(at, 0, 0, 2 * Long.BYTES);
    }
    if (layout < RdbType.STREAM_4.since()) return at;
    at = lengths(at, 3);
    return number > 0 ? UNKNOWN : lengths(at, 2); // Producers are rare.
  }

  private int moduleItems(int start) {
    int at = start;
    while ((at = item(length(at))) >= 0 && number != 0) {
      at =
          switch ((int) Math.min(number, ModuleItems.STRING + 1)) {
            case ModuleItems.SIGNED, ModuleItems.UNSIGNED -> length(at);
            case ModuleItems.FLOAT -> skip(at, Float.BYTES);
            case ModuleItems.DOUBLE -> skip(at, Double.BYTES);
            case ModuleItems.STRING -> string(at);
            default -> UNKNOWN;
          };
    }
    return at;
  }

  private int item(int at) {
    return --itemsLeft < 0 ? UNKNOWN : at;
  }

  private int string(int at) {
    if (at < 0 || at >= limit) return at < 0 ? at : CUT;
    int form = bytes[at] & 0xff;
    if (form < 0x40) return at + 1 + form;
    if (form < 0xc0) return skip(length(at), number);
    if (form < Primitives.LZF_STRING) return at + 1 + (1 << form - 0xc0);
    if (form > Primitives.LZF_STRING) return UNKNOWN;
    int second = length(at + 1);
    long packed = number;
    int data = length(second);
    unpackedBytes += Math.min(number, Integer.MAX_VALUE);
    return skip(data, packed);
  }

  private int lengths(int start, int count) {
    int at = start;
    for (int i = 0; i < count; i++) at = length(at);
    return at;
  }

  /** Leaves its value in {@link #number}, without the top bit. */
  private int length(int at) {
    if (at < 0 || at >= limit) return at < 0 ? at : CUT;
    int first = bytes[at] & 0xff;
    if (first < 0x40) {
      number = first;
      return at + 1;
    }
    if (first < 0x80) {
      number = (first & 0x3fL) << 8 | (bytes[at + 1] & 0xff);
      return at + 2;
    }
    if (first > 0x81) return UNKNOWN;
    long bigEndian = Long.reverseBytes(LittleEndian.getLong(bytes, at + 1));
    number = first == 0x80 ? bigEndian >>> Integer.SIZE : bigEndian & Long.MAX_VALUE;
    return at + (first == 0x80 ? 1 + Integer.BYTES : 1 + Long.BYTES);
  }

  private int skip(int at, long byteCount) {
    return at < 0 ? at : byteCount > limit - at ? CUT : at + (int) byteCount;
  }
}
