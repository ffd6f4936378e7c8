package rdbkit.cli.restore;

import java.io.Closeable;
import java.io.IOException;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.ScratchFile;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;

/** Places and images in a temporary file, each pair known by a handle. */
final class Shelf implements Closeable {
  /** The handle of an absent key, which has no place. */
  static final long NONE = -1;

  private final ScratchFile file = new ScratchFile();
  private final Slice view = new Slice();
  private SeekableInput in = file.read();

  Shelf() throws IOException {}

  long add(Place place, Image image) throws IOException {
    ByteOutput out = file.out();
    long handle = out.size();
    out.writeLongLe((long) place.name().length() << Integer.SIZE | place.db());
    out.write(place.name().array());
    out.writeLongLe(image.expiresAtMillis());
    out.writeLongLe(image.payload().length());
    out.write(image.payload().array());
    return handle;
  }

  /** Gives the database, and stops before the name's length. */
  private int moveTo(long handle) throws IOException {
    if (handle >= in.size()) in = file.read();
    in.seek(handle);
    return in.readIntLe();
  }

  Place placeAt(long handle) throws IOException {
    return new Place(moveTo(handle), in.read(view, in.readIntLe()).toBytes());
  }

  Image imageAt(long handle) throws IOException {
    if (handle == NONE) return Image.ABSENT;
    moveTo(handle);
    in.skip(in.readIntLe());
    long expiresAtMillis = in.readLongLe();
    return new Image(in.read(view, (int) in.readLongLe()).toBytes(), expiresAtMillis);
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
