package rdbkit.format.internal.rdb;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.internal.io.Longs;
import rdbkit.format.internal.record.ForwardingLane;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.Value;

/**
 * Finds the keys that a source holds twice, in 8 bytes of memory a key. It keeps only their hashes,
 * and when two of those are equal it reads the keys again to confirm and name the duplicate.
 */
public final class DuplicateKeys implements Closeable {
  public static final String CODE = "duplicate-key";
  private static final int LISTED = 10;

  /** A key's second or later record. The offsets are those of {@link KeyRecord#offset}. */
  public record Duplicate(int db, Bytes key, long offset, long firstOffset) {
    public DamageException toException() {
      return new DamageException(
              CODE, offset, "each key once", "the key of offset " + firstOffset + " again")
          .inKey(db, key);
    }
  }

  private final long seed = Hashing.randomSeed();

  /** What would take more than a quarter of the heap goes to a temporary file. */
  private final RepeatedHashes hashes = new RepeatedHashes(Runtime.getRuntime().maxMemory() / 4);

  private final RecordSource again;
  private @Nullable List<Duplicate> listed;
  private final @Nullable KeyJournal journal;

  /**
   * {@code again} yields the same keys once more; without it their names go to a temporary file.
   */
  public DuplicateKeys(@Nullable RecordSource again) {
    if (again == null) {
      journal = new KeyJournal();
      this.again = journal;
    } else {
      journal = null;
      this.again = again;
    }
  }

  /** For the RDB that {@code file} starts with. */
  public static DuplicateKeys ofRdb(InputFile file) {
    Path path = file.path();
    return new DuplicateKeys(path == null ? null : new Reopened(path));
  }

  public void add(KeyRecord key) throws IOException {
    hashes.add(hash(key));
    if (journal != null) journal.add(key);
  }

  /** A stage that adds every key, and throws for the first duplicate instead of ending. */
  public RecordSink guard(RecordSink next) {
    return new ForwardingSink(next) {
      @Override
      public void key(KeyRecord key, Value value) throws IOException {
        add(key);
        next.key(key, value);
      }

      @Override
      public @Nullable Lane fork() {
        Lane lane = next.fork();
        return lane == null ? null : new Hasher(lane);
      }

      @Override
      public void end() throws IOException {
        if (!found().isEmpty()) throw found().get(0).toException();
        super.end();
      }
    };
  }

  /** The first few duplicates among the keys that have passed the guard. */
  public List<Duplicate> found() throws IOException {
    if (listed == null) listed = find(LISTED);
    return listed;
  }

  /** The first {@code limit} duplicates among the keys added, in the source's order. */
  public List<Duplicate> find(int limit) throws IOException {
    List<Duplicate> found = new ArrayList<>();
    long[] repeated = hashes.repeated();
    if (repeated.length > 0) confirm(repeated, limit, found);
    return found;
  }

  private void confirm(long[] repeated, int limit, List<Duplicate> found) throws IOException {
    // A file that holds everything twice must not cost an object for each key: the first offset is
    // kept as a number, and only a second sighting is compared by a second, independent hash.
    long[] firstOffsets = new long[repeated.length];
    long[] secondHashes = new long[repeated.length];
    long[] keysLeft = {hashes.count()};
    try {
      again.read(
          (key, value) -> {
            if (keysLeft[0]-- <= 0 || found.size() == limit) throw new Enough();
            int index = Arrays.binarySearch(repeated, hash(key));
            if (index < 0) return;
            long second = Hashing.hash(key.name(), Hashing.mix(~seed + key.db())) | 1;
            if (secondHashes[index] == second) {
              found.add(
                  new Duplicate(key.db(), key.name().toBytes(), key.offset(), firstOffsets[index]));
            } else if (secondHashes[index] == 0) {
              secondHashes[index] = second;
              firstOffsets[index] = key.offset();
            }
          });
    } catch (Enough | DamageException | UnsupportedFormatException e) {
      // The first reading stopped at the same place, and has reported why.
    }
  }

  private long hash(KeyRecord key) {
    return Hashing.hash(key.name(), seed + key.db());
  }

  @Override
  public void close() throws IOException {
    try (hashes) {
      if (journal != null) journal.close();
    }
  }

  private final class Hasher extends ForwardingLane {
    private final Longs held = new Longs();
    private final ByteBuilder entries = new ByteBuilder();
    private int takenHashes;
    private int takenBytes;

    Hasher(Lane next) {
      super(next);
    }

    @Override
    public void key(KeyRecord key, Value value) throws IOException {
      held.add(hash(key));
      if (journal != null) KeyJournal.write(key, entries);
      next.key(key, value);
    }

    @Override
    public Run endRun() throws IOException {
      int from = takenHashes;
      int to = held.size();
      Slice written = new Slice().set(entries.array(), takenBytes, entries.length() - takenBytes);
      takenHashes = to;
      takenBytes = entries.length();
      return endRunAfter(
          () -> {
            for (int i = from; i < to; i++) hashes.add(held.get(i));
            if (journal != null) journal.add(written);
          });
    }

    @Override
    public void clear() {
      held.clear();
      entries.setLength(0);
      takenHashes = 0;
      takenBytes = 0;
      super.clear();
    }
  }

  private static final class Enough extends IOException {
    private static final long serialVersionUID = 1;
  }

  private record Reopened(Path path) implements RecordSource {
    @Override
    public void read(RecordSink sink) throws IOException {
      try (InputFile file = InputFile.open(path)) {
        new RdbReader(file.bytes()).withoutValues().read(sink);
      }
    }
  }
}
