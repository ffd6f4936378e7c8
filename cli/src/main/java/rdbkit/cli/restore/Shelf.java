package rdbkit.cli.restore;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.ScratchFile;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;

/** Places and images in a temporary file, each pair known by a handle. */
final class Shelf implements Closeable {
  /** The handle of an absent key, which has no place. */
  static final long NONE = -1;

  private static final int MOST_READERS = 6;
  private static final int NEAR_BYTES = 4096;

  private final ScratchFile file = new ScratchFile();
  private final Slice view = new Slice();

  /**
   * Each keeps a window, since a pass reads from several stretches in turn. The last used first.
   */
  private final List<SeekableInput> readers = new ArrayList<>();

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
    if (!isNear(in, handle)) changeReader(handle);
    in.seek(handle);
    return in.readIntLe();
  }

  private static boolean isNear(SeekableInput reader, long handle) {
    return Math.abs(reader.position() - handle) < NEAR_BYTES && handle < reader.size();
  }

  private void changeReader(long handle) throws IOException {
    readers.add(0, in);
    int index = 1;
    while (index < readers.size() && !isNear(readers.get(index), handle)) index++;
    if (index == MOST_READERS) index--;
    if (index < readers.size()) in = readers.remove(index);
    else in = file.read();
    if (handle >= in.size()) in = file.read();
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
