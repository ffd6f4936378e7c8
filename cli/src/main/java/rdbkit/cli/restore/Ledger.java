package rdbkit.cli.restore;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The actual and the intended state of every key, and where the work on it stands. Names and images
 * are on the shelf; here a key has its marks and two handles. Equal handles mean that the key is as
 * it should be.
 */
final class Ledger implements Closeable {
  /** What is known of a key. */
  enum Flag {
    /** It is on the list of pending keys. */
    PENDING(1),
    /** It has changed in the log since it was last compared with the server. */
    DUE(2),
    /** A client's write in the tail has named it. */
    TOUCHED(4),
    /** It is in the journal. */
    SAVED(8),
    WRITTEN(16),
    /** Its states could not be computed. */
    UNKNOWN(32),
    /** Its states could not be computed, but are the same. */
    OPAQUE(64);

    private final long bit;

    Flag(long bit) {
      this.bit = bit;
    }
  }

  /** Chooses among the pending keys. */
  @FunctionalInterface
  interface Choice {
    boolean takes(@Nullable String reason, boolean isDue);
  }

  private static final int MARKS = 1;
  private static final int ACTUAL = 2;
  private static final int INTENDED = 3;
  private static final int REASON_SHIFT = 8;
  private static final int MOST_REASONS = 255;

  final Shelf shelf = new Shelf();

  private final KeyRows rows = new KeyRows();
  private final List<String> reasons = new ArrayList<>();

  /** Of each wanted key whose states may differ, its row and then a handle that names it. */
  private Longs pending = new Longs();

  Ledger() throws IOException {}

  Image actual(Place place) throws IOException {
    rows.seek(place);
    return shelf.imageAt(rows.get(ACTUAL));
  }

  Image intended(Place place) throws IOException {
    rows.seek(place);
    return shelf.imageAt(rows.get(INTENDED));
  }

  void setActual(Place place, Image image) throws IOException {
    rows.seek(place);
    rows.set(ACTUAL, image.isAbsent() ? Shelf.NONE : shelf.add(place, image));
  }

  void setIntended(Place place, Image image) throws IOException {
    rows.seek(place);
    rows.set(INTENDED, image.isAbsent() ? Shelf.NONE : shelf.add(place, image));
  }

  /** For a key that the accident has left alone. */
  void intendActual(Place place) {
    rows.seek(place);
    rows.set(INTENDED, rows.get(ACTUAL));
  }

  /** For a key that the log shows to have been restored. */
  void actualizeIntended(Place place) {
    rows.seek(place);
    rows.set(ACTUAL, rows.get(INTENDED));
  }

  boolean mayDiffer(Place place) {
    return has(place, Flag.UNKNOWN) || rows.get(ACTUAL) != rows.get(INTENDED);
  }

  /** Handles of the keys that have an actual state and no intended one, in the shelf's order. */
  Longs unintended() {
    Longs handles = new Longs();
    for (int row = 0; row < rows.size(); row++) {
      long actual = rows.get(row, ACTUAL);
      if (actual != Shelf.NONE && rows.get(row, INTENDED) == Shelf.NONE) handles.add(actual);
    }
    return handles;
  }

  boolean has(Place place, Flag flag) {
    rows.seek(place);
    return has(flag);
  }

  private boolean has(Flag flag) {
    return (rows.get(MARKS) & flag.bit) != 0;
  }

  void set(Place place, Flag flag, boolean isSet) {
    rows.seek(place);
    rows.set(MARKS, isSet ? rows.get(MARKS) | flag.bit : rows.get(MARKS) & ~flag.bit);
  }

  /** Why the key is not restored; null if nothing is known to stand in the way. */
  @Nullable String reason(Place place) {
    rows.seek(place);
    return reason();
  }

  private @Nullable String reason() {
    int number = (int) (rows.get(MARKS) >>> REASON_SHIFT) & MOST_REASONS;
    return number == 0 ? null : reasons.get(number - 1);
  }

  void setReason(Place place, @Nullable String reason) {
    rows.seek(place);
    long number = reason == null ? 0 : numberOf(reason);
    rows.set(MARKS, rows.get(MARKS) & ~(MOST_REASONS << REASON_SHIFT) | number << REASON_SHIFT);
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
    long handle = Math.max(rows.get(ACTUAL), rows.get(INTENDED));
    pending.add(rows.number());
    pending.add(handle == Shelf.NONE ? shelf.add(place, Image.ABSENT) : handle);
  }

  /** Drops the pending keys that no longer differ, and gives the handles of the chosen others. */
  Longs sift(Choice choice) {
    Longs kept = new Longs();
    Longs chosen = new Longs();
    for (int i = 0; i < pending.size(); i += 2) {
      rows.seek((int) pending.get(i));
      if (has(Flag.UNKNOWN) || rows.get(ACTUAL) != rows.get(INTENDED)) {
        kept.add(pending.get(i));
        kept.add(pending.get(i + 1));
        if (choice.takes(reason(), has(Flag.DUE))) chosen.add(pending.get(i + 1));
      } else {
        rows.set(MARKS, rows.get(MARKS) & ~Flag.PENDING.bit & ~(MOST_REASONS << REASON_SHIFT));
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
