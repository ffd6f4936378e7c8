package rdbkit.format.internal.encoding;

/** The text of {@link Doubles#format}, without allocating for the scores that people use. */
public final class ScoreText {
  public static final int MAX_LENGTH = 32;

  private static final int MILLION = 1_000_000;

  /** With six decimals that makes 15 digits, which no two doubles share. */
  private static final double SHORT_DECIMAL_LIMIT = 1e9;

  private ScoreText() {}

  /** Whether the text is that of {@code (long) score}. Zero is left out, since it has a sign. */
  public static boolean isWhole(double score) {
    return score != 0 && score == Math.rint(score) && Math.abs(score) <= 0x1p62;
  }

  /** Writes the text at {@code offset} and returns the index after it. */
  public static int write(double score, byte[] target, int offset) {
    if (isWhole(score)) return Integers.write((long) score, target, offset);
    double magnitude = Math.abs(score);
    double millionths = Math.rint(magnitude * MILLION);
    if (score != 0 && magnitude < SHORT_DECIMAL_LIMIT && millionths / MILLION == magnitude) {
      if (score > 0) return writeMillionths((long) millionths, target, offset);
      target[offset] = '-';
      return writeMillionths((long) millionths, target, offset + 1);
    }
    String text = Doubles.format(score);
    for (int i = 0; i < text.length(); i++) target[offset + i] = (byte) text.charAt(i);
    return offset + text.length();
  }

  private static int writeMillionths(long millionths, byte[] target, int offset) {
    int end = Integers.write(millionths / MILLION, target, offset);
    int fraction = (int) (millionths % MILLION);
    if (fraction != 0) target[end++] = '.';
    for (; fraction != 0; fraction = fraction * 10 % MILLION) {
      target[end++] = (byte) ('0' + fraction * 10 / MILLION);
    }
    return end;
  }
}
