package rdbkit.format.rdb.write;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.rdb.Primitives;
import rdbkit.format.internal.rdb.SummingStream;
import rdbkit.format.io.Bytes;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Value;
import rdbkit.format.target.WriteOptions;

/**
 * Writes the payloads that DUMP returns and RESTORE takes. One writer serves many values.
 *
 * <pre>
 * [f3 key metadata]  type  value  RDB version (2 bytes)  CRC64 (8 bytes)
 * </pre>
 */
public final class DumpWriter implements Closeable {
  private final int versionNumber;
  private final SummingStream summed = new SummingStream(OutputStream.nullOutputStream());
  private final ByteOutput out = ByteOutput.of(summed);
  private final Primitives primitives;
  private final ValueWriter values;

  /** A payload always has its checksum, since Valkey accepts none without. */
  public DumpWriter(WriteOptions options) {
    versionNumber = options.target().version().number();
    primitives = new Primitives(options.compress());
    values = new ValueWriter(options, primitives);
  }

  /** Writes nothing and says false for a value that is empty or reported as lost. */
  public boolean write(KeyRecord key, Value value, OutputStream payload) throws IOException {
    int typeByte = values.prepare(key, value);
    if (typeByte == Encoder.NOTHING) return false;
    start(payload);
    values.writeTypeByte(key, typeByte, out);
    values.write(key, value, out);
    finish();
    return true;
  }

  /** What FUNCTION DUMP returns for these libraries. */
  public void writeFunctions(List<Bytes> libraries, OutputStream payload) throws IOException {
    start(payload);
    for (Bytes code : libraries) {
      out.write(Codes.FUNCTION);
      primitives.writeString(out, code.slice());
    }
    finish();
  }

  private void start(OutputStream payload) {
    out.moveTo(0); // Drops what a failed value left behind.
    summed.restart(payload);
  }

  private void finish() throws IOException {
    out.write(versionNumber);
    out.write(versionNumber >> 8);
    out.flush();
    out.writeLongLe(summed.checksum());
    out.flush();
  }

  @Override
  public void close() throws IOException {
    values.close();
  }
}
