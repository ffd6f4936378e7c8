package rdbkit.format.internal.salvage.rdb;

import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.internal.rdb.Opcode;
import rdbkit.format.internal.rdb.RdbType;

/**
 * Rules out most offsets as the start of a record by two or three bytes, and without a branch,
 * which random bytes would mispredict. It lets through all that {@link RecordStarts} would accept.
 */
final class StartFilter {
  /** The first length byte of a name of 1,024 bytes or more, at which no search resumes. */
  static final int LONG_NAME_HEAD = 0x44;

  /** Past the farthest telling byte, and past a checksum. */
  private static final int REACH_BYTES = 16;

  private static final long EACH_BYTE = 0x0101_0101_0101_0101L;
  private static final long HIGH_BITS = 0x8080_8080_8080_8080L;
  private static final long SPECIAL_LENGTHS = 0xc0c0_c0c0_c0c0_c0c0L;
  private static final long GATHER_BITS = 0x0102_0408_1020_4080L;

  /** By a record's first byte: how far on its most telling byte is, and what that one may be. */
  private final byte[] distances = new byte[256];

  private final long[] allowed = new long[256 * 256 / Long.SIZE];
  private int typeBound;

  StartFilter(DamagedFile file, @Nullable RdbType[] types) {
    for (int type = 0; type < types.length; type++) {
      if (types[type] == null) continue;
      typeBound = type + 1;
      allowAny(type);
    }
    for (int first : new int[] {'R', 'V', Opcode.FUNCTION, Opcode.IDLE}) allowAny(first);
    if (file.version().number() < 3) allowAny(Opcode.EXPIRE_SECONDS);
    allow(Opcode.EXPIRE_MILLIS, 8, highest -> highest == 0);
    allow(Opcode.FREQUENCY, 2, type -> types[type] != null);
    allow(Opcode.SELECT_DB, 1, db -> db < 0x40);
    allow(Opcode.AUX, 1, length -> length < 0x40);
    allow(Opcode.MODULE_AUX, 1, form -> form == 0x81);
    int footerBytes = file.version().hasChecksum() ? 1 + DamagedFile.CHECKSUM_BYTES : 1;
    if (file.isPreamble()) allow(Opcode.EOF, footerBytes, next -> next == '*' || next == '#');
  }

  private void allowAny(int first) {
    for (int i = 0; i < 256 / Long.SIZE; i++) allowed[first * 256 / Long.SIZE + i] = -1;
  }

  private void allow(int first, int distance, IntPredicate test) {
    distances[first] = (byte) distance;
    for (int telling = 0; telling < 256; telling++) {
      if (test.test(telling)) allowed[(first * 256 + telling) / Long.SIZE] |= 1L << telling;
    }
  }

  /** A bit for each of up to 64 offsets that may start a record. The bytes end at {@code limit}. */
  long candidates(byte[] bytes, int from, int to, int limit) {
    if (to - from < Long.SIZE || to > limit - REACH_BYTES) return -1L >>> Long.SIZE - (to - from);
    long kept = 0;
    for (long left = byFirstTwoBytes(bytes, from); left != 0; left &= left - 1) {
      int bit = Long.numberOfTrailingZeros(left);
      int first = bytes[from + bit] & 0xff;
      int pair = first << 8 | (bytes[from + bit + distances[first]] & 0xff);
      kept |= (allowed[pair >>> 6] >>> pair & 1) << bit;
    }
    return kept;
  }

  private long byFirstTwoBytes(byte[] bytes, int from) {
    long candidates = 0;
    for (int i = 0; i < Long.SIZE; i += Long.BYTES) {
      long first = LittleEndian.getLong(bytes, from + i);
      long second = LittleEndian.getLong(bytes, from + i + 1);
      long lengths =
          (below(second, LONG_NAME_HEAD) & ~below(second, 1)) | below(second ^ SPECIAL_LENGTHS, 4);
      long named = below(first, typeBound) & lengths;
      long headers = either(first, 'R', 'V') & either(second, 'A', 'E');
      long marks = named | headers | below(~first, 0x100 - Opcode.FUNCTION);
      candidates |= (((marks >>> 7) * GATHER_BITS) >>> 56) << i;
    }
    return candidates;
  }

  /** As {@link #below}, for two values that differ in one bit. */
  private static long either(long word, char lower, char upper) {
    return below((word | ((lower ^ upper) * EACH_BYTE)) ^ (upper * EACH_BYTE), 1);
  }

  /** Sets the high bit of each byte that is less than {@code bound}, which is at most 128. */
  private static long below(long word, int bound) {
    return ~(((word | HIGH_BITS) - bound * EACH_BYTE) | word) & HIGH_BITS;
  }
}
