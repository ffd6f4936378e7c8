package rdbkit.cli.restore;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Address;
import rdbkit.cli.restore.Ledger.Flag;
import rdbkit.cli.restore.LiveKeys.Found;
import rdbkit.format.io.Bytes;

/** Holds pending keys against the server, and gives each an order or a reason. */
final class Survey {
  private static final int KEYS_PER_LISTED_KEY = 8;

  /** Hears of each order as it is made. */
  @FunctionalInterface
  interface Listener {
    void ordered(Order order) throws IOException;
  }

  private record States(long handle, Place place, Image actual, Image intended) {}

  private final Ledger ledger;
  private final Server server;
  private final Values values;
  private final String conflict;

  /** {@code conflict} is the reason for a key that the server does not have in its actual state. */
  Survey(Ledger ledger, Server server, String conflict) {
    this.ledger = ledger;
    this.server = server;
    this.conflict = conflict;
    values = server.values;
  }

  Orders of(Longs handles, boolean overwrites, Listener listener) throws IOException {
    Orders orders = new Orders(ledger, values);
    Map<LiveKeys.Lane, Optional<Set<Bytes>>> listings = new HashMap<>();
    int mostListed = handles.size() / KEYS_PER_LISTED_KEY / server.target.shardCount();
    for (int next = 0; next < handles.size(); ) {
      List<States> batch = new ArrayList<>();
      List<Place> likelyAbsent = new ArrayList<>();
      List<Place> others = new ArrayList<>();
      for (long byteCount = 0;
          next < handles.size()
              && batch.size() < Orders.BATCH_KEYS
              && byteCount < Orders.BATCH_BYTES;
          next++) {
        Place place = ledger.shelf.placeAt(handles.get(next));
        if (!isOpen(place)) continue;
        States states =
            new States(handles.get(next), place, ledger.actual(place), ledger.intended(place));
        batch.add(states);
        if (!states.actual.isAbsent() || overwrites) others.add(place);
        else if (mayExist(place, listings, mostListed)) likelyAbsent.add(place);
        byteCount += states.actual.payload().length() + states.intended.payload().length();
      }
      values.tick();
      Map<Place, Found> found = server.keys.read(likelyAbsent, others);
      for (States states : batch) {
        Order order = judge(states, found.getOrDefault(states.place, Found.NOTHING), overwrites);
        if (order == null) continue;
        orders.add(states.handle, order, server.keys.slotOf(states.place));
        listener.ordered(order);
      }
    }
    return orders;
  }

  private boolean mayExist(
      Place place, Map<LiveKeys.Lane, Optional<Set<Bytes>>> listings, int mostListed)
      throws IOException {
    LiveKeys.Lane lane = server.keys.laneOf(place);
    Optional<Set<Bytes>> names = listings.get(lane);
    if (names == null) {
      names = Optional.ofNullable(server.keys.namesIfFew(lane, mostListed));
      listings.put(lane, names);
    }
    return names.isEmpty() || names.get().contains(place.name());
  }

  /** For a key that has just been read. */
  @Nullable Order of(Place place, Found found) throws IOException {
    if (!isOpen(place) || !ledger.mayDiffer(place)) return null;
    return judge(
        new States(Shelf.NONE, place, ledger.actual(place), ledger.intended(place)), found, false);
  }

  /** Whether the server has a say in the key's fate. */
  private boolean isOpen(Place place) {
    ledger.set(place, Flag.DUE, false);
    if (ledger.has(place, Flag.UNKNOWN)) return false;
    int onlyDb = server.target.address().db();
    boolean isReached = onlyDb == Address.ANY_DB || onlyDb == place.db();
    ledger.setReason(place, isReached ? null : Reasons.OTHER_DATABASE);
    return isReached;
  }

  private @Nullable Order judge(States states, Found found, boolean overwrites) throws IOException {
    Place place = states.place;
    Image wanted = values.present(place, states.intended);
    String reason = found.error();
    if (reason == null && values.areSame(place, found.image(), wanted)) return null;
    if (reason == null && !overwrites) {
      if (!values.areLoggedAlike(place, found.image(), states.actual)) reason = conflict;
      // No DEL marks when it would have expired, so later writes may have gone to a new key.
      else if (wanted.isAbsent() && !states.intended.isAbsent()) reason = Reasons.EXPIRED;
    }
    if (reason == null) return new Order(place, found.image(), wanted);
    ledger.setReason(place, reason);
    return null;
  }
}
