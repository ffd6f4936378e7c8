package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import rdbkit.format.internal.rdb.Opcode;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.RdbVersion;

/** The bytes inside values that are known to read as a record, or as a whole RDB. */
final class FalseStarts {
  private static final int LARGEST_PAYLOAD_BYTES = 1 << 16;
  private static final int PAYLOAD_FOOTER_BYTES = 10;

  private final DamagedFile file;
  private final RecordTrial trials;
  private final SeekableInput in;

  /** Set while a search is inside an RDB that is only a value, and whose end it has not met. */
  boolean insideNestedRdb;

  FalseStarts(DamagedFile file, RecordTrial trials) {
    this.file = file;
    this.trials = trials;
    in = trials.in;
  }

  /** A string's payload reads as a record: its text as the key, and its footer as the value. */
  boolean isDumpPayload(TriedRecord record) throws IOException {
    return record.encoding == Encoding.RAW
        && record.end - record.valueStart <= 15
        && record.end - record.start < LARGEST_PAYLOAD_BYTES
        && record.valueStart + PAYLOAD_FOOTER_BYTES <= file.size()
        && file.sum(record.start, record.valueStart + PAYLOAD_FOOTER_BYTES) == 0;
  }

  /** The last byte of a stored integer, with the two elements after it, reads as a record. */
  boolean followsIntegerMark(TriedRecord record) throws IOException {

    for (int mark = 0; mark < 3 && record.start >= 1 << mark; mark++) {
      in.seek(record.start - (1 << mark));
      if (in.peek() == 0xc0 + mark) return true;
    }
    return false;
  }

  /** A ziplist's first entry reads as a key, and a second with the end mark as its value. */
  boolean isZiplistTail(TriedRecord record) throws IOException {
    if (record.encoding != Encoding.RAW || record.start < 2) return false;
    in.seek(record.start - 2);
    if (!in.startsWith("\2\0")) return false;
    in.seek(record.end - 1);
    return in.peek() == 0xff;
  }

  boolean isHeader(long offset) throws IOException {
    in.seek(offset);
    return in.startsWith("REDIS00") || in.startsWith("VALKEY0");
  }

  /** Where to search on after an RDB inside a value, or nowhere if this one is the file's own. */
  long passNestedRdb(long header) throws IOException {
    long offset = header + RdbVersion.HEADER_BYTES;
    if (offset >= file.size()) return file.size();
    TriedRecord record = trials.read(offset);
    if (record == null || (record.kind != Opcode.AUX && record.kind != Opcode.SELECT_DB))
      return header + 1;
    while (record != null && record.kind != Opcode.EOF) {
      offset = record.end;
      record = trials.read(offset);
    }
    insideNestedRdb = record == null;
    if (record == null) return offset + 1;
    long end = file.endAfter(offset);
    boolean isValue =
        isStringOfLength(header, end - header)
            || isStringOfLength(header, offset + 1 + DamagedFile.CHECKSUM_BYTES - header);
    return file.isTrueEnd(in, offset) && !isValue ? ResumeSearch.NOWHERE : end;
  }

  private boolean isStringOfLength(long start, long length) throws IOException {
    if (start < Integer.BYTES) return false;
    in.seek(start - Integer.BYTES);
    int before = in.readIntBe();
    return length < 0x40
        ? (before & 0xff) == length
        : length < 0x4000 ? (before & 0xffff) == (0x4000 | length) : before == length;
  }
}
