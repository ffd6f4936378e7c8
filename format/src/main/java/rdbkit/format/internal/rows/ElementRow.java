package rdbkit.format.internal.rows;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.StreamId;

/** One string, element, member or field of a key. It is reused, and what does not apply is null. */
public final class ElementRow {
  /** Takes each row. */
  public interface Sink {
    void accept(KeyRecord key, ElementRow row) throws IOException;
  }

  /** Whether it is in a list or an array, and so has an {@link #index}. */
  public boolean hasIndex;

  /** Unsigned. */
  public long index;

  public @Nullable StreamId entryId;

  /** The field of a hash or a stream entry, or a module's type. */
  public @Nullable Slice field;

  /** At its start. A string may be larger than the heap. */
  public @Nullable SeekableInput value;

  /** The stored bytes of a module's or a vendor's value that has no text. */
  public @Nullable SeekableInput storedForm;

  /** NaN, which no score is, outside a sorted set. */
  public double score;

  public long expiresAtMillis;

  ElementRow clear() {
    hasIndex = false;
    entryId = null;
    field = null;
    value = null;
    storedForm = null;
    score = Double.NaN;
    expiresAtMillis = KeyRecord.NO_EXPIRY;
    return this;
  }
}
