package rdbkit.format.internal.salvage;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import rdbkit.format.check.Finding;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;

/** Bytes of the input that a salvage leaves out, and what can still be recognised in them. */
public final class DroppedRange {
  private static final int LISTED_NAMES = 50;
  private static final int SHOWN_NAMES = 8;
  private static final int LONGEST_NAME = 1024;
  private static final long NO_TIME = -1;

  final String file;
  final long offset;
  final long length;
  boolean isLoss = true;
  private final String code;
  private final String cause;
  private final Set<Bytes> keys = new LinkedHashSet<>();
  private final Map<String, Long> commands = new LinkedHashMap<>();
  private boolean moreKeys;
  private long afterMillis = NO_TIME;
  private long beforeMillis = NO_TIME;

  /** {@code code} is stable, for scripts; {@code cause} is in plain words. */
  public DroppedRange(String file, long offset, long length, String code, String cause) {
    this.file = file;
    this.offset = offset;
    this.length = length;
    this.code = code;
    this.cause = cause;
  }

  /** The output has all that the bytes held. */
  public DroppedRange withoutLoss() {
    isLoss = false;
    return this;
  }

  public DroppedRange sawKey(Bytes key) {
    if (keys.size() < LISTED_NAMES && key.length() <= LONGEST_NAME) {
      keys.add(key);
    } else {
      moreKeys |= !keys.contains(key);
    }
    return this;
  }

  public DroppedRange sawCommand(String name) {
    if (commands.size() < LISTED_NAMES || commands.containsKey(name))
      commands.merge(name, 1L, Long::sum);
    return this;
  }

  /** The last timestamp of the log before the range. */
  public DroppedRange writtenAfter(long unixMillis) {
    afterMillis = unixMillis;
    return this;
  }

  /**
   * The first timestamp of the log behind the range. It may be set until the report is finished.
   */
  public DroppedRange writtenBefore(long unixMillis) {
    beforeMillis = unixMillis;
    return this;
  }

  Losses.Gap toGap() {
    return new Losses.Gap(file, offset, length, code, isLoss);
  }

  Finding toFinding() {
    Finding finding =
        Finding.warning("dropped", file, Sizes.counted(length, "byte") + " left out")
            .at(offset)
            .withLength(length)
            .withCause(cause);
    List<String> words = new ArrayList<>();
    commands.forEach((name, count) -> words.add(count + " " + name));
    if (!words.isEmpty()) finding.withDetail("commands", String.join(", ", words));
    words.clear();
    for (Bytes key : keys) {
      if (words.size() < SHOWN_NAMES) words.add(Quoting.abbreviate(key.slice()));
    }
    if (!words.isEmpty())
      finding.withDetail(
          "keys",
          String.join(", ", words) + (moreKeys || keys.size() > SHOWN_NAMES ? " and more" : ""));
    if (afterMillis != NO_TIME) finding.withDetail("after", Times.format(afterMillis));
    if (beforeMillis != NO_TIME) finding.withDetail("before", Times.format(beforeMillis));
    return finding;
  }

  Map<String, Object> toFacts() {
    Map<String, Object> facts = new LinkedHashMap<>();
    facts.put("file", file);
    facts.put("offset", offset);
    facts.put("length", length);
    facts.put("code", code);
    facts.put("cause", cause);
    facts.put("keys", new ArrayList<>(keys));
    if (moreKeys) facts.put("moreKeys", true);
    if (!commands.isEmpty()) facts.put("commands", commands);
    if (afterMillis != NO_TIME) facts.put("writtenAfterMs", afterMillis);
    if (beforeMillis != NO_TIME) facts.put("writtenBeforeMs", beforeMillis);
    return facts;
  }
}
