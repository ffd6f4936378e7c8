package rdbkit.format.internal.stage;

import java.io.IOException;
import java.util.function.LongUnaryOperator;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.record.ForwardingLane;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;

/** Moves or removes the expiry times of keys, fields and members. */
public final class ExpiryChange extends ForwardingSink {
  private enum Mode {
    SHIFT,
    RESUME,
    REMOVE
  }

  private final LongUnaryOperator change = this::change;
  private final RecordSink next;
  private final long nowMillis;
  private Mode mode;
  private long shiftMillis;

  private ExpiryChange(RecordSink next, Mode mode, long shiftMillis, long nowMillis) {
    super(next);
    this.next = next;
    this.mode = mode;
    this.shiftMillis = shiftMillis;
    this.nowMillis = nowMillis;
  }

  public static RecordSink shifting(long millis, RecordSink next) {
    return new ExpiryChange(next, Mode.SHIFT, millis, 0);
  }

  /** Gives everything the time to live that it had when the source was saved. */
  public static RecordSink resuming(long nowMillis, RecordSink next) {
    return new ExpiryChange(next, Mode.RESUME, 0, nowMillis);
  }

  public static RecordSink removing(RecordSink next) {
    return new ExpiryChange(next, Mode.REMOVE, 0, 0);
  }

  @Override
  public void aux(Slice name, Slice value) throws IOException {
    boolean isNumber = Integers.isCanonical(value);
    if (mode == Mode.REMOVE && KeyDbRecords.followsKey(name)) return;
    if (mode == Mode.RESUME && isNumber && name.toString().equals("ctime")) {
      mode = Mode.SHIFT;
      shiftMillis = nowMillis - 1000 * Integers.parse(value);
      // Resuming the result once more must not add the same span again.
      super.aux(name, Slice.utf8(Long.toString(nowMillis / 1000)));
    } else if (isNumber && name.contentEquals(KeyDbRecords.WHEN)) {
      super.aux(name, Slice.utf8(Long.toString(change(Integers.parse(value)))));
    } else {
      super.aux(name, value);
    }
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    if (mode == Mode.RESUME) {
      throw new RefusedException(
          "the source does not say when it was saved; shift its expiry times by a duration, such as 30d");
    }
    if (key.expires()) key.setExpiresAtMillis(change(key.expiresAtMillis()));
    super.key(key, MemberTimes.changed(key, value, change));
  }

  @Override
  public @Nullable Lane fork() {
    if (mode == Mode.RESUME) return null;
    return ForwardingLane.of(
        next.fork(), lane -> new ExpiryChange(lane, mode, shiftMillis, nowMillis));
  }

  /** A time stays a time: it neither wraps around nor becomes one of the marks for "never". */
  private long change(long millis) {
    if (mode == Mode.REMOVE) return KeyRecord.NO_EXPIRY;
    long start = Math.max(millis, 0);
    return shiftMillis > Long.MAX_VALUE - start ? Long.MAX_VALUE : Math.max(start + shiftMillis, 1);
  }
}
