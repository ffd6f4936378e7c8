package rdbkit.cli.analysis;

/** The totals of a group of keys. */
public final class Tally {
  private long keys;
  private long expiringKeys;
  private long elements;
  private long memoryBytes;
  private long fileBytes;

  // Of the above, the share of the later of two datasets.
  long laterKeys;
  long laterMemoryBytes;

  void add(MeasuredKey key) {
    keys++;
    if (key.expires) expiringKeys++;
    elements += key.elements;
    memoryBytes += key.memoryBytes;
    fileBytes += key.fileBytes;
    if (!key.isLater) return;
    laterKeys++;
    laterMemoryBytes += key.memoryBytes;
  }

  void add(Tally other) {
    add(other, 1);
  }

  void subtract(Tally other) {
    add(other, -1);
  }

  private void add(Tally other, int sign) {
    keys += sign * other.keys;
    expiringKeys += sign * other.expiringKeys;
    elements += sign * other.elements;
    memoryBytes += sign * other.memoryBytes;
    fileBytes += sign * other.fileBytes;
    laterKeys += sign * other.laterKeys;
    laterMemoryBytes += sign * other.laterMemoryBytes;
  }

  public long keys() {
    return keys;
  }

  public long expiringKeys() {
    return expiringKeys;
  }

  public long elements() {
    return elements;
  }

  public long memoryBytes() {
    return memoryBytes;
  }

  /** 0 for a source that is no RDB. */
  public long fileBytes() {
    return fileBytes;
  }
}
