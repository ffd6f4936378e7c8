package rdbkit.format.internal.file;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;

/** What a dump, or the base of a log, says of itself before its first key. */
public final class SnapshotHead {
  private @Nullable RdbVersion version;
  private long savedSeconds;
  private boolean hasKeys;

  private SnapshotHead() {}

  /** A log without a snapshot has neither a time nor keys here. */
  public static SnapshotHead of(Layout layout) throws IOException {
    SnapshotHead head = new SnapshotHead();
    List<Path> parts = layout.parts();
    if (parts.isEmpty()) return head;
    try (PartReader part = layout.open(parts.get(0))) {
      if (part.hasSnapshot()) part.readSnapshotInto(head.new Reading());
    } catch (FirstKey e) {
      head.hasKeys = true;
    }
    return head;
  }

  public @Nullable RdbVersion version() {
    return version;
  }

  public boolean hasKeys() {
    return hasKeys;
  }

  /** When it was saved, to the second; {@code fallback} if it does not say. */
  public long savedMillis(long fallback) {
    return savedSeconds > 0 ? 1000 * savedSeconds : fallback;
  }

  private static final class FirstKey extends IOException {
    private static final long serialVersionUID = 1;
  }

  private final class Reading implements RecordSink {
    @Override
    public void begin(RdbVersion found) {
      version = found;
    }

    @Override
    public void aux(Slice name, Slice value) {
      if (name.contentEquals(Slice.utf8("ctime")) && Integers.isCanonical(value)) {
        savedSeconds = Integers.parse(value);
      }
    }

    @Override
    public void key(KeyRecord key, Value value) throws FirstKey {
      throw new FirstKey();
    }
  }
}
