package rdbkit.format.internal.salvage.rdb;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Bytes;

/** A stretch in which no record can be kept. */
final class Gap {
  private static final int ENOUGH_NAMES = 64;

  final long start;
  long end;
  String code;
  String cause;
  final List<Bytes> names = new ArrayList<>();

  /** Where reading the record at {@link #start} failed, or -1 if that record is not broken. */
  long failedAt = -1;

  @Nullable Span spanBefore;

  Gap(long start, long end, String code, String cause) {
    this.start = start;
    this.end = end;
    this.code = code;
    this.cause = cause;
  }

  /** Takes in a gap that starts where this one ends, and says whether it did. */
  boolean absorb(Gap next) {
    if (next.start != end) return false;
    end = next.end;
    if (names.size() < ENOUGH_NAMES) names.addAll(next.names);
    return true;
  }
}
