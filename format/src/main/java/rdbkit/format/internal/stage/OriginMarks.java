package rdbkit.format.internal.stage;

import java.io.IOException;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.Lane;
import rdbkit.format.record.RecordSink;

/**
 * Leaves out the aux fields that tie a file to the server that saved it. A replica started on a
 * changed dataset that kept its replication ID would resume from its primary as if it were whole.
 */
public final class OriginMarks extends ForwardingSink {
  private static final Set<String> NAMES =
      Set.of(
          "repl-id",
          "repl-offset",
          "repl-stream-db",
          "repl-masters",
          "slot-info",
          "cluster-asm-task",
          "cluster-slot-states");

  private final RecordSink next;

  private OriginMarks(RecordSink next) {
    super(next);
    this.next = next;
  }

  public static RecordSink removing(RecordSink next) {
    return new OriginMarks(next);
  }

  @Override
  public void aux(Slice name, Slice value) throws IOException {
    if (!NAMES.contains(name.toString())) super.aux(name, value);
  }

  @Override
  public @Nullable Lane fork() {
    return next.fork();
  }
}
