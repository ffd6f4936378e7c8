package rdbkit.format.check;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.rdb.RdbTraits;
import rdbkit.format.internal.record.KeyCounts;
import rdbkit.format.internal.record.PassingLane;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;

/** Counts what a check passes over, and says what the file is. */
final class RdbSummary implements RecordSink {
  private static final long LATEST_SECONDS = 253_402_300_799L;
  private static final int LONGEST_VERSION = 40;

  private final List<Bytes> libraries = new ArrayList<>();
  private final @Nullable RecordSink observer;
  private boolean begun;
  private @Nullable String writer;
  private long createdAtSeconds;
  private final KeyCounts counts = new KeyCounts(System.currentTimeMillis());
  private long largestSizeHint;
  private boolean importsSlots;

  RdbSummary(@Nullable RecordSink observer) {
    this.observer = observer;
  }

  int highestDb() {
    return counts.highestDb();
  }

  long expiredKeyCount() {
    return counts.expiredKeys();
  }

  long keyCount() {
    return counts.keys();
  }

  /** Unsigned. */
  long largestSizeHint() {
    return largestSizeHint;
  }

  List<Bytes> libraries() {
    return libraries;
  }

  boolean isByRedis() {
    return writer != null && writer.startsWith("Redis");
  }

  boolean importsSlots() {
    return importsSlots;
  }

  @Override
  public void begin(RdbVersion version) throws IOException {
    begun = true;
    if (observer != null) observer.begin(version);
  }

  @Override
  public void aux(Slice name, Slice value) throws IOException {
    if (name.length() + value.length() <= LONGEST_VERSION) {
      switch (name.toString()) {
        case "redis-ver" -> writer = writer == null ? "Redis " + value : writer;
        case "valkey-ver" -> writer = "Valkey " + value;
        case "rdbkit-ver" -> writer = "rdbkit " + value;
        case "df-ver" -> writer = "Dragonfly " + value;
        case "ctime" -> createdAtSeconds = Integers.isCanonical(value) ? Integers.parse(value) : 0;
        default -> {}
      }
    }
    if (observer != null) observer.aux(name, value);
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    counts.add(key);
    if (observer != null) observer.key(key, value);
  }

  @Override
  public @Nullable Lane fork() {
    return counts.before(observer == null ? PassingLane.ALL : observer.fork());
  }

  @Override
  public void function(Slice code) throws IOException {
    libraries.add(code.toBytes());
    if (observer != null) observer.function(code);
  }

  @Override
  public void moduleAux(long moduleId, boolean afterKeys, Value value) throws IOException {
    if (observer != null) observer.moduleAux(moduleId, afterKeys, value);
  }

  @Override
  public void slotImport(Slice jobName, int[] slotRanges) throws IOException {
    importsSlots = true;
    if (observer != null) observer.slotImport(jobName, slotRanges);
  }

  @Override
  public void databaseSize(int db, long keyCount, long expiringKeyCount) throws IOException {
    counts.addDb(db);
    for (long hint : new long[] {keyCount, expiringKeyCount}) {
      if (Long.compareUnsigned(hint, largestSizeHint) > 0) largestSizeHint = hint;
    }
    if (observer != null) observer.databaseSize(db, keyCount, expiringKeyCount);
  }

  /** Only a server can say whether a stored command applies; its framing has been checked. */
  @Override
  public void command(int db, List<Bytes> words, long offset) throws IOException {
    if (observer != null) observer.command(db, words, offset);
  }

  @Override
  public void end() throws IOException {
    if (observer != null) observer.end();
  }

  void describe(Report report, RdbReader reader, boolean whole, boolean sound) {
    if (!begun) return;
    RdbTraits traits = reader.traits();
    StringBuilder origin = new StringBuilder(traits.version().toString());
    report.fact("rdbVersion", traits.version().number());
    if (writer != null) {
      origin.append(", written by ").append(writer);
      report.fact("writtenBy", writer);
    }
    if (createdAtSeconds > 0 && createdAtSeconds <= LATEST_SECONDS) {
      origin.append(" at ").append(Times.format(1000 * createdAtSeconds));
      report.fact("createdAtMs", 1000 * createdAtSeconds);
    }
    report.summarize(origin.toString());
    if (!whole) return;

    String checksum =
        !sound
            ? ""
            : reader.hasChecksum()
                ? "; checksum verified"
                : "; no checksum, so a changed value would go unnoticed";
    report.summarize(
        Sizes.counted(counts.keys(), "key")
            + ", "
            + Sizes.grouped(counts.expiringKeys())
            + " with an expiry"
            + checksum);
    report.fact("keys", counts.keys()).fact("expiringKeys", counts.expiringKeys());
    report.fact("expiredKeys", counts.expiredKeys());
    if (sound) report.fact("checksum", reader.hasChecksum());
  }
}
