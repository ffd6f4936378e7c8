package rdbkit.server.replay;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A byte of a log, written {@code [PART:]N}.
 *
 * @param part a part's file name or its number from 1; null for the last part
 */
public record LogOffset(@Nullable String part, long offset) {
  /** Throws {@link IllegalArgumentException} with a message for the user. */
  public static LogOffset parse(String text) {
    int colon = text.lastIndexOf(':');
    String digits = text.substring(colon + 1);
    if (colon == 0 || !digits.matches("[0-9]{1,18}")) {
      throw new IllegalArgumentException(
          "expected a byte offset such as 18211 or appendonly.aof.2.incr.aof:18211");
    }
    return new LogOffset(colon < 0 ? null : text.substring(0, colon), Long.parseLong(digits));
  }

  /** The index of the part among {@code paths}. */
  public int partIndexIn(List<String> paths) throws NoSuchPlaceException {
    if (part == null) return paths.size() - 1;
    List<String> names = paths.stream().map(LogOffset::fileName).toList();
    int index = names.indexOf(fileName(part));
    if (index < 0 && part.matches("[0-9]{1,9}")) index = Integer.parseInt(part) - 1;
    if (index >= 0 && index < names.size()) return index;
    throw new NoSuchPlaceException(
        "the log has no part " + part + "; name one of " + String.join(", ", names));
  }

  private static String fileName(String path) {
    return path.substring(path.lastIndexOf('/') + 1);
  }

  @Override
  public String toString() {
    return part == null ? Long.toString(offset) : part + ":" + offset;
  }
}
