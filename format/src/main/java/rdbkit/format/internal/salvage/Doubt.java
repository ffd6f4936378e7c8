package rdbkit.format.internal.salvage;

import java.util.Locale;
import java.util.Set;

/**
 * What may be wrong with keys that cannot be named.
 *
 * @param offset where in the file it arises, or {@code Finding.NONE}
 * @param databases those that it concerns, or {@link #ANY_DATABASE}
 * @param message a sentence for people
 */
public record Doubt(Kind kind, String file, long offset, Set<Integer> databases, String message) {
  public static final Set<Integer> ANY_DATABASE = Set.of();

  /** The causes, each with the harm that it may have done. */
  public enum Kind {
    /** The file stops short. An unknown amount is missing. */
    ENDS_EARLY,
    /** A whole file of a log is gone. */
    MISSING_PART,
    /** Commands of a log are gone, so a key may be missing, out of date, or not deleted. */
    LOST_WRITES,
    /** Keys of a snapshot are gone. */
    LOST_KEYS,
    /** Later commands on a snapshot's lost keys start from nothing. */
    REBUILT_KEYS,
    /** Whole keys were kept out of the output, because their database is unknown. */
    SET_ASIDE,
    /** Keys or commands may be in the wrong database. */
    DATABASE_UNKNOWN,
    /** A database has more keys than it declares, so some may be made of other bytes. */
    EXTRA_KEYS,
    /** Commands may have been kept twice, in the wrong order, or from another log. */
    OUT_OF_ORDER,
    /** No checksum vouches for a snapshot's bytes, so a changed one would pass. */
    UNVERIFIED,
    /** More keys are lost, partial or suspect than are listed. */
    TOO_MANY_KEYS;

    /** A stable name, for scripts. */
    public String code() {
      return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
  }

  public boolean concerns(int db) {
    return databases.isEmpty() || databases.contains(db);
  }
}
