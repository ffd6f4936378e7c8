package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.io.OutputStream;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;

/** Reads a module's data item by item, for a caller that knows which kinds to expect. */
public final class ModuleItems {
  /** The kind of item that is a string. */
  public static final int STRING = 5;

  static final int SIGNED = 1;
  static final int UNSIGNED = 2;
  static final int FLOAT = 3;
  static final int DOUBLE = 4;

  private final RdbInput input;
  private final RdbInput.Holder text = new RdbInput.Holder();
  private long bytesLeft;

  /** Fails once the items, unpacked, pass {@code maxBytes}. */
  public ModuleItems(ByteInput in, int maxBytes) {
    input = new RdbInput(in);
    bytesLeft = maxBytes;
  }

  public long integer() throws IOException {
    expect(SIGNED, UNSIGNED);
    return input.readLength();
  }

  public double real() throws IOException {
    expect(DOUBLE, DOUBLE);
    return Double.longBitsToDouble(input.in.readLongLe());
  }

  /** Valid until the next read. */
  public Slice string() throws IOException {
    expect(STRING, STRING);
    spend(input.openString());
    return input.take(text);
  }

  /** Passes other items, and unpacks the next string whatever its size. False at the end mark. */
  public boolean copyNextString(OutputStream out) throws IOException {
    while (true) {
      switch ((int) input.readLength(OpaqueValues.BAD_MODULE, "an item kind", 0, STRING)) {
        case 0 -> {
          return false;
        }
        case SIGNED, UNSIGNED -> input.readLength();
        case FLOAT -> input.in.skip(Float.BYTES);
        case DOUBLE -> input.in.skip(Double.BYTES);
        default -> {
          input.openString();
          input.transfer(out);
          return true;
        }
      }
    }
  }

  private void expect(int lowest, int highest) throws IOException {
    spend(1);
    input.readLength(OpaqueValues.BAD_MODULE, "an item kind", lowest, highest);
  }

  private void spend(long byteCount) throws DamageException {
    if (byteCount < 0 || byteCount > bytesLeft) {
      throw new DamageException(
          OpaqueValues.BAD_MODULE, input.in.position(), "a smaller value", "one past the limit");
    }
    bytesLeft -= byteCount;
  }
}
