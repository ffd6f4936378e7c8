package rdbkit.format.rdb;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Crc64;
import rdbkit.format.internal.rdb.DuplicateKeys;
import rdbkit.format.internal.rdb.Opcode;
import rdbkit.format.internal.rdb.RdbTraits;
import rdbkit.format.internal.rdb.RecordReader;
import rdbkit.format.internal.rdb.RunsAhead;
import rdbkit.format.internal.rdb.StringRun;
import rdbkit.format.internal.resp.ReplicationFrame;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;

/**
 * Reads one RDB from its header to its checksum, and leaves the input just after it.
 *
 * <pre>
 * REDIS0011 | VALKEY080    records...    ff    CRC64 of all before it (from RDB 5; zero for none)
 * </pre>
 *
 * Every value is checked in depth, read or not. Only duplicate keys are left to {@link
 * DuplicateKeys}, since finding them takes memory for each key. A large file is read on every core
 * if the sink can {@linkplain RecordSink#fork fork}.
 */
public final class RdbReader implements RecordSource {
  /** The code of the damage that the file does not start as an RDB does. */
  public static final String BAD_HEADER = "bad-header";

  /** The code of the damage that the structure is whole but the checksum differs. */
  public static final String BAD_CHECKSUM = "bad-checksum";

  private final ByteInput in;
  private RdbTraits traits = new RdbTraits();
  private boolean checksummed;
  private @Nullable StringRun strings;

  public RdbReader(ByteInput in) {
    this.in = in;
  }

  /**
   * Whether an RDB comes next, bare, in Valkey's compressed wrapper or as a replica receives it.
   */
  public static boolean startsAt(ByteInput in) throws IOException {
    return in.startsWith("REDIS")
        || in.startsWith("VALKEY")
        || in.startsWith(ValkeyWrapper.MAGIC)
        || ReplicationFrame.startsAt(in);
  }

  /** Reads the nine bytes of the header. */
  public static RdbVersion readHeader(ByteInput in) throws IOException {
    long offset = in.position();
    in.request(RdbVersion.HEADER_BYTES);
    Slice found =
        new Slice().set(in.buffer(), in.cursor(), Math.min(in.buffered(), RdbVersion.HEADER_BYTES));
    String text = new String(found.toByteArray(), StandardCharsets.ISO_8859_1);
    String magic = text.startsWith("V") ? "VALKEY" : "REDIS";
    int number = 0;
    for (int i = 0; i < text.length(); i++) {
      char next = text.charAt(i);
      if (i < magic.length() ? next != magic.charAt(i) : next < '0' || next > '9') {
        throw new DamageException(
            BAD_HEADER, offset, "REDIS or VALKEY and a version", Quoting.quote(found));
      }
      if (i >= magic.length()) number = 10 * number + next - '0';
    }
    in.require(RdbVersion.HEADER_BYTES);
    if (number == 0)
      throw new DamageException(BAD_HEADER, offset, "a version from 1", Quoting.quote(found));
    RdbVersion version =
        new RdbVersion(magic.equals("VALKEY") ? Dialect.VALKEY : Dialect.REDIS, number);
    if (!version.isKnown()) {
      throw new UnsupportedFormatException(
          "unsupported-version",
          offset,
          "the file is "
              + version
              + ", and this rdbkit reads RDB 1 to 17 and Valkey's 80 and 81;"
              + " use a newer rdbkit, or the checker of the server that wrote it");
    }
    in.advance(RdbVersion.HEADER_BYTES);
    return version;
  }

  /**
   * Reads faster for a sink that wants no key's value or encoding. Values are checked all the same.
   */
  public RdbReader withoutValues() {
    strings = new StringRun();
    return this;
  }

  /** What has been seen so far, also after a failure. */
  public RdbTraits traits() {
    return traits;
  }

  /** Whether the file had a checksum, which was then verified. Known from {@code end} on. */
  public boolean hasChecksum() {
    return checksummed;
  }

  /**
   * {@inheritDoc}
   *
   * @throws DamageException at the first damage
   * @throws UnsupportedFormatException for an unknown version, or any failure to parse an untried
   *     one
   */
  @Override
  public void read(RecordSink sink) throws IOException {
    try {
      ReplicationFrame frame = ReplicationFrame.read(in);
      if (in.startsWith(ValkeyWrapper.MAGIC)) {
        traits.compressed = true;
        try (ByteInput unpacked = ValkeyWrapper.open(in)) {
          readBare(unpacked, sink);
          ValkeyWrapper.finish(unpacked);
        }
      } else {
        readBare(in, sink);
      }
      if (frame != null) frame.finish(in);
    } catch (DamageException e) {
      String code = e.damage().code();
      if (traits.isTried() || code.equals(BAD_CHECKSUM) || code.equals(Damage.BAD_COMPRESSION))
        throw e;
      throw new UnsupportedFormatException(
          "untried-format",
          e.recordOffset(),
          "cannot parse it ("
              + e.getMessage()
              + "). This format has not been tried on a real server's file,"
              + " so the fault may be rdbkit's; use the checker of the server that wrote it");
    }
    in.stopChecksum();
    sink.end();
  }

  private void readRecords(ByteInput bytes, RecordReader records, RecordSink sink)
      throws IOException {
    RunsAhead ahead = new RunsAhead(bytes, records, sink, strings == null);
    int latest = Opcode.AUX;
    while (latest != Opcode.EOF) {
      if (ahead.join(latest)) continue;
      boolean passed =
          strings != null && strings.pass(bytes, ahead.nextOffset(), records.db(), sink);
      latest = passed ? RecordReader.KEY : records.read(sink);
    }
  }

  private void readBare(ByteInput bytes, RecordSink sink) throws IOException {
    long start = bytes.position();
    long checksumBefore = start == 0 ? 0 : bytes.checksum();
    RdbVersion version = readHeader(bytes);
    RecordReader records = new RecordReader(bytes, version);
    records.traits().compressed = traits.compressed;
    records.traits().notesMiscounts = traits.notesMiscounts;
    traits = records.traits();
    sink.begin(version);
    readRecords(bytes, records, sink);
    if (!version.hasChecksum()) return;

    long end = bytes.position();
    long computed = bytes.checksum() ^ Crc64.appendZeros(checksumBefore, end - start);
    long stored = bytes.readLongLe();
    // In the wrapper, the frame's checksums stand in for this one.
    checksummed = stored != 0 && !traits.compressed;
    if (checksummed && stored != computed) {
      HexFormat hex = HexFormat.of();
      throw new DamageException(
          BAD_CHECKSUM, end, "the checksum " + hex.toHexDigits(computed), hex.toHexDigits(stored));
    }
  }
}
