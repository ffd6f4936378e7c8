package rdbkit.cli.output;

import java.io.IOException;
import java.io.OutputStream;
import rdbkit.format.internal.io.Spool;

/** Keeps what is written in a temporary file, and passes it on only when it is closed. */
final class Withheld extends OutputStream {
  private final OutputStream out;
  private final Spool held = new Spool(Spool.defaultDirectory());

  Withheld(OutputStream out) {
    this.out = out;
  }

  @Override
  public void write(int value) throws IOException {
    held.write(value);
  }

  @Override
  public void write(byte[] array, int offset, int length) throws IOException {
    held.write(array, offset, length);
  }

  @Override
  public void close() throws IOException {
    try (held;
        out) {
      held.copyTo(out);
    }
  }
}
