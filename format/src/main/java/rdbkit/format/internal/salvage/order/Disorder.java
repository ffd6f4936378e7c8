package rdbkit.format.internal.salvage.order;

/** A stretch that is not where it belongs, or may not be. */
public record Disorder(Kind kind, long offset, long length) {
  /** What is the matter with it. */
  public enum Kind {
    /** It is left out, and nothing is lost by that. */
    REPEAT(
        "repeated-stretch",
        "a stretch of the log is there twice, so a server would run its commands twice",
        "the log was appended to itself, or a copy was restarted"),
    /**
     * It is left out, but is too short to rule out that bytes are missing between like commands.
     */
    SHORT_REPEAT(
        "repeated-stretch",
        REPEAT.symptom,
        "a write was repeated, or bytes are missing between like commands"),
    /** It is moved to its place. */
    SWAPPED(
        "swapped-stretch",
        "a stretch of the log is out of order, so a server would run its commands at the wrong time",
        "pieces of a copy were joined in the wrong order, or blocks were written to the wrong place"),
    /** It is left out, and what it has replaced is lost. */
    STALE(
        "stale-stretch",
        "a stretch of the log is from an older log or from another place in this one",
        "a copy went over a longer file without cutting it, or a disk gave back old blocks"),
    /** It is kept, and its keys are listed. */
    POSSIBLE_REPEAT(
        "possible-repeat",
        "the log's first commands are all there again, byte for byte",
        "the log was appended to itself, or the same writes were made again after a restart"),
    /** It is kept, and its keys are listed. */
    POSSIBLY_MISPLACED(
        "possibly-misplaced",
        "a stretch of the log may be out of order, or from an older log",
        "its timestamps run backwards with no restart before them, or it does not fit its neighbours");

    private final String code;
    private final String symptom;
    private final String story;

    Kind(String code, String symptom, String story) {
      this.code = code;
      this.symptom = symptom;
      this.story = story;
    }

    /** A stable name, for scripts. */
    public String code() {
      return code;
    }

    public String symptom() {
      return symptom;
    }

    public String story() {
      return story;
    }

    /** False if a sound log could look the same. */
    public boolean isProven() {
      return this != POSSIBLE_REPEAT && this != POSSIBLY_MISPLACED;
    }
  }

  long end() {
    return offset + length;
  }
}
