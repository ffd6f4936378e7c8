package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.rdb.Opcode;
import rdbkit.format.internal.rdb.Primitives;
import rdbkit.format.internal.rdb.RdbType;
import rdbkit.format.internal.rdb.RecordReader;
import rdbkit.format.internal.salvage.Zeros;
import rdbkit.format.internal.salvage.rdb.ElementShape.Stored;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.Encoding;

/**
 * Joins what is left of a big collection on both sides of its damage into one record.
 *
 * <pre>
 * type name count | item item item | damage | item item | next record
 * </pre>
 *
 * An <i>item</i> is a member, a field with its value, or a node of a list or a stream. Those after
 * the damage must be like those before it, or be nodes that pass the full check. They could also be
 * the end of the next collection, whose start the damage took; then the declared count leaves too
 * few items to fill the damaged bytes.
 */
final class BrokenCollection {
  /** What an item is made of. */
  private enum Part {
    STRING,
    LENGTH,
    EIGHT_BYTES,
    TEXT_SCORE
  }

  /** Whole items, side by side. */
  private record Row(long from, long to, long items) {}

  private static final int FEWEST_IN_A_ROW = 4;
  private static final int LONGEST_ITEM_BYTES = 16 << 20;
  private static final int EXAMINED_BYTES = 256;
  private static final int HOLE_BYTES = 32;

  private final DamagedFile file;
  private final SeekableInput in;
  private final TriedRecord head;
  private final RdbType type;
  private final List<Part> parts;
  private final boolean hasNodes;
  private final long limit;
  private final List<ElementShape> shapes = List.of(new ElementShape(), new ElementShape());
  private final List<Stored> strings = new ArrayList<>();
  private final List<Row> rows = new ArrayList<>();
  private long countOffset;

  /** False nodes can each be long, so their checks may only add up to a few times the bytes. */
  private long budgetBytes;

  private BrokenCollection(DamagedFile file, TriedRecord head, RdbType type, long limit)
      throws IOException {
    this.file = file;
    this.head = head;
    this.type = type;
    this.limit = limit;
    budgetBytes = 4 * (limit - head.start) + LONGEST_ITEM_BYTES;
    parts = partsOf(type);
    hasNodes = !TriedRecord.isPlainCollection(type.encoding());
    in = file.open();
  }

  /**
   * Null unless items are found after the damage.
   *
   * @param limit where the next true record starts
   */
  static @Nullable BrokenCollection of(DamagedFile file, TriedRecord head, long limit)
      throws IOException {
    RdbType type = head.type;
    if (type == null || partsOf(type).isEmpty()) return null;
    BrokenCollection collection = new BrokenCollection(file, head, type, limit);
    return collection.findRows() ? collection : null;
  }

  private static List<Part> partsOf(RdbType type) {
    if (type.encoding() == Encoding.STREAM) return List.of(Part.STRING, Part.STRING);
    return switch (type) {
      case LIST, SET, LIST_QUICKLIST -> List.of(Part.STRING);
      case LIST_QUICKLIST_2 -> List.of(Part.LENGTH, Part.STRING);
      case ZSET -> List.of(Part.STRING, Part.EIGHT_BYTES);
      case ZSET_TEXT_SCORES -> List.of(Part.STRING, Part.TEXT_SCORE);
      case HASH -> List.of(Part.STRING, Part.STRING);
      case HASH_EXPIRING, HASH_EXPIRING_PREVIEW -> List.of(Part.LENGTH, Part.STRING, Part.STRING);
      case VALKEY_HASH_EXPIRING -> List.of(Part.STRING, Part.STRING, Part.EIGHT_BYTES);
      default -> List.of();
    };
  }

  /** Writes a record that a lenient reader takes. */
  void writeTo(OutputStream target) throws IOException {
    ByteOutput out = ByteOutput.of(target);
    copy(head.start, countOffset, out);
    Primitives.writeLength(out, rows.stream().mapToLong(Row::items).sum());
    for (Row row : rows) copy(row.from, row.to, out);
    // A stream's counters and groups follow its nodes.
    if (type.encoding() == Encoding.STREAM) copy(rows.get(rows.size() - 1).to, limit, out);
    out.flush();
  }

  private void copy(long from, long to, OutputStream out) throws IOException {
    in.seek(from);
    in.transferTo(out, to - from);
  }

  private boolean findRows() throws IOException {
    countOffset = head.valueStart + (type == RdbType.HASH_EXPIRING ? Long.BYTES : 0);
    if (countOffset >= limit) return false;
    in.seek(countOffset);
    long declared = readLength();
    if (declared <= 0) return false;
    Row first = firstRow(in.position(), declared);
    if (first.items < (hasNodes ? 0 : FEWEST_IN_A_ROW)) return false;
    rows.add(first);
    int believed = 1;
    long items = first.items;
    long bytes = first.to - first.from;
    for (Row row = nextRow(first.to);
        row != null && items + row.items < declared;
        row = nextRow(row.to)) {
      rows.add(row);
      items += row.items;
      bytes += row.to - row.from;
      // Had the damage taken the start of another collection, the missing items would fall short
      // of its bytes by all of that one.
      double missingBytes = (double) (declared - items) * bytes / items;
      long unreadBytes = row.to - first.from - bytes;
      long rowBytes = row.to - row.from;
      boolean reachesEnd = isEnd(row.to) || type.encoding() == Encoding.STREAM;
      if (reachesEnd && missingBytes > unreadBytes - rowBytes / 2.0) believed = rows.size();
      if (limit == file.size() && missingBytes > unreadBytes + 2.0 * rowBytes)
        believed = rows.size();
    }
    rows.subList(believed, rows.size()).clear();
    return believed > 1;
  }

  /** After a file's last key, the end mark and the checksum stand for the next record. */
  private boolean isEnd(long offset) throws IOException {
    if (offset == limit) return true;
    in.seek(offset);
    return offset + 1 + Long.BYTES == file.size() && in.peek() == Opcode.EOF;
  }

  /** The last item before the damage is left out unless zeros show that it ended before. */
  private Row firstRow(long from, long declared) throws IOException {
    long hole = hasNodes ? -1 : Zeros.find(in, from, limit, HOLE_BYTES);
    long end = from;
    long lastStart = from;
    long items = 0;
    while (items < declared) {
      long next = afterItem(end);
      if (next < 0
          || (hole >= 0 && next > hole)
          || !(hasNodes ? isNode(end, next) : areLike(ElementShape::allows))) break;
      for (int i = 0; i < strings.size(); i++) shapes.get(i).learn(strings.get(i));
      lastStart = end;
      end = next;
      items++;
    }
    boolean endsAtHole = hole >= 0 && afterItem(end) > hole;
    return hasNodes || endsAtHole || items == 0
        ? new Row(from, end, items)
        : new Row(from, lastStart, items - 1);
  }

  private @Nullable Row nextRow(long after) throws IOException {
    for (long from = after + 1; from < limit; from++) {
      in.seek(from);
      if (in.peek() == 0) from = Math.max(from, Zeros.end(in, from, limit) - 1);
      Row row = rowAt(from);
      if (hasNodes && row.items > 0) return row;
      if (hasNodes || row.items < FEWEST_IN_A_ROW) continue;
      Row trimmed = trimmed(row);
      if (trimmed != null) return trimmed;
      from = row.to - 1;
    }
    return null;
  }

  private Row rowAt(long from) throws IOException {
    long end = from;
    long items = 0;
    for (long next;
        (next = afterItem(end)) > 0
            && (hasNodes ? isNode(end, next) : areLike(ElementShape::matches));
        end = next) items++;
    return new Row(from, end, items);
  }

  /**
   * Leaves out the items at each end that damage may have made up or changed. Null if fields could
   * be taken for values, since nothing shows where the row's pairs start.
   */
  private @Nullable Row trimmed(Row row) throws IOException {
    boolean isAnchored = isEnd(row.to);
    if (!isAnchored && type == RdbType.HASH) {
      in.seek(row.from);
      readString();
      Row shifted = rowAt(in.position());
      if (shifted.items >= FEWEST_IN_A_ROW - 1) return isEnd(shifted.to) ? trimmed(shifted) : null;
    }
    long skipped = shapes.get(0).isLoose() ? FEWEST_IN_A_ROW - 1 : startsClearly(row) ? 0 : 1;
    long from = row.from;
    for (long left = skipped; left > 0; left--) from = afterItem(from);
    long items = row.items - skipped - (isAnchored ? 0 : 1);
    long to = isAnchored ? row.to : from;
    for (long left = isAnchored ? 0 : items; left > 0; left--) to = afterItem(to);
    return items > 0 ? new Row(from, to, items) : null;
  }

  /**
   * After zeros come true bytes, and among those of short texts only a length is a control byte.
   */
  private boolean startsClearly(Row row) throws IOException {
    if (parts.size() > 1 || !shapes.get(0).hasDistinctLengths()) return false;
    return Zeros.find(in, Math.max(0, row.from - 2 * HOLE_BYTES), row.from, HOLE_BYTES) >= 0;
  }

  private boolean areLike(BiPredicate<ElementShape, Stored> test) {
    for (int i = 0; i < strings.size(); i++) {
      if (!test.test(shapes.get(i), strings.get(i))) return false;
    }
    return true;
  }

  /** Whether the bytes pass the full check as the only node of a value. */
  private boolean isNode(long from, long to) throws IOException {
    boolean isStream = type.encoding() == Encoding.STREAM;
    in.seek(from);
    int first = in.peek();
    boolean startsWell = isStream ? first == 16 : type == RdbType.LIST_QUICKLIST || first == 2;
    if (!startsWell || !mayBePacked(strings.get(strings.size() - 1), to)) return false;
    budgetBytes -= to - from;
    if (budgetBytes < 0) return false;
    ByteBuilder record = new ByteBuilder();
    record.write(new byte[] {(byte) (isStream ? RdbType.STREAM : type).typeByte(), 1, 'k', 1});
    copy(from, to, record);
    SeekableInput bytes = ByteInput.of(record.toByteArray());
    try {
      new RecordReader(bytes, file.version()).read((key, value) -> {});
      return true;
    } catch (DamageException e) {
      return isStream
          && e.damage().code().equals(Damage.TRUNCATED)
          && e.damage().offset() >= record.length();
    } catch (UnsupportedFormatException e) {
      return false;
    }
  }

  /** A listpack or a ziplist ends in 0xff, which spares most tries. */
  private boolean mayBePacked(Stored string, long end) throws IOException {
    in.seek(end - 1);
    return string.encoding() == Encoding.LZF
        || (string.encoding() == Encoding.RAW && in.peek() == 0xff);
  }

  /** The end of the item at an offset, whose {@link #strings} it notes; or -1. */
  private long afterItem(long offset) throws IOException {
    strings.clear();
    in.seek(offset);
    for (Part part : parts) {
      boolean isWhole =
          in.position() < limit
              && switch (part) {
                case STRING -> readString();
                case LENGTH -> readLength() >= 0;
                case EIGHT_BYTES -> skip(Long.BYTES);
                case TEXT_SCORE -> skip(in.peek() >= 253 ? 1 : 1 + in.peek());
              };
      if (!isWhole) return -1;
    }
    return in.position();
  }

  private boolean readString() throws IOException {
    int first = in.peek();
    if (first >= 0xc0 && first < Primitives.LZF_STRING) {
      strings.add(new Stored(Encoding.INT, 0, true));
      return skip(1 + (1 << first - 0xc0));
    }
    if (first == Primitives.LZF_STRING) {
      in.advance(1);
      long packed = readLength();
      strings.add(new Stored(Encoding.LZF, 0, true));
      return packed > 0 && readLength() > packed && skip(packed);
    }
    long length = readLength();
    long start = in.position();
    if (length < 0 || length > limit - start) return false;
    boolean isText =
        RecordTrial.isProse(in.read(new Slice(), (int) Math.min(length, EXAMINED_BYTES)));
    strings.add(new Stored(Encoding.RAW, length, isText));
    in.seek(start);
    return skip(length);
  }

  /** Negative for none. */
  private long readLength() throws IOException {
    if (in.position() >= limit) return -1;
    int first = in.readUnsignedByte();
    int more = first < 0x40 ? 0 : first < 0x80 ? 1 : first == 0x80 ? 4 : first == 0x81 ? 8 : -1;
    if (more < 0 || more > limit - in.position()) return -1;
    long length = first < 0x80 ? first & 0x3f : 0;
    for (; more > 0; more--) length = length << 8 | in.readUnsignedByte();
    return length;
  }

  private boolean skip(long byteCount) {
    if (byteCount > Math.min(LONGEST_ITEM_BYTES, limit - in.position())) return false;
    in.seek(in.position() + byteCount);
    return true;
  }
}
