package rdbkit.format.rdb.write;

import java.io.IOException;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.rdb.Primitives;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ValueType;
import rdbkit.format.target.WriteOptions;

/** A string of any length. One that comes in parts is compressed if its first part gains by it. */
final class StringEncoder extends Encoder {
  private enum Form {
    /** The body is the finished string. */
    WHOLE,
    PLAIN_PARTS,
    COMPRESSED_PARTS
  }

  private Form form = Form.PLAIN_PARTS;
  private long announced;

  StringEncoder(WriteOptions options, Primitives primitives, Spool body) {
    super(options, primitives, body);
  }

  @Override
  void start(ValueType type) throws IOException {
    super.start(type);
    form = Form.PLAIN_PARTS;
    announced = UNKNOWN_SIZE;
  }

  @Override
  public void begin(long size) {
    announced = size;
  }

  @Override
  public void part(Slice bytes) throws IOException {
    if (count == 0 && bytes.length() == announced) {
      form = Form.WHOLE;
      primitives.writeString(body, bytes);
      return;
    }
    if (count == 0 && primitives.compressIfShorter(bytes) != null) form = Form.COMPRESSED_PARTS;
    body.write(form == Form.COMPRESSED_PARTS ? primitives.compress(bytes) : bytes);
    count += bytes.length();
  }

  @Override
  int finish(KeyRecord key) {
    return Codes.STRING;
  }

  @Override
  void writeTo(ByteOutput out) throws IOException {
    if (form == Form.COMPRESSED_PARTS) {
      out.write(Primitives.LZF_STRING);
      Primitives.writeLength(out, body.size());
    }
    if (form != Form.WHOLE) Primitives.writeLength(out, count);
    body.copyTo(out);
  }
}
