package rdbkit.cli.analysis;

/** The figures of the key being counted. One is reused for all keys. */
final class MeasuredKey {
  /** Whether it is of the later of two datasets that are counted together. */
  boolean isLater;

  boolean expires;
  long elements;
  long memoryBytes;
  long fileBytes;
}
