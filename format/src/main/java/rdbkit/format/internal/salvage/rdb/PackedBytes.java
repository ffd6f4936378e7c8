package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.nio.channels.FileChannel;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.rdb.RecordReader;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.rdb.RdbReader;

/**
 * Keeps a search away from bytes that are still compressed or encrypted. A compressor leaves some
 * names and values as they are, with its own codes in between, so what reads as a key there has
 * often been changed.
 */
public final class PackedBytes {
  public static final String CODE = "packed";

  /** True keys without a header come in longer runs than this, unless zeros break them. */
  private static final int KEYS_PER_GAP = 24;

  private static final int FEWEST_GAPS = 6;

  private PackedBytes() {}

  /** Refuses a file that starts as a well-known wrapper does. */
  public static void refuseByStart(FileChannel file) throws IOException {
    ByteInput in = ByteInput.of(file);
    // A value near the start may hold what marks a tar archive.
    String packing = RdbReader.startsAt(in) || Content.startsLog(in) ? null : Content.packingOf(in);
    if (packing != null) {
      throw new UnsupportedFormatException(
          CODE,
          0,
          "this is "
              + packing
              + ", and packed bytes are not searched; unpack what can be, and salvage that");
    }
  }

  /**
   * Refuses a file without a header whose records are scraps, as if a wrapper had lost its start.
   */
  static void refuseScraps(Survey survey) throws UnsupportedFormatException {
    long gaps = survey.gaps.stream().filter(gap -> !gap.code.equals(RecordReader.ZEROS)).count();
    if (gaps >= FEWEST_GAPS && survey.keys() < gaps * KEYS_PER_GAP) {
      throw new UnsupportedFormatException(
          CODE,
          0,
          "the file has no header and shows only scraps of keys, as compressed bytes do; unpack what can be, and salvage that");
    }
  }
}
