package rdbkit.server.replay;

import java.io.IOException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.rdb.StringRun;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.StoredValue;
import rdbkit.format.record.Value;

/**
 * Stands before whatever takes the snapshot. It tells of the progress, and brings what {@link
 * TouchedNames} has for the next keys into the processor's cache: the misses of a batch overlap,
 * where a miss for each key would take as long as copying it.
 */
final class SnapshotWatch extends ForwardingSink {
  private static final int BATCH = 64;

  private final RecordSink next;
  private final ByteInput in;
  private final Workspace.PartProgress progress;
  private final @Nullable TouchedNames touched;
  private final StringRun records = new StringRun();
  private final long[] hashes = new long[BATCH];
  private final Consumer<Slice> collector = this::collect;
  private int fetched;

  SnapshotWatch(
      RecordSink next,
      ByteInput in,
      Workspace.PartProgress progress,
      @Nullable TouchedNames touched) {
    super(next);
    this.next = next;
    this.in = in;
    this.progress = progress;
    this.touched = touched != null && touched.outgrowsCache() ? touched : null;
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    next.key(key, value);
    if (--fetched > 0) return;
    progress.reached(in.position());
    fetched = 0;
    if (touched == null || !(value instanceof StoredValue stored)) return;
    stored.endOffset();
    records.peek(in, BATCH, collector);
    touched.prefetch(hashes, fetched);
  }

  private void collect(Slice name) {
    hashes[fetched++] = Groups.hash(name);
  }
}
