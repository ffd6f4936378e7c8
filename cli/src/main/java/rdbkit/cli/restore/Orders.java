package rdbkit.cli.restore;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Orders that wait on the shelf, to be taken in batches that suit the server. */
final class Orders {
  static final int BATCH_KEYS = 2048;
  static final long BATCH_BYTES = 4 << 20;

  private static final int INDEX_BITS = 31;
  private static final int SLOT_BITS = 14;

  /** Takes a batch. */
  @FunctionalInterface
  interface Taker {
    void take(List<Order> batch) throws IOException;
  }

  private final Ledger ledger;
  private final Values values;
  private final Longs places = new Longs();
  private final Longs found = new Longs();

  /**
   * Database, slot and index of each, so that those which can share a transaction come together.
   */
  private final Longs sequence = new Longs();

  Orders(Ledger ledger, Values values) {
    this.values = values;
    this.ledger = ledger;
  }

  /** {@code handle} names the key on the shelf. */
  void add(long handle, Order order, int slot) throws IOException {
    boolean isWatched = !order.found().isAbsent();
    long lane = (long) order.place().db() << SLOT_BITS | (isWatched ? slot : 0);
    sequence.add(lane << INDEX_BITS | places.size());
    places.add(handle);
    found.add(isWatched ? ledger.shelf.add(order.place(), order.found()) : Shelf.NONE);
  }

  int size() {
    return places.size();
  }

  /** What is wanted is read from the ledger, so it holds only for a key that is not due again. */
  void forEachBatch(Taker taker) throws IOException {
    sequence.sort();
    for (int next = 0; next < size(); ) {
      List<Order> batch = new ArrayList<>();
      for (long byteCount = 0;
          next < size() && batch.size() < BATCH_KEYS && byteCount < BATCH_BYTES;
          next++) {
        int index = (int) sequence.get(next) & Integer.MAX_VALUE;
        Place place = ledger.shelf.placeAt(places.get(index));
        Order order =
            new Order(
                place,
                ledger.shelf.imageAt(found.get(index)),
                values.present(place, ledger.intended(place)));
        // It has expired meanwhile, and nothing would guard a delete.
        if (order.found().isAbsent() && order.wanted().isAbsent()) continue;
        batch.add(order);
        byteCount += order.found().payload().length() + order.wanted().payload().length();
      }
      taker.take(batch);
    }
  }
}
