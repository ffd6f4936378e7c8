package rdbkit.format.internal.record;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.LaneBuffer;
import rdbkit.format.record.DatasetWriter;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.Value;

/** The lane of a writer: a twin of it writes to {@link #out}, and a join passes those bytes on. */
public final class WritingLane implements Lane {
  /** Brings a writer's output into a database, unless it is there. */
  public interface Selection {
    void select(int db) throws IOException;
  }

  private final LaneBuffer out = new LaneBuffer();
  private final ByteOutput target;
  private final LongConsumer counter;
  private @Nullable DatasetWriter twin;
  private List<Run> steps = new ArrayList<>();
  private int takenBytes;
  private long takenKeys;
  private int selectedDb = -1;

  /** {@code target} and {@code counter} are the writer's own, for bytes and numbers of keys. */
  public WritingLane(ByteOutput target, LongConsumer counter) {
    this.target = target;
    this.counter = counter;
  }

  public ByteOutput out() {
    return out;
  }

  public Lane writtenBy(DatasetWriter writer) {
    twin = writer;
    return this;
  }

  /** Has the join take a step, after the bytes that have been written so far. */
  public void defer(Run step) {
    takeBytes();
    steps.add(step);
  }

  /** For the twin, since only the writer knows which database its output is in. */
  public Selection deferring(Selection writers) {
    return db -> {
      if (db != selectedDb) defer(() -> writers.select(db));
      selectedDb = db;
    };
  }

  private void takeBytes() {
    int from = takenBytes;
    int to = out.cursor();
    if (to > from) steps.add(() -> target.writeThrough(out.between(from, to)));
    takenBytes = to;
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    Objects.requireNonNull(twin).key(key, value);
  }

  @Override
  public Run endRun() {
    takeBytes();
    long keys = Objects.requireNonNull(twin).keyCount() - takenKeys;
    List<Run> taken = steps;
    takenKeys += keys;
    steps = new ArrayList<>();
    selectedDb = -1;
    return () -> {
      for (Run step : taken) step.join();
      counter.accept(keys);
    };
  }

  @Override
  public void clear() {
    out.moveTo(0);
    takenBytes = 0;
  }
}
