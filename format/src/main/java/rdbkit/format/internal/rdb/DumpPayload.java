package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;

/**
 * Reads what DUMP returns and RESTORE takes.
 *
 * <pre>
 * metadata?   type byte   value   version (2 bytes)   CRC64 of all before it (zero for none)
 * </pre>
 */
public final class DumpPayload {
  public static final int FOOTER_BYTES = 10;

  private DumpPayload() {}

  /** Checks the footer and the checksum, as RESTORE does first, and gives the version. */
  public static RdbVersion version(Slice payload) throws IOException {
    return version(inputOf(payload));
  }

  private static SeekableInput inputOf(Slice payload) {
    SeekableInput in = ByteInput.of(payload.array());
    in.reset(payload);
    return in;
  }

  private static RdbVersion version(SeekableInput payload) throws IOException {
    long footer = payload.size() - FOOTER_BYTES;
    if (footer < 0)
      throw new DamageException(
          RdbReader.BAD_CHECKSUM, 0, "a DUMP payload", "only " + payload.size() + " bytes");
    payload.seek(footer);
    RdbVersion version =
        RdbVersion.of(payload.readUnsignedByte() | payload.readUnsignedByte() << 8);
    long computed = payload.checksum();
    long stored = payload.readLongLe();
    if (stored != 0 && stored != computed) {
      throw new DamageException(
          RdbReader.BAD_CHECKSUM, footer + 2, "the payload's checksum", "another");
    }
    if (!version.isKnown()) {
      throw new UnsupportedFormatException(
          "unsupported-version",
          footer,
          "the payload is " + version + ", which this rdbkit does not know");
    }
    return version;
  }

  /** Calls only {@link RecordSink#key}, for {@code name} in database 0 and with no expiry. */
  public static void read(Slice payload, Slice name, RecordSink sink) throws IOException {
    read(inputOf(payload), name, sink);
  }

  /** The same for a payload of any size, which is all of the input. */
  public static void read(SeekableInput in, Slice name, RecordSink sink) throws IOException {
    RdbVersion version = version(in);
    in.seek(0);
    in.endAt(in.size() - FOOTER_BYTES);
    new RecordReader(in, version).readPayload(name, sink);
  }

  /** The libraries in what FUNCTION DUMP returns, once {@link #version} has accepted it. */
  public static List<Bytes> readFunctions(Slice payload) throws IOException {
    SeekableInput in = inputOf(payload);
    in.endAt(in.size() - FOOTER_BYTES);
    var input = new RdbInput(in);
    List<Bytes> libraries = new ArrayList<>();
    while (!in.atEnd()) {
      if (in.readUnsignedByte() != Opcode.FUNCTION) {
        throw new DamageException("bad-function", in.position() - 1, "a library", "another record");
      }
      libraries.add(input.readBytes());
    }
    return libraries;
  }
}
