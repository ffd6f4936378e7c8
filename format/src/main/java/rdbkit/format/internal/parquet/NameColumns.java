package rdbkit.format.internal.parquet;

import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Utf8;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;

/**
 * A key's or a field's name, as text that SQL can match. One that is not UTF-8 is escaped there,
 * and has its exact bytes in a second column.
 */
final class NameColumns {
  private final Column text;
  private final Column bytes;

  NameColumns(ParquetFile file, String name) {
    text = file.column(name, ColumnType.TEXT);
    bytes = file.column(name + "_bytes", ColumnType.BYTES);
  }

  void add(@Nullable Slice name) {
    if (name == null) {
      text.addNull();
      bytes.addNull();
    } else if (Utf8.isValid(name)) {
      text.addBytes(name);
      bytes.addNull();
    } else {
      text.addBytes(Slice.utf8(Quoting.escape(name)));
      bytes.addBytes(name);
    }
  }
}
