package rdbkit.format.commands;

import java.io.Closeable;
import java.io.IOException;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.record.TypedValueSink;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.record.Value;
import rdbkit.format.target.WriteOptions;

/** Writes a string of any length as one SET, with its expiry time where the target allows. */
final class StringCommand implements TypedValueSink, Closeable {
  private static final byte[] SET = Bytes.utf8("*3\r\n$3\r\nSET\r\n").array();
  private static final byte[] SET_EXPIRING = Bytes.utf8("*5\r\n$3\r\nSET\r\n").array();
  private static final byte[] PXAT = Bytes.utf8("$4\r\nPXAT\r\n").array();

  private final ByteOutput out;
  private final byte[] digits = new byte[Integers.MAX_LENGTH];
  private final Slice time = new Slice();
  private final boolean knowsPxat;

  /** Takes a string whose source cannot tell its length beforehand. */
  private final Spool unsized;

  private long size;
  private boolean started;
  private boolean finished;

  StringCommand(ByteOutput out, WriteOptions options) {
    this.out = out;

    knowsPxat = options.target().server().compareTo(ServerVersion.REDIS_6_2) >= 0;
    unsized = new Spool(options.spoolDirectory());
  }

  /** Says whether the command also set the key's expiry time. */
  boolean write(KeyRecord key, Value value) throws IOException {
    boolean withExpiry = knowsPxat && key.expiresAtMillis() > 0;
    out.write(withExpiry ? SET_EXPIRING : SET);
    Bulks.write(out, key.name());
    size = UNKNOWN_SIZE;
    started = false;
    finished = false;
    value.read(this);
    if (!finished) finishParts();
    if (withExpiry) {
      out.write(PXAT);
      Bulks.write(out, Integers.text(key.expiresAtMillis(), digits, time));
    }
    return withExpiry;
  }

  @Override
  public void begin(long size) {
    this.size = size;
  }

  @Override
  public void part(Slice bytes) throws IOException {
    if (size < 0) {
      unsized.write(bytes);
      return;
    }
    if (started) {
      out.write(bytes);
    } else if (bytes.length() == size) {
      Bulks.write(out, bytes);
      finished = true;
    } else {
      Bulks.begin(out, size);
      out.write(bytes);
    }
    started = true;
  }

  private void finishParts() throws IOException {
    if (!started) {
      Bulks.begin(out, unsized.size());
      unsized.copyTo(out);
      unsized.clear();
    }
    Bulks.end(out);
  }

  @Override
  public void close() throws IOException {
    unsized.close();
  }
}
