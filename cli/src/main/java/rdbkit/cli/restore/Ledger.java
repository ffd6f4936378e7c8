package rdbkit.cli.restore;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.io.Bytes;

/**
 * The actual and the intended state of every key, and where the work on it stands. Names and images
 * are on the shelf; here a key is four words: 112 bits of hash, its marks, and two handles. Equal
 * handles mean that the key is as it should be.
 */
final class Ledger implements Closeable {
  /** What is known of a key. */
  enum Flag {
    /** Set for all, so that a used slot is never zero. */
    KNOWN(1),
    /** It is on the list of pending keys. */
    PENDING(2),
    /** It has changed in the log since it was last compared with the server. */
    DUE(4),
    /** A client's write in the tail has named it. */
    TOUCHED(8),
    /** It is in the journal. */
    SAVED(16),
    WRITTEN(32),
    /** Its states could not be computed. */
    UNKNOWN(64),
    /** Its states could not be computed, but are the same. */
    OPAQUE(128);

    private final long bit;

    Flag(long bit) {
      this.bit = bit;
    }
  }

  private static final int WORDS = 4;
  private static final int ACTUAL = 2;
  private static final int INTENDED = 3;
  private static final int REASON_SHIFT = 8;
  private static final int MOST_REASONS = 255;
  private static final long MARKS = 0xffff;

  /** Many small tables grow without a moment in which one large table exists twice. */
  private static final int TABLE_BITS = 8;

  final Shelf shelf = new Shelf();

  private final long[][] tables = new long[1 << TABLE_BITS][4 * WORDS];
  private final int[] counts = new int[1 << TABLE_BITS];
  private final long seed = Hashing.randomSeed();
  private final List<String> reasons = new ArrayList<>();

  /** Handles that name the wanted keys whose states may differ. */
  private Longs pending = new Longs();

  // The slot that seek() found.
  private Bytes soughtName = Bytes.utf8("");
  private int soughtDb = -1;
  private long[] table = tables[0];
  private int slot;

  Ledger() throws IOException {}

  /** Moves to the key, and adds it as absent if it is new. */
  private void seek(Place place) {
    if (place.db() == soughtDb && place.name().equals(soughtName)) return;
    soughtName = place.name();
    soughtDb = place.db();
    byte[] name = soughtName.array();
    long hash = Hashing.hash(name, 0, name.length, seed + soughtDb);
    long second = Hashing.hash(name, 0, name.length, Hashing.mix(~seed + soughtDb)) & ~MARKS;
    int index = (int) (hash >>> Long.SIZE - TABLE_BITS);
    if (counts[index] >= tables[index].length / WORDS * 3 / 4)
      tables[index] = larger(tables[index]);
    table = tables[index];
    slot = slotOf(table, hash, second);
    if (table[slot + 1] != 0) return;
    counts[index]++;
    table[slot] = hash;
    table[slot + 1] = second | Flag.KNOWN.bit;
    table[slot + ACTUAL] = Shelf.NONE;
    table[slot + INTENDED] = Shelf.NONE;
  }

  private static int slotOf(long[] table, long hash, long second) {
    int at = (int) ((hash & 0xffffffffL) * (table.length / WORDS) >>> Integer.SIZE) * WORDS;
    while (table[at + 1] != 0 && (table[at] != hash || (table[at + 1] & ~MARKS) != second)) {
      at = at + WORDS == table.length ? 0 : at + WORDS;
    }
    return at;
  }

  private static long[] larger(long[] table) {
    long[] larger = new long[table.length / WORDS * 3 / 2 * WORDS];
    for (int at = 0; at < table.length; at += WORDS) {
      if (table[at + 1] != 0)
        System.arraycopy(
            table, at, larger, slotOf(larger, table[at], table[at + 1] & ~MARKS), WORDS);
    }
    return larger;
  }

  Image actual(Place place) throws IOException {
    seek(place);
    return shelf.imageAt(table[slot + ACTUAL]);
  }

  Image intended(Place place) throws IOException {
    seek(place);
    return shelf.imageAt(table[slot + INTENDED]);
  }

  void setActual(Place place, Image image) throws IOException {
    seek(place);
    table[slot + ACTUAL] = image.isAbsent() ? Shelf.NONE : shelf.add(place, image);
  }

  void setIntended(Place place, Image image) throws IOException {
    seek(place);
    table[slot + INTENDED] = image.isAbsent() ? Shelf.NONE : shelf.add(place, image);
  }

  /** For a key that the accident has left alone. */
  void intendActual(Place place) {
    seek(place);
    table[slot + INTENDED] = table[slot + ACTUAL];
  }

  /** For a key that the log shows to have been restored. */
  void actualizeIntended(Place place) {
    seek(place);
    table[slot + ACTUAL] = table[slot + INTENDED];
  }

  boolean mayDiffer(Place place) {
    return has(place, Flag.UNKNOWN) || table[slot + ACTUAL] != table[slot + INTENDED];
  }

  /** Handles of the keys that have an actual state and no intended one, in the shelf's order. */
  Longs unintended() {
    Longs handles = new Longs();
    for (long[] each : tables) {
      for (int at = 0; at < each.length; at += WORDS) {
        if (each[at + ACTUAL] != Shelf.NONE && each[at + INTENDED] == Shelf.NONE)
          handles.add(each[at + ACTUAL]);
      }
    }
    handles.sort();
    return handles;
  }

  boolean has(Place place, Flag flag) {
    seek(place);
    return (table[slot + 1] & flag.bit) != 0;
  }

  void set(Place place, Flag flag, boolean isSet) {
    seek(place);
    table[slot + 1] = isSet ? table[slot + 1] | flag.bit : table[slot + 1] & ~flag.bit;
  }

  /** Why the key is not restored; null if nothing is known to stand in the way. */
  @Nullable String reason(Place place) {
    seek(place);
    int number = (int) (table[slot + 1] >>> REASON_SHIFT) & MOST_REASONS;
    return number == 0 ? null : reasons.get(number - 1);
  }

  void setReason(Place place, @Nullable String reason) {
    seek(place);
    long number = reason == null ? 0 : numberOf(reason);
    table[slot + 1] = table[slot + 1] & ~(MOST_REASONS << REASON_SHIFT) | number << REASON_SHIFT;
  }

  private int numberOf(String reason) {
    int index = reasons.indexOf(reason);
    if (index >= 0) return index + 1;
    if (reasons.size() < MOST_REASONS)
      reasons.add(reasons.size() < MOST_REASONS - 1 ? reason : "other errors");
    return reasons.size();
  }

  /** Makes the key pending and due. */
  void enlist(Place place) throws IOException {
    set(place, Flag.DUE, true);
    if (has(place, Flag.PENDING)) return;
    set(place, Flag.PENDING, true);
    long handle = Math.max(table[slot + ACTUAL], table[slot + INTENDED]);
    pending.add(handle == Shelf.NONE ? shelf.add(place, Image.ABSENT) : handle);
  }

  /** Drops the pending keys that no longer differ, and gives the others that pass the test. */
  Longs sift(Predicate<Place> test) throws IOException {
    Longs kept = new Longs();
    Longs chosen = new Longs();
    for (int i = 0; i < pending.size(); i++) {
      Place place = shelf.placeAt(pending.get(i));
      if (mayDiffer(place)) {
        kept.add(pending.get(i));
        if (test.test(place)) chosen.add(pending.get(i));
      } else {
        set(place, Flag.PENDING, false);
        setReason(place, null);
      }
    }
    pending = kept;
    return chosen;
  }

  @Override
  public void close() throws IOException {
    shelf.close();
  }
}
