package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.rdb.RdbType;
import rdbkit.format.internal.rdb.RecordReader;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.StoredValue;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;

/**
 * Tries the reader at any offset. False starts can each walk far, so that they would add up to
 * quadratic time; once they have used a budget, each further try sees only a short way ahead.
 */
final class RecordTrial implements RecordSink {
  private static final long BUDGET_BYTES = 64 << 20;
  private static final int BUDGET_FILE_SIZES = 4;
  private static final int SHORT_WAY_BYTES = 16 * 1024;

  /** Free for other looks between tries. */
  final SeekableInput in;

  private final DamagedFile file;
  private final RecordReader reader;
  private final @Nullable RdbType[] types;
  private long budget;
  private TriedRecord current = new TriedRecord(0);

  RecordTrial(DamagedFile file) throws IOException {
    this.file = file;
    in = file.open();
    reader = file.reader(in);
    types = RdbType.byTypeByte(file.version());
    budget = BUDGET_BYTES + BUDGET_FILE_SIZES * file.size();
  }

  /** The record at an offset that may be anything, or null. */
  @Nullable TriedRecord guess(long offset) throws IOException {
    in.seek(offset);
    if (budget < 0) in.endAt(Math.min(file.size(), offset + SHORT_WAY_BYTES));
    reader.setGuessing(true);
    TriedRecord record = read(offset);
    reader.setGuessing(false);
    // A plain string is passed with one jump.
    if (current.encoding != Encoding.RAW) budget -= in.position() - offset;
    in.endAt(file.size());
    return reader.hasPrefixWaited() ? null : record;
  }

  /** The record at an offset where one was read before, or null. */
  @Nullable TriedRecord read(long offset) throws IOException {
    in.seek(offset);
    current = new TriedRecord(offset);
    try {
      current.kind = reader.read(this);
    } catch (DamageException | UnsupportedFormatException e) {

      return null;
    }
    current.end = in.position();
    current.db = reader.db();
    return current;
  }

  /**
   * How many elements, none of them empty, the collection at an offset starts with; up to {@code
   * most}.
   */
  int countElements(long offset, int most) throws IOException {
    in.seek(offset);
    RecordReader lenient = file.reader(in);
    lenient.setLenient(true);
    lenient.setGuessing(true);
    ElementCount count = new ElementCount(most);
    try {
      lenient.read((key, value) -> value.read(count));
    } catch (DamageException | UnsupportedFormatException e) {
      // The count stands.
    }
    return count.elements;
  }

  private static final class ElementCount implements ValueSink {
    private final int most;
    int elements;

    ElementCount(int most) {
      this.most = most;
    }

    @Override
    public void element(Slice element) throws DamageException {
      if (element.length() == 0 || ++elements == most)
        throw new DamageException("counted", 0, "no more", "more");
    }

    @Override
    public void member(Slice member, long expiresAtMillis) throws DamageException {
      element(member);
    }

    @Override
    public void scored(Slice member, double score) throws DamageException {
      element(member);
    }

    @Override
    public void field(Slice name, Slice value, long expiresAtMillis) throws DamageException {
      element(name);
    }

    @Override
    public void streamField(Slice name, Slice value) throws DamageException {
      element(name);
    }
  }

  /** What the latest try saw, also if it failed: a name and an encoding, if it got that far. */
  TriedRecord latest() {
    return current;
  }

  @Override
  public void key(KeyRecord key, Value value) {
    current.name = key.name().toBytes();
    current.encoding = key.encoding();
    current.valueStart = in.position();
    current.expiresAtMillis = key.expiresAtMillis();
    current.hasAccessPrefix =
        key.idleSeconds() != KeyRecord.UNKNOWN || key.frequency() != KeyRecord.UNKNOWN;
    RdbType type = types[((StoredValue) value).typeByte()];
    current.type = type;
    current.hasIntegerName = Integers.isCanonical(key.name());
    current.holdsLookalikes =
        type == RdbType.HASH_EXPIRING
            || type == RdbType.HASH_EXPIRING_PREVIEW
            || type == RdbType.ARRAY;
    // Writers are a version or two ahead of their header at most.
    current.isTooNew = type == null || type.since() > file.version().number() + 2;
  }

  @Override
  public void aux(Slice name, Slice value) {
    current.name = name.toBytes();
    current.holdsText = name.length() > 2 && KeyShapes.isText(name) && isProse(value);
  }

  @Override
  public void function(Slice code) {
    current.holdsText = isProse(code);
  }

  @Override
  public void command(int db, List<Bytes> words, long offset) {}

  /** Whether it has no control characters but white space. */
  static boolean isProse(Slice bytes) {
    for (int i = 0; i < bytes.length(); i++) {
      int next = bytes.byteAt(i) & 0xff;
      if (next < ' ' && (next < '\t' || next > '\r')) return false;
    }
    return true;
  }
}
