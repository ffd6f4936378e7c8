package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.nio.channels.FileChannel;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Crc64;
import rdbkit.format.internal.rdb.FileTemplates;
import rdbkit.format.internal.rdb.RecordReader;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.record.RdbVersion;

/**
 * An RDB under salvage, as it is now understood.
 *
 * @param isPreamble whether commands may follow the snapshot
 * @param correction a byte that the checksum has shown to be wrong
 */
record DamagedFile(
    FileChannel channel,
    String name,
    long size,
    boolean isPreamble,
    RdbVersion version,
    Crc64.@Nullable ChangedByte correction) {
  static final int CHECKSUM_BYTES = 8;

  DamagedFile as(RdbVersion other) {
    return new DamagedFile(channel, name, size, isPreamble, other, correction);
  }

  DamagedFile corrected(Crc64.ChangedByte change) {
    return new DamagedFile(channel, name, size, isPreamble, version, change);
  }

  /** A window of its own, in which the correction is applied. */
  SeekableInput open() throws IOException {
    SeekableInput in = ByteInput.of(channel);
    in.endAt(size);
    if (correction != null) in.patch(correction.offset(), correction.mask());
    return in;
  }

  FileTemplates templates() throws IOException {
    return FileTemplates.of(open(), version);
  }

  /** A reader for any offset. */
  RecordReader reader(SeekableInput in) throws IOException {
    RecordReader reader = new RecordReader(in, version);
    reader.traits().notesMiscounts = true;
    templates().lendTo(reader);
    return reader;
  }

  /** Where a snapshot ends whose end mark is at {@code mark}. */
  long endAfter(long mark) {
    return Math.min(size, mark + 1 + (version.hasChecksum() ? CHECKSUM_BYTES : 0));
  }

  /** Whether an end mark at {@code mark} is followed by what should follow the snapshot's own. */
  boolean isTrueEnd(SeekableInput in, long mark) throws IOException {
    long end = endAfter(mark);
    if (end == size) return true;
    if (!isPreamble) return false;
    in.seek(end);
    if (in.startsWith("#TS:")) return true;
    if (!in.startsWith("*")) return false;
    do {
      in.advance(1);
    } while (in.peek() >= '0' && in.peek() <= '9' && in.position() < end + 10);
    return in.position() > end + 1 && in.startsWith("\r\n$");
  }

  /** The CRC64 of a stretch; over a whole snapshot with its checksum, zero means unchanged. */
  long sum(long from, long to) throws IOException {
    SeekableInput in = open();
    in.seek(from);
    long sum = 0;
    while (in.position() < to) {
      in.require(1);
      int count = (int) Math.min(in.buffered(), to - in.position());
      sum = Crc64.update(sum, in.buffer(), in.cursor(), count);
      in.advance(count);
    }
    return sum;
  }
}
