package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.io.OutputStream;
import rdbkit.format.internal.io.Crc64;

/** Passes bytes on and keeps their CRC64. */
public final class SummingStream extends OutputStream {
  private OutputStream out;
  private long checksum;

  public SummingStream(OutputStream out) {
    this.out = out;
  }

  public void restart(OutputStream next) {
    out = next;
    checksum = 0;
  }

  public long checksum() {
    return checksum;
  }

  @Override
  public void write(int value) throws IOException {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public void write(byte[] array, int offset, int length) throws IOException {
    checksum = Crc64.update(checksum, array, offset, length);
    out.write(array, offset, length);
  }

  @Override
  public void flush() throws IOException {
    out.flush();
  }
}
