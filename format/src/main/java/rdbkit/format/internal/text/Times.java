package rdbkit.format.internal.text;

import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.util.Locale;

/**
 * Points in time as Unix seconds, ISO 8601, or a distance from now such as {@code -20m}. A time
 * without a zone is UTC.
 */
public final class Times {
  /** Past the year 5000 as seconds: such a number is milliseconds given by mistake. */
  private static final long MAX_SECONDS = 100_000_000_000L;

  private Times() {}

  /** Throws {@link IllegalArgumentException} with a message for the user. */
  public static long parseMillis(String text) {
    return parseMillis(text, System.currentTimeMillis());
  }

  /** A relative time counts from {@code nowMillis}. */
  public static long parseMillis(String text, long nowMillis) {
    String distance = text.replace(" ", "").toLowerCase(Locale.ROOT);
    if (distance.equals("now")) return nowMillis;
    if (distance.matches("[-+]([0-9]{1,8}[smhdw]){1,5}")) {
      return nowMillis + (distance.startsWith("-") ? -1000 : 1000) * secondsOf(distance);
    }
    String time = text.strip().toUpperCase(Locale.ROOT).replace(' ', 'T');
    try {
      if (time.matches("[0-9]+")) {
        long seconds = Long.parseLong(time);
        if (seconds < MAX_SECONDS) return seconds * 1000;
        throw new IllegalArgumentException(
            "'" + text + "' looks like milliseconds: give Unix seconds");
      }
      if (time.indexOf('T') < 0) time = LocalDate.parse(time) + "T00:00";
      boolean zoned = time.matches(".*T.*[Z+-].*");
      String offsetWithColon = time.replaceFirst("(T.*[+-][0-9]{2})([0-9]{2})$", "$1:$2");
      return OffsetDateTime.parse(zoned ? offsetWithColon : time + "Z").toInstant().toEpochMilli();
    } catch (DateTimeException | ArithmeticException | NumberFormatException e) {
      throw new IllegalArgumentException(
          "'"
              + text
              + "' is not a time: write Unix seconds, ISO 8601 as in 2026-12-21T03:00:00Z, or a distance as in -20m",
          e);
    }
  }

  private static long secondsOf(String distance) {
    long[] unitSeconds = {1, 60, 3600, 86_400, 604_800};
    long seconds = 0;
    for (String term : distance.substring(1).split("(?<=[a-z])", 0)) {
      int last = term.length() - 1;
      seconds +=
          Long.parseLong(term, 0, last, 10) * unitSeconds["smhdw".indexOf(term.charAt(last))];
    }
    return seconds;
  }

  /** For reading, in its two largest units: {@code 45s}, {@code 3h 20m}, {@code 400d}. */
  public static String formatDuration(long millis) {
    long seconds = millis / 1000;
    long[] amounts = {seconds / 86_400, seconds / 3600 % 24, seconds / 60 % 60, seconds % 60};
    int unit = 0;
    while (unit < 3 && amounts[unit] == 0) unit++;
    String text = Sizes.grouped(amounts[unit]) + "dhms".charAt(unit);
    if (unit == 3 || amounts[unit + 1] == 0) return text;
    return text + " " + amounts[unit + 1] + "dhms".charAt(unit + 1);
  }

  /** ISO 8601 in UTC, with milliseconds only where there are some. */
  public static String format(long unixMillis) {
    // Instant's own text loads the whole date formatter, which a short run would notice.
    LocalDateTime time = LocalDateTime.ofInstant(Instant.ofEpochMilli(unixMillis), ZoneOffset.UTC);
    return time + (unixMillis % 60_000 == 0 ? ":00Z" : "Z");
  }
}
