package rdbkit.format.internal.stage;

import java.io.IOException;
import java.util.function.LongUnaryOperator;
import rdbkit.format.internal.record.TypedValueSink;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.StoredValue;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;

/** Changes the expiry times of a hash's fields or a set's members as the value is read. */
public final class MemberTimes implements TypedValueSink {
  /** What a change returns to leave the member out. */
  public static final long DROP = Long.MIN_VALUE;

  /** No layout with a lower type byte has room for such times. */
  private static final int FIRST_EXPIRING_TYPE = 22;

  private final ValueSink next;
  private final LongUnaryOperator change;

  private MemberTimes(ValueSink next, LongUnaryOperator change) {
    this.next = next;
    this.change = change;
  }

  /** A value that cannot have such times is returned as it is, so that it can still be copied. */
  public static Value changed(KeyRecord key, Value value, LongUnaryOperator change) {
    if (key.type() != ValueType.HASH && key.type() != ValueType.SET) return value;
    if (value instanceof StoredValue stored && stored.typeByte() < FIRST_EXPIRING_TYPE)
      return value;
    return sink -> value.read(new MemberTimes(sink, change));
  }

  @Override
  public void begin(long size) throws IOException {
    next.begin(UNKNOWN_SIZE);
  }

  @Override
  public boolean packed(Encoding encoding, Slice bytes, int size) throws IOException {
    return next.packed(encoding, bytes, size);
  }

  @Override
  public void member(Slice member, long expiresAtMillis) throws IOException {
    long millis = apply(expiresAtMillis);
    if (millis != DROP) next.member(member, millis);
  }

  @Override
  public void field(Slice name, Slice value, long expiresAtMillis) throws IOException {
    long millis = apply(expiresAtMillis);
    if (millis != DROP) next.field(name, value, millis);
  }

  private long apply(long millis) {
    return millis == KeyRecord.NO_EXPIRY ? millis : change.applyAsLong(millis);
  }
}
