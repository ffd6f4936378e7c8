package rdbkit.format.io;

import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.Cores;

/**
 * Compresses pieces of a fixed size side by side and writes them in order, so that the result does
 * not depend on the number of cores.
 */
abstract class PieceEncoder extends OutputStream {
  private final OutputStream out;
  private final int pieceBytes;
  private final int threads;
  private final Deque<Future<byte[]>> underWay = new ArrayDeque<>();
  private ByteBuilder piece = new ByteBuilder();
  private @Nullable Slice previous;
  private boolean closed;

  /** The work on one piece takes {@code heapBytes}. */
  PieceEncoder(OutputStream out, int pieceBytes, int heapBytes) {
    this.out = out;
    this.pieceBytes = pieceBytes;
    long affordable = Runtime.getRuntime().maxMemory() / 4 / heapBytes;
    threads = (int) Math.max(1, Math.min(Cores.count() + 1L, affordable));
  }

  /** Called on any thread. {@code previous} is null for the first piece. */
  abstract byte[] encode(Slice bytes, @Nullable Slice previous) throws IOException;

  /** Sees each piece in order, before it is encoded. */
  void note(Slice bytes) {}

  /** What follows the last piece. */
  byte[] ending() {
    return new byte[0];
  }

  @Override
  public final void write(int value) throws IOException {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public final void write(byte[] array, int offset, int length) throws IOException {
    for (int done = 0, count; done < length; done += count) {
      count = Math.min(length - done, pieceBytes - piece.length());
      piece.write(array, offset + done, count);
      if (piece.length() < pieceBytes) continue;
      startPiece();
      piece.reserve(pieceBytes);
    }
  }

  private void startPiece() throws IOException {
    if (underWay.size() == threads) out.write(Cores.await(underWay.remove()));
    Slice bytes = piece.view(new Slice());
    Slice before = previous;
    note(bytes);
    underWay.add(Cores.start("rdbkit-compress", () -> encode(bytes, before)));
    previous = bytes;
    piece = new ByteBuilder();
  }

  @Override
  public final void flush() throws IOException {
    if (piece.length() > 0) startPiece();
    while (!underWay.isEmpty()) out.write(Cores.await(underWay.remove()));
    out.flush();
  }

  @Override
  public final void close() throws IOException {
    if (closed) return;
    closed = true;
    try (out) {
      if (previous == null) startPiece(); // Even no data has a header.
      flush();
      out.write(ending());
    }
  }
}
