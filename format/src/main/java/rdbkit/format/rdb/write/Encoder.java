package rdbkit.format.rdb.write;

import java.io.IOException;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.rdb.Primitives;
import rdbkit.format.internal.record.TypedValueSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ValueType;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;

/**
 * Takes the elements of one kind of value into a spool. The type byte and the counts come first in
 * the file, but are only certain once the last element has been seen.
 */
abstract class Encoder implements TypedValueSink {
  /** What {@link #finish} returns for a value that is left out. */
  static final int NOTHING = -1;

  final WriteOptions options;
  final Target target;
  final Primitives primitives;
  final Spool body;

  /** The number that precedes the body. */
  long count;

  Encoder(WriteOptions options, Primitives primitives, Spool body) {
    this.options = options;
    this.target = options.target();
    this.primitives = primitives;
    this.body = body;
  }

  /** Forgets the previous value. */
  void start(ValueType type) throws IOException {
    body.clear();
    count = 0;
  }

  /** Reports what the target cannot hold, and returns the type byte or {@link #NOTHING}. */
  abstract int finish(KeyRecord key) throws IOException;

  /** Writes what follows the key. */
  void writeTo(ByteOutput out) throws IOException {
    Primitives.writeLength(out, count);
    body.copyTo(out);
  }
}
