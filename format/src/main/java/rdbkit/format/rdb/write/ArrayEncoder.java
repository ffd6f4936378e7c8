package rdbkit.format.rdb.write;

import java.io.IOException;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.rdb.Primitives;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ValueType;
import rdbkit.format.target.WriteOptions;

/**
 * An array. Every element is stored as a string, which a server turns back into a number itself.
 */
final class ArrayEncoder extends Encoder {
  private static final int STRING_TAG = 0;

  private boolean hasCursor;
  private long cursor;

  ArrayEncoder(WriteOptions options, Primitives primitives, Spool body) {
    super(options, primitives, body);
  }

  @Override
  void start(ValueType type) throws IOException {
    super.start(type);
    hasCursor = false;
  }

  @Override
  public void arrayCursor(long index) {
    hasCursor = true;
    cursor = index;
  }

  @Override
  public void arrayElement(long index, Slice element) throws IOException {
    Primitives.writeLength(body, index);
    body.write(STRING_TAG);
    primitives.writeString(body, element);
    count++;
  }

  @Override
  int finish(KeyRecord key) {
    return count == 0 ? NOTHING : Codes.ARRAY;
  }

  @Override
  void writeTo(ByteOutput out) throws IOException {
    Primitives.writeLength(out, count);
    out.write(hasCursor ? 1 : 0);
    if (hasCursor) Primitives.writeLength(out, cursor);
    body.copyTo(out);
  }
}
