package rdbkit.server.keyspace;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.record.TypedValueSink;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Value;

/** Gathers the parts of a string, without ever holding a long one twice. */
final class StringCollector implements TypedValueSink {
  /** A claimed length may be damage, and is believed up to this many times what has arrived. */
  private static final int TRUST = 256;

  private @Nullable StringValue string;
  private long claimedLength = UNKNOWN_SIZE;

  StringValue readWhole(Value value) throws IOException {
    value.read(this);
    return take();
  }

  StringValue take() {
    StringValue whole = string();
    string = null;
    whole.trim();
    return whole;
  }

  @Override
  public void begin(long size) {
    claimedLength = size;
  }

  @Override
  public void part(Slice bytes) throws IOException {
    StringValue target = string();
    long needed = (long) target.length() + bytes.length();
    if (needed > ByteBuilder.MAX_LENGTH) {
      throw new IOException(
          "a string is longer than 2 GB, which is the most that the server holds");
    }
    if (claimedLength > target.capacity()
        && claimedLength <= Math.min(TRUST * needed, ByteBuilder.MAX_LENGTH)) {
      target.reserve((int) claimedLength, (int) claimedLength);
    }
    target.write(target.length(), bytes);
  }

  private StringValue string() {
    if (string == null) string = new StringValue(new byte[0]);
    return string;
  }
}
