package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.io.OutputStream;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.Lzf;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.internal.io.WideCopy;
import rdbkit.format.internal.record.PassingLane;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.StoredValue;
import rdbkit.format.record.ValueSink;

/**
 * A string of under 16 KiB that lies whole in an array, as a {@link StringRun} offers it to a lane.
 * It gives up on damage, which the reader's thread then meets and names.
 */
final class ShortString implements StoredValue {
  private static final int FIRST_INTEGER_FORM = 0xc0;
  private static final int LONGEST_BYTES = 1 << 14;

  private final RdbVersion version;
  private final Lzf lzf = new Lzf();
  private final Slice view = new Slice();
  private final byte[] unpacked = new byte[LONGEST_BYTES + WideCopy.SPARE_BYTES];
  private byte[] bytes = {};
  private int start;
  private int end;
  private long endOffset;
  private boolean isUnchecked;

  ShortString(RdbVersion version) {
    this.version = version;
  }

  /** Moves to the string from its form byte to {@code end}, and says how that is stored. */
  Encoding set(byte[] bytes, int start, int end, long endOffset) {
    if (this.bytes != bytes) this.bytes = bytes;
    this.start = start;
    this.end = end;
    this.endOffset = endOffset;
    int form = bytes[start] & 0xff;
    isUnchecked = form == Primitives.LZF_STRING;
    return form < FIRST_INTEGER_FORM ? Encoding.RAW : isUnchecked ? Encoding.LZF : Encoding.INT;
  }

  @Override
  public void read(ValueSink sink) throws IOException {
    if (sink == ValueSink.DISCARD) return;
    int form = bytes[start] & 0xff;
    if (form < FIRST_INTEGER_FORM) {
      int from = StringRun.after(bytes, start);
      view.set(bytes, from, end - from);
    } else if (form != Primitives.LZF_STRING) {
      Integers.text(LittleEndian.getSigned(bytes, start + 1, end - start - 1), unpacked, view);
    } else {
      int second = StringRun.after(bytes, start + 1);
      int length = StringRun.length(bytes, second);
      if (sink.lengthAlone(length)) return;
      if (!Lzf.unpack(bytes, StringRun.after(bytes, second), end, unpacked, 0, length))
        throw PassingLane.givingUp();
      isUnchecked = false;
      view.set(unpacked, 0, length);
    }
    sink.begin(view.length());
    sink.part(view);
  }

  @Override
  public RdbVersion version() {
    return version;
  }

  @Override
  public int typeByte() {
    return 0;
  }

  @Override
  public boolean isSelfContained() {
    return true;
  }

  @Override
  public void copyTo(OutputStream out) throws IOException {
    out.write(bytes, start, end - start);
  }

  @Override
  public long endOffset() throws IOException {
    if (isUnchecked) {
      int second = StringRun.after(bytes, start + 1);
      int from = StringRun.after(bytes, second);
      if (!lzf.unpacksTo(bytes, from, end, StringRun.length(bytes, second)))
        throw PassingLane.givingUp();
      isUnchecked = false;
    }
    return endOffset;
  }
}
