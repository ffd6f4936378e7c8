package rdbkit.format.internal.record;

import java.io.IOException;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;

/** The base of a stage's {@link Lane}, which stands before the lane of the stage's own sink. */
public abstract class ForwardingLane implements Lane {
  protected final Lane next;

  protected ForwardingLane(Lane next) {
    this.next = next;
  }

  /**
   * The lane of a stage that keeps nothing from one key to the next: another one like it. Null if
   * there is no {@code next}.
   */
  public static @Nullable Lane of(@Nullable Lane next, UnaryOperator<RecordSink> stage) {
    return next == null ? null : before(next, stage);
  }

  /** As {@link #of}. */
  public static Lane before(Lane next, UnaryOperator<RecordSink> stage) {
    RecordSink twin = stage.apply(next::key);
    return new ForwardingLane(next) {
      @Override
      public void key(KeyRecord key, Value value) throws IOException {
        twin.key(key, value);
      }
    };
  }

  @Override
  public Run endRun() throws IOException {
    return next.endRun();
  }

  /** Ends the run for a stage that has something of its own to join first. */
  protected final Run endRunAfter(Run own) throws IOException {
    Run rest = next.endRun();
    return () -> {
      own.join();
      rest.join();
    };
  }

  @Override
  public void clear() {
    next.clear();
  }
}
