package rdbkit.format.internal.salvage;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import rdbkit.format.check.Finding;
import rdbkit.format.io.Bytes;

/**
 * What a salvage kept and what it cost, as data. A key of the output is exact unless it is among
 * the {@code keys} or one of the {@code doubts} covers it.
 *
 * @param droppedBytes all that was left out
 * @param lostBytes the same without what held no data of its own, such as a repeat
 * @param gaps the first {@value LossReport#LISTED_ITEMS} stretches that were left out
 * @param keys up to that many of each fate; {@link Doubt.Kind#TOO_MANY_KEYS} stands for the rest
 */
public record Losses(
    long keptKeys,
    long keptCommands,
    long droppedBytes,
    long lostBytes,
    List<Gap> gaps,
    List<ListedKey> keys,
    List<Doubt> doubts) {

  /** For a salvage that has not run, or wrote nothing. */
  public static final Losses NONE = new Losses(0, 0, 0, 0, List.of(), List.of(), List.of());

  /**
   * Bytes that were left out.
   *
   * @param code the stable name of the cause
   * @param isLoss false if the output has all that they held
   */
  public record Gap(String file, long offset, long length, String code, boolean isLoss) {}

  /** What became of a listed key. */
  public enum Fate {
    /** A snapshot held it, and the output's snapshot does not. */
    LOST,
    /** Only some of its elements were kept. */
    PARTIAL,
    /** Its value, its expiry, its database or its very existence may be wrong. */
    SUSPECT
  }

  /** {@code db} is {@link Finding#NONE} if it is unknown. */
  public record ListedKey(Fate fate, int db, Bytes name, String reason) {}

  /** In the order of loading. */
  public Map<String, List<Gap>> gapsByFile() {
    Map<String, List<Gap>> byFile = new LinkedHashMap<>();
    for (Gap gap : gaps) byFile.computeIfAbsent(gap.file(), file -> new ArrayList<>()).add(gap);
    return byFile;
  }

  public List<ListedKey> keys(Fate fate) {
    return keys.stream().filter(key -> key.fate() == fate).toList();
  }

  public boolean has(Doubt.Kind kind) {
    return doubts.stream().anyMatch(doubt -> doubt.kind() == kind);
  }

  /** Whether more may be gone than {@link #lostBytes} counts, and nothing tells how much. */
  public boolean isUnbounded() {
    return has(Doubt.Kind.ENDS_EARLY) || has(Doubt.Kind.MISSING_PART);
  }

  /** Whether the output is known to hold all that was written, and nothing else. */
  public boolean isExact() {
    return lostBytes == 0 && keys.isEmpty() && doubts.isEmpty();
  }
}
