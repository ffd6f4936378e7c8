package rdbkit.format.internal.parquet;

import org.apache.parquet.format.ConvertedType;
import org.apache.parquet.format.Encoding;
import org.apache.parquet.format.FieldRepetitionType;
import org.apache.parquet.format.IntType;
import org.apache.parquet.format.LogicalType;
import org.apache.parquet.format.MilliSeconds;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.StringType;
import org.apache.parquet.format.TimeUnit;
import org.apache.parquet.format.TimestampType;
import org.apache.parquet.format.Type;

/** What a column holds. Older readers go by the converted type, and newer by the logical one. */
enum ColumnType {
  INT(Type.INT32),
  LONG(Type.INT64),
  UNSIGNED_LONG(Type.INT64),
  TIME(Type.INT64),
  DOUBLE(Type.DOUBLE),
  TEXT(Type.BYTE_ARRAY),
  BYTES(Type.BYTE_ARRAY);

  final Type physical;

  ColumnType(Type physical) {
    this.physical = physical;
  }

  /** Sizes, counts and times are small enough for {@link Deltas}. */
  Encoding encoding() {
    return this == INT || this == LONG || this == TIME
        ? Encoding.DELTA_BINARY_PACKED
        : Encoding.PLAIN;
  }

  SchemaElement describe(String name) {
    SchemaElement element =
        new SchemaElement(name).setType(physical).setRepetition_type(FieldRepetitionType.OPTIONAL);
    return switch (this) {
      case INT, LONG, DOUBLE, BYTES -> element;
      case UNSIGNED_LONG ->
          element
              .setConverted_type(ConvertedType.UINT_64)
              .setLogicalType(LogicalType.INTEGER(new IntType((byte) Long.SIZE, false)));
      case TIME ->
          element
              .setConverted_type(ConvertedType.TIMESTAMP_MILLIS)
              .setLogicalType(
                  LogicalType.TIMESTAMP(
                      new TimestampType(true, TimeUnit.MILLIS(new MilliSeconds()))));
      case TEXT ->
          element
              .setConverted_type(ConvertedType.UTF8)
              .setLogicalType(LogicalType.STRING(new StringType()));
    };
  }
}
