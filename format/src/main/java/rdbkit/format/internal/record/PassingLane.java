package rdbkit.format.internal.record;

import java.io.IOException;
import java.util.function.Predicate;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;

/**
 * The lane of a sink that wants few keys. It checks the others on its own thread, and gives up on a
 * run that holds a wanted one.
 */
public final class PassingLane implements Lane {
  /** Wants no key. */
  public static final Lane ALL = new PassingLane(key -> false);

  private final Predicate<KeyRecord> isWanted;

  public PassingLane(Predicate<KeyRecord> isWanted) {
    this.isWanted = isWanted;
  }

  /** For a stage that leaves keys out: the sink's own lane, or else one that wants every key. */
  public static Lane unlessForked(RecordSink sink) {
    Lane own = sink.fork();
    return own != null ? own : new PassingLane(key -> true);
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    if (isWanted.test(key)) throw givingUp();
  }

  /** What any lane throws for a key that it leaves to the reader's thread. */
  public static IOException givingUp() {
    return new IOException("the key is for the reader's thread");
  }

  @Override
  public Run endRun() {
    return () -> {};
  }

  @Override
  public void clear() {}
}
