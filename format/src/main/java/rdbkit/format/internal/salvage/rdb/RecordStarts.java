package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.internal.rdb.Opcode;
import rdbkit.format.internal.rdb.RdbType;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;

/**
 * Searches a damaged stretch for the offsets that are worth a try of the real reader: about one in
 * 3,000 of random bytes. The {@link StartFilter} rejects most; the key's name decides the rest.
 */
final class RecordStarts {
  /** Room for the longest two-byte length, twice over. */
  private static final int LOOKAHEAD_BYTES = 40 * 1024;

  private static final int CHANCE_TEXT_BYTES = 2;
  private static final int FIRST_ELEMENTS = 8;
  private static final int LZF = 0xc3;

  private final DamagedFile file;
  private final SeekableInput in;
  private final KeyShapes shapes;
  private final @Nullable RdbType[] types;
  private final StartFilter filter;
  private final Slice name = new Slice();

  RecordStarts(DamagedFile file, KeyShapes shapes) throws IOException {
    this.file = file;
    this.shapes = shapes;
    in = file.open();
    types = RdbType.byTypeByte(file.version());
    filter = new StartFilter(file, types);
  }

  /** The first likely start from {@code from} on and before {@code limit}, or -1. */
  long next(long from, long limit) throws IOException {
    for (long offset = from; offset < limit; ) {
      in.seek(offset);
      boolean nearEnd = !in.request(2 * LOOKAHEAD_BYTES);
      byte[] bytes = in.buffer();
      int first = in.cursor();
      int stop =
          first + (int) Math.min(limit - offset, in.buffered() - (nearEnd ? 1 : LOOKAHEAD_BYTES));
      for (int batch = first; batch < stop; batch += Long.SIZE) {
        long candidates =
            filter.candidates(bytes, batch, Math.min(stop, batch + Long.SIZE), in.limit());
        for (; candidates != 0; candidates &= candidates - 1) {
          int index = batch + Long.numberOfTrailingZeros(candidates);
          if (isLikely(bytes, index, offset + index - first)) return offset + index - first;
        }
      }
      if (nearEnd)
        return limit == file.size() && bytes[in.limit() - 1] == (byte) Opcode.EOF ? limit - 1 : -1;
      offset += stop - first;
    }
    return -1;
  }

  private boolean isLikely(byte[] bytes, int index, long offset) {
    return switch (bytes[index] & 0xff) {
      case Opcode.EOF -> {
        long end = file.endAfter(offset);
        int next = at(bytes, index + (int) (end - offset));
        yield end == file.size() || (file.isPreamble() && (next == '*' || next == '#'));
      }
      case Opcode.SELECT_DB ->
          at(bytes, index + 1) < 0x40
              && (at(bytes, index + 2) == Opcode.RESIZE_DB || isKey(bytes, index + 2, true));
      case Opcode.AUX -> hasTextAt(bytes, index + 1);
      case Opcode.FUNCTION -> hasShebang(bytes, index + 2);
      case Opcode.MODULE_AUX -> at(bytes, index + 1) == 0x81 && at(bytes, index + 10) == 2;
      case 'R' -> at(bytes, index + 2) == 'D' && at(bytes, index + 5) == '0';
      case 'V' -> at(bytes, index + 2) == 'L' && at(bytes, index + 6) == '0';
      default -> isKey(bytes, index, true);
    };
  }

  private boolean hasShebang(byte[] bytes, int from) {
    for (int i = from; i < from + 8; i++) {
      if (at(bytes, i) == '#' && at(bytes, i + 1) == '!') return true;
    }
    return false;
  }

  private boolean hasTextAt(byte[] bytes, int index) {
    int length = at(bytes, index);
    return length > 2
        && length < 0x40
        && index + length < in.limit()
        && KeyShapes.isText(name.set(bytes, index + 1, length));
  }

  private boolean isKey(byte[] bytes, int start, boolean lookFurther) {
    int index = afterPrefixes(bytes, start);
    if (index < 0 || index + 1 >= in.limit()) return false;
    RdbType type = types[bytes[index] & 0xff];
    int head = at(bytes, ++index);
    if (type == null || head == 0 || (head >= StartFilter.LONG_NAME_HEAD && head < 0xc0))
      return false;
    int value = afterString(bytes, index);
    if (value < 0) return false;
    if (!lookFurther || head == LZF) return true;
    if (head < 0xc0) {
      int text = index + (head < 0x40 ? 1 : 2);
      if (shapes.isFamiliarBinary(value - text)) return true;
      if (KeyShapes.isText(name.set(bytes, text, value - text)))
        return value - text > CHANCE_TEXT_BYTES || mayHaveElements(bytes, type, value);
    }
    // The name says nothing, so the value or the record after it must.
    if (type == RdbType.STRING) {
      int next = afterString(bytes, value);
      return at(bytes, value) == 0x80
          || (next > 0 && (at(bytes, next) >= Opcode.SELECT_DB || isKey(bytes, next, false)));
    }
    if (type.encoding() == Encoding.QUICKLIST)
      return isPacked(bytes, value + 1) || isPacked(bytes, value + 2);
    return TriedRecord.isPlainCollection(type.encoding())
        ? head >= 0xc0 && at(bytes, value) < 0x44
        : isPacked(bytes, value);
  }

  /** False only if a set, list or hash breaks within its first elements. */
  private boolean mayHaveElements(byte[] bytes, RdbType type, int value) {
    boolean isStrings = type == RdbType.SET || type == RdbType.LIST || type == RdbType.HASH;
    if (!isStrings || at(bytes, value) >= 0x80) return true;
    int index = afterLength(bytes, value);
    for (int left = Math.min(length(bytes, value), FIRST_ELEMENTS); left > 0; left--) {
      if (index < 0 || index >= in.limit()) return true;
      int head = at(bytes, index);
      if ((head > 0x81 && head < 0xc0) || head > LZF) return false;
      index = afterString(bytes, index);
    }
    return true;
  }

  private int afterPrefixes(byte[] bytes, int start) {
    int index = start;
    if (at(bytes, index) == Opcode.EXPIRE_MILLIS) {
      if (at(bytes, index + 7) != 0 || at(bytes, index + 8) != 0) return -1;
      index += 9;
    } else if (at(bytes, index) == Opcode.EXPIRE_SECONDS && file.version().number() < 3) {
      index += 5;
    }
    if (at(bytes, index) == Opcode.FREQUENCY) return index + 2;
    if (at(bytes, index) != Opcode.IDLE) return index;
    int head = at(bytes, index + 1);
    return index + (head < 0x40 ? 2 : head < 0x80 ? 3 : 6);
  }

  private boolean isPacked(byte[] bytes, int index) {
    int head = at(bytes, index);
    if (head == LZF) return true;
    int end = afterString(bytes, index);
    int content = index + (head < 0x40 ? 1 : 2);
    if (head >= 0x80 || end < content + 4) return false;
    int stated = LittleEndian.getInt(bytes, content);
    return stated == end - content || stated == 2 || stated == 4 || stated == 8;
  }

  /** The index after a string that lies within the window, or -1. */
  private int afterString(byte[] bytes, int index) {
    int head = at(bytes, index);
    int end = -1;
    if (head < 0x80) end = afterLength(bytes, index) + length(bytes, index);
    if (head >= 0xc0 && head < LZF) end = index + 1 + (1 << head - 0xc0);
    if (head == LZF && at(bytes, index + 1) < 0x80) {
      int unpacked = afterLength(bytes, index + 1);
      int data = afterLength(bytes, unpacked);
      // LZF is used only where it saves bytes, and starts with a literal.
      if (at(bytes, unpacked) < 0x80
          && length(bytes, unpacked) > length(bytes, index + 1)
          && at(bytes, data) < 0x20) end = data + length(bytes, index + 1);
    }
    return end < in.limit() ? end : -1;
  }

  private int afterLength(byte[] bytes, int index) {
    return index + (at(bytes, index) < 0x40 ? 1 : 2);
  }

  private int length(byte[] bytes, int index) {
    int head = at(bytes, index);
    return head < 0x40 ? head : (head & 0x3f) << 8 | at(bytes, index + 1);
  }

  /** Past the window, a byte that starts nothing. */
  private int at(byte[] bytes, int index) {
    return index < in.limit() ? bytes[index] & 0xff : 0xbf;
  }
}
