package rdbkit.format.internal.salvage.aof;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import rdbkit.format.aof.LogReader;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.SeekableInput;

/**
 * Notes, among well-formed entries, the places where a log may have started over: a timestamp that
 * does not advance, and a SELECT that goes on as the file's first did. It costs a comparison for
 * each timestamp and SELECT, and judges nothing.
 */
public final class Landmarks {
  /** An opening that comes more often than this is the workload's. */
  public static final int FEW_REOPENINGS = 16;

  private static final int MAX_PLACES = 1000;
  private static final int OPENING_BYTES = 48;
  private static final int SELECT_BYTES = 64;
  private static final String SELECT = "*2\r\n$6\r\nSELECT\r\n$";

  public final List<Long> stepsBack = new ArrayList<>();
  public final List<Long> reopenings = new ArrayList<>();

  private final byte[] opening;
  private long firstOffset;
  long firstSeconds = LogReader.NONE;
  long lastSeconds = LogReader.NONE;

  public Landmarks(byte[] opening) {
    this.opening = opening;
  }

  /** What follows the SELECT at the input's position, or nothing. It consumes nothing. */
  public static byte[] opening(ByteInput in) throws IOException {
    try {
      in.request(SELECT_BYTES + OPENING_BYTES);
    } catch (DamageException e) {
      return new byte[0]; // Whoever reads on meets it again.
    }
    int count = Math.min(in.buffered(), SELECT_BYTES + OPENING_BYTES);
    String head = new String(in.buffer(), in.cursor(), count, StandardCharsets.ISO_8859_1);
    if (!head.regionMatches(true, 0, SELECT, 0, SELECT.length())) return new byte[0];
    int start = head.indexOf('\n', head.indexOf('\n', SELECT.length()) + 1) + 1;
    int end = Math.min(count, start + OPENING_BYTES);
    return Arrays.copyOfRange(in.buffer(), in.cursor() + start, in.cursor() + end);
  }

  /** Whether they would show a log that starts over. Those of servers nearly all would. */
  public boolean canTell() {
    return opening.length > 0 || firstSeconds != LogReader.NONE;
  }

  public void timestamp(long offset, long seconds) {
    if (firstSeconds == LogReader.NONE) {
      firstOffset = offset;
      firstSeconds = seconds;
    } else if (seconds <= lastSeconds) {
      add(stepsBack, offset);
    }
    lastSeconds = seconds;
  }

  /** {@code in} stands just after the SELECT that starts at {@code offset}. */
  public void select(long offset, ByteInput in) throws IOException {
    int length = opening.length;
    if (length == 0 || (in instanceof SeekableInput ? !in.request(length) : in.buffered() < length))
      return;
    if (Arrays.equals(in.buffer(), in.cursor(), in.cursor() + length, opening, 0, length)) {
      add(reopenings, offset);
    }
  }

  /** Goes on as if it had seen what {@code later} has. */
  public void absorb(Landmarks later) {
    if (later.firstSeconds != LogReader.NONE) {
      timestamp(later.firstOffset, later.firstSeconds);
      lastSeconds = later.lastSeconds;
    }
    for (long offset : later.stepsBack) add(stepsBack, offset);
    for (long offset : later.reopenings) add(reopenings, offset);
  }

  /** Whether the log may have started over. The first of the reopenings is the opening itself. */
  public boolean suggestDisorder() {
    return !stepsBack.isEmpty() || (reopenings.size() > 1 && reopenings.size() <= FEW_REOPENINGS);
  }

  public void addTo(LogMap map) {
    for (long offset : stepsBack) {
      if (offset < map.to) map.stepsBack.add(offset);
    }
    for (long offset : reopenings) {
      if (offset < map.to) map.reopenings.add(offset);
    }
  }

  private static void add(List<Long> places, long offset) {
    if (places.size() < MAX_PLACES) places.add(offset);
  }
}
