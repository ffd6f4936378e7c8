package rdbkit.format.internal.search;

import java.io.IOException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.rows.ElementRow;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;

/**
 * A place within a value. What does not apply is null.
 *
 * @param part such as {@code value}, {@code field name} or {@code member}
 * @param position a list's or an array's index, or a stream entry's ID
 * @param name the field, member, group or consumer
 */
public record Spot(String part, @Nullable String position, @Nullable Bytes name) {
  /** Where a row's value is. */
  static Spot ofValue(KeyRecord key, ElementRow row) throws IOException {
    return switch (key.type()) {
      case STRING, OPAQUE -> new Spot("value", null, null);
      case LIST, ARRAY -> new Spot("element", Long.toUnsignedString(row.index), null);
      case SET, ZSET -> {
        SeekableInput member = Objects.requireNonNull(row.value);
        member.seek(0);
        Bytes name = member.read(new Slice(), (int) member.size()).toBytes();
        member.seek(0);
        yield new Spot("member", null, name);
      }
      case HASH, STREAM -> ofField("field", row);
      case MODULE -> new Spot(row.value == null ? "module data" : "JSON document", null, null);
    };
  }

  static Spot ofField(String part, ElementRow row) {
    return new Spot(
        part,
        row.entryId == null ? null : row.entryId.toString(),
        row.field == null ? null : row.field.toBytes());
  }

  /** As in {@code element 3}, or {@code field "to" of entry 1-0}. */
  public String describe() {
    if (name == null) return position == null ? part : part + " " + position;
    return part
        + " "
        + Quoting.abbreviate(name.slice())
        + (position == null ? "" : " of entry " + position);
  }
}
