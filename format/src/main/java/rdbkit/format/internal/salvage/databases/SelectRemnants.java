package rdbkit.format.internal.salvage.databases;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.aof.FileBytes;
import rdbkit.format.internal.salvage.aof.LogMap.Gap;
import rdbkit.format.io.ByteInput;

/** Reads what is left of SELECTs in a gap. */
final class SelectRemnants {
  static final int NONE = -1;

  /** There was one, and its number is gone. */
  static final int UNREADABLE = -2;

  private static final int EXAMINED_BYTES = 4096;

  /** The end of the name with the number, or its start. */
  private static final Pattern REMNANT =
      Pattern.compile("(?i)CT\r\n\\$\\d\r\n(\\d{1,9})\r\n|\\$6\r\nSEL");

  private final FileBytes bytes;

  SelectRemnants(FileChannel channel) throws IOException {
    bytes = new FileBytes(ByteInput.of(channel));
  }

  /** The database that the last one chose, {@link #NONE} or {@link #UNREADABLE}. */
  int lastIn(Gap gap) throws IOException {
    int db = gap.db() == LogReader.NONE ? NONE : (int) gap.db();
    // What reads as commands in it may be the content of a value.
    if (gap.doubtfulCommands() > 0) return db;
    long headEnd = Math.min(gap.to(), gap.from() + EXAMINED_BYTES);
    if (headEnd < gap.to() && db == NONE) db = lastIn(gap.from(), headEnd, db);
    return lastIn(Math.max(gap.from(), gap.to() - EXAMINED_BYTES), gap.to(), db);
  }

  private int lastIn(long from, long to, int before) throws IOException {
    int db = before;
    Matcher remnant =
        REMNANT.matcher(
            new String(bytes.read(from, (int) (to - from)), StandardCharsets.ISO_8859_1));
    while (remnant.find()) {
      String number = remnant.group(1);
      db = number == null ? UNREADABLE : Integer.parseInt(number);
    }
    return db;
  }
}
