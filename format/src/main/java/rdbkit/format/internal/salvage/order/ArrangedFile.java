package rdbkit.format.internal.salvage.order;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.NonWritableChannelException;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import rdbkit.format.internal.salvage.order.Arrangement.Piece;
import rdbkit.format.internal.salvage.order.Arrangement.Use;

/**
 * A file as an {@link Arrangement} reads it, which spares a copy on a disk that may be full. It can
 * only be read, and only at stated offsets. Closing it leaves the file open.
 */
final class ArrangedFile extends FileChannel {
  private final FileChannel file;
  private final Arrangement arrangement;

  ArrangedFile(FileChannel file, Arrangement arrangement) {
    this.file = file;
    this.arrangement = arrangement;
  }

  @Override
  public long size() {
    return arrangement.size();
  }

  @Override
  public int read(ByteBuffer target, long position) throws IOException {
    if (position >= size()) return -1;
    if (!target.hasRemaining()) return 0;
    Piece piece = arrangement.within(position, position + target.remaining()).get(0);
    int count = (int) piece.length();
    if (piece.use() == Use.BLANKED) {
      target.put(new byte[count]);
      return count;
    }
    int read = file.read(target.slice(target.position(), count), piece.original());
    if (read > 0) target.position(target.position() + read);
    return read;
  }

  @Override
  public long transferTo(long position, long count, WritableByteChannel target) throws IOException {
    if (position >= size() || count == 0) return 0;
    Piece piece = arrangement.within(position, position + count).get(0);
    if (piece.use() != Use.BLANKED)
      return file.transferTo(piece.original(), piece.length(), target);
    return target.write(ByteBuffer.allocate((int) Math.min(piece.length(), 1 << 16)));
  }

  @Override
  public int read(ByteBuffer target) {
    throw hasNoPosition();
  }

  @Override
  public long read(ByteBuffer[] targets, int offset, int length) {
    throw hasNoPosition();
  }

  @Override
  public long position() {
    throw hasNoPosition();
  }

  @Override
  public FileChannel position(long position) {
    throw hasNoPosition();
  }

  @Override
  public MappedByteBuffer map(MapMode mode, long position, long size) {
    throw new UnsupportedOperationException();
  }

  @Override
  public FileLock lock(long position, long size, boolean shared) {
    throw new UnsupportedOperationException();
  }

  @Override
  public FileLock tryLock(long position, long size, boolean shared) {
    throw new UnsupportedOperationException();
  }

  @Override
  public int write(ByteBuffer source) {
    throw new NonWritableChannelException();
  }

  @Override
  public long write(ByteBuffer[] sources, int offset, int length) {
    throw new NonWritableChannelException();
  }

  @Override
  public int write(ByteBuffer source, long position) {
    throw new NonWritableChannelException();
  }

  @Override
  public long transferFrom(ReadableByteChannel source, long position, long count) {
    throw new NonWritableChannelException();
  }

  @Override
  public FileChannel truncate(long size) {
    throw new NonWritableChannelException();
  }

  @Override
  public void force(boolean metaData) {}

  @Override
  protected void implCloseChannel() {}

  private static UnsupportedOperationException hasNoPosition() {
    return new UnsupportedOperationException("read at a stated offset");
  }
}
