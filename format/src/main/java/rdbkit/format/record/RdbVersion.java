package rdbkit.format.record;

/** What an RDB's header says: {@code REDIS0011} is Redis 11, {@code VALKEY080} is Valkey 80. */
public record RdbVersion(Dialect dialect, int number) {
  public static final int HEADER_BYTES = 9;

  private static final int NEWEST_REDIS = 17;
  private static final int NEWEST_TRIED_REDIS = 15;
  private static final int FIRST_VALKEY = 80;
  private static final int NEWEST_VALKEY = 81;

  /** By number alone, as in a DUMP payload: from 80 on it is Valkey's. */
  public static RdbVersion of(int number) {
    return new RdbVersion(number >= FIRST_VALKEY ? Dialect.VALKEY : Dialect.REDIS, number);
  }

  /** Written out, since linking a record's own takes a tenth of a short run. */
  @Override
  public boolean equals(Object other) {
    return other instanceof RdbVersion that && dialect == that.dialect && number == that.number;
  }

  @Override
  public int hashCode() {
    return 31 * dialect.hashCode() + number;
  }

  /** The nine characters that the file starts with. */
  public String header() {
    String magic = dialect == Dialect.VALKEY ? "VALKEY" : "REDIS";
    String digits = Integer.toString(number);
    return magic + "0".repeat(HEADER_BYTES - magic.length() - digits.length()) + digits;
  }

  /** Whether rdbkit can read it. */
  public boolean isKnown() {
    return dialect == Dialect.VALKEY
        ? number >= FIRST_VALKEY && number <= NEWEST_VALKEY
        : number >= 1 && number <= NEWEST_REDIS;
  }

  /**
   * Whether the reader has been tried on files that real servers wrote in this version. If not, a
   * failure to parse may be rdbkit's fault: it is never called damage, and never repaired.
   */
  public boolean isTried() {
    return switch (dialect) {
      case REDIS -> number <= NEWEST_TRIED_REDIS;
      case VALKEY -> number == FIRST_VALKEY;
      case DRAGONFLY -> false;
    };
  }

  public boolean hasChecksum() {
    return number >= 5;
  }

  @Override
  public String toString() {
    return switch (dialect) {
      case REDIS -> "RDB " + number;
      case VALKEY -> "Valkey RDB " + number;
      case DRAGONFLY -> "Dragonfly RDB " + number;
    };
  }
}
