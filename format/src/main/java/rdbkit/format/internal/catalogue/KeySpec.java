package rdbkit.format.internal.catalogue;

import java.util.List;
import java.util.Map;

/**
 * One run of a command's keys as COMMAND describes it, so that a client can find them by itself.
 *
 * @param flags what the command does with them, as {@code RW}, {@code access}, {@code update}
 * @param begin where the run starts
 * @param find how it goes on from there
 */
public record KeySpec(List<String> flags, Step begin, Step find) {
  /** Whether an argument says how many keys there are. */
  public boolean isCounted() {
    return find.type.equals("keynum");
  }

  /**
   * A kind of search, with its parameters in COMMAND's order: integers, and at most one keyword.
   */
  public record Step(String type, List<Map.Entry<String, Object>> parameters) {
    static final Step UNKNOWN = new Step("unknown", List.of());

    static Step index(int index) {
      return new Step("index", List.of(Map.entry("index", index)));
    }

    static Step keyword(String keyword, int startFrom) {
      return new Step(
          "keyword", List.of(Map.entry("keyword", keyword), Map.entry("startfrom", startFrom)));
    }

    /** {@code lastKey} counts from the start of the run or, if negative, from the command's end. */
    static Step range(int lastKey, int keyStep, int limit) {
      return new Step(
          "range",
          List.of(
              Map.entry("lastkey", lastKey),
              Map.entry("keystep", keyStep),
              Map.entry("limit", limit)));
    }

    /** A count, then that many keys. */
    static Step counted(int keyStep) {
      return new Step(
          "keynum",
          List.of(
              Map.entry("keynumidx", 0), Map.entry("firstkey", 1), Map.entry("keystep", keyStep)));
    }
  }
}
