package rdbkit.format.internal.io;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What the bytes around one offset mean. A reader names field after field; the nearest stay. */
public final class Legend {
  /** The bytes from {@code start} up to {@code end}. */
  public record Field(long start, long end, String meaning) {}

  private static final int FIELDS_BEFORE = 8;
  private static final int FIELDS_AFTER = 8;

  /** A field that ends further back than this is not worth putting into words. */
  private static final int REACH_BYTES = 4096;

  private final long offset;
  private final Deque<Field> fields = new ArrayDeque<>();
  private int fieldsAfter;
  private long position;

  private @Nullable String record;

  public Legend(long offset) {
    this.offset = offset;
  }

  public long offset() {
    return offset;
  }

  /** Where the next field starts. */
  public long position() {
    return position;
  }

  public void moveTo(long position) {
    this.position = position;
  }

  /** Whether the offset has been passed, and enough said about what follows. */
  public boolean isComplete() {
    return fieldsAfter == FIELDS_AFTER;
  }

  /** Whether a field that ends at {@code end} could be kept. If not, the legend moves past it. */
  public boolean wants(long end) {
    if (end > position && end > offset - REACH_BYTES && !isComplete()) return true;
    position = Math.max(position, end);
    return false;
  }

  /** Names the bytes from the end of the field before up to {@code end}, if there are any. */
  public void field(long end, String meaning) {
    if (!wants(end)) return;
    if (position > offset) fieldsAfter++;
    if (end <= offset && fields.size() == FIELDS_BEFORE) fields.removeFirst();
    fields.addLast(new Field(position, end, meaning));
    position = end;
  }

  /** Names a whole record, which matters only if the offset lies in it. */
  public void record(long start, long end, String meaning) {

    if (start <= offset && offset < end) record = meaning + ", which starts at " + start;
  }

  /** The key or command that holds the offset, or null. */
  public @Nullable String record() {
    return record;
  }

  public List<Field> fields() {
    return List.copyOf(fields);
  }
}
