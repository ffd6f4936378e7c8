package rdbkit.format.internal.rows;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.IntsetReader;
import rdbkit.format.internal.encoding.ListpackReader;
import rdbkit.format.internal.encoding.PackedReader;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.StoredValue;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;

/** The figures in a key's row. One instance measures key after key. */
public final class KeySizes implements ValueSink {
  private final @Nullable KeyAppraiser appraiser;
  private final ListpackReader listpack = new ListpackReader();
  private final IntsetReader intset = new IntsetReader();
  private final Slice entry = new Slice();
  private final byte[] digits = new byte[Integers.MAX_LENGTH];
  private ValueType type = ValueType.STRING;
  private long elements;
  private long dataBytes;
  private long largestBytes;
  private long elementBytes;
  private long partBytes;
  private long storedBytes;
  private long memoryBytes;

  public KeySizes(@Nullable KeyAppraiser appraiser) {
    this.appraiser = appraiser;
  }

  /** Returns false for a collection without elements, which gets no row. */
  public boolean measure(KeyRecord key, Value value) throws IOException {
    if (type != key.type()) type = key.type();
    elements = 0;
    dataBytes = 0;
    largestBytes = 0;
    partBytes = 0;
    if (appraiser == null) {
      value.read(this);
    } else {
      memoryBytes = appraiser.memoryBytes(key, value, this);
    }
    storedBytes =
        value instanceof StoredValue stored && key.offset() != KeyRecord.UNKNOWN
            ? stored.endOffset() - key.offset()
            : KeyRecord.UNKNOWN;
    if (type == ValueType.STRING || type == ValueType.MODULE || type == ValueType.OPAQUE)
      add(partBytes);
    return elements > 0 || type == ValueType.STREAM;
  }

  public long elements() {
    return elements;
  }

  /** With field names, and without scores. */
  public long dataBytes() {
    return dataBytes;
  }

  public long largestElementBytes() {
    return largestBytes;
  }

  /** The record's size in an RDB source, or else {@link KeyRecord#UNKNOWN}. */
  public long storedBytes() {
    return storedBytes;
  }

  /** Only with an appraiser. */
  public long memoryBytes() {
    return memoryBytes;
  }

  private void add(long byteCount) {
    elements++;
    elementBytes = 0;
    extend(byteCount);
  }

  private void extend(long byteCount) {
    dataBytes += byteCount;
    elementBytes += byteCount;
    largestBytes = Math.max(largestBytes, elementBytes);
  }

  @Override
  public boolean lengthAlone(long byteCount) {
    partBytes = byteCount;
    return true;
  }

  @Override
  public void begin(long size) {
    partBytes = 0;
  }

  @Override
  public void part(Slice bytes) {
    partBytes += bytes.length();
  }

  /** Lengths alone are wanted, which spares parsing the scores. */
  @Override
  public boolean packed(Encoding encoding, Slice bytes, int size) throws IOException {
    PackedReader reader = encoding == Encoding.INTSET ? intset : listpack;
    for (reader.open(bytes); reader.next(); ) {
      add(entryBytes(reader));
      if (type == ValueType.HASH || type == ValueType.ZSET) reader.next();
      if (type == ValueType.HASH) extend(entryBytes(reader));
    }
    return true;
  }

  private int entryBytes(PackedReader reader) {
    return reader.isInteger()
        ? Integers.length(reader.integer())
        : reader.text(entry, digits).length();
  }

  @Override
  public void element(Slice element) {
    add(element.length());
  }

  @Override
  public void member(Slice member, long expiresAtMillis) {
    add(member.length());
  }

  @Override
  public void scored(Slice member, double score) {
    add(member.length());
  }

  @Override
  public void field(Slice name, Slice value, long expiresAtMillis) {
    add((long) name.length() + value.length());
  }

  @Override
  public void arrayElement(long index, Slice element) {
    add(element.length());
  }

  @Override
  public void streamEntry(long millis, long sequence, int fieldCount) {
    add(0);
  }

  @Override
  public void streamField(Slice name, Slice value) {
    extend((long) name.length() + value.length());
  }
}
