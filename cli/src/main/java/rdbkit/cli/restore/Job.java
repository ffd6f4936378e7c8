package rdbkit.cli.restore;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.restore.Ledger.Flag;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Value;
import rdbkit.server.replay.IncompleteKeys;
import rdbkit.server.replay.SkipDoubts;

/** The work on one source: its keys' states, and the means to keep them current. */
final class Job implements Closeable {
  /** Hears of a key that is left as it is. */
  @FunctionalInterface
  interface LeftKeys {
    void left(Place place, String reason) throws IOException;
  }

  final Ledger ledger = new Ledger();
  final Mark mark;
  final Survey survey;
  final String conflict;
  final @Nullable Twins twins;

  private final Values values;
  private final Scope scope;

  /** {@code tail} is null unless a server may still be writing the source. */
  Job(Server server, Scope scope, Mark mark, boolean isLog, @Nullable Tail tail)
      throws IOException {
    this.scope = scope;
    this.mark = mark;
    values = server.values;
    conflict = isLog ? Reasons.CONFLICT : Reasons.DIFFERS;
    survey = new Survey(ledger, server, conflict);
    twins = tail == null ? null : new Twins(tail, ledger, values, scope, mark);
  }

  void addActual(KeyRecord key, Value value) throws IOException {
    Place place = new Place(key.db(), key.name().toBytes());
    if (isNeeded(place)) ledger.setActual(place, imageOf(place, key, value));
  }

  /** After all actual states. */
  void addIntended(KeyRecord key, Value value) throws IOException {
    Place place = new Place(key.db(), key.name().toBytes());
    if (!isNeeded(place)) return;
    Image intended = imageOf(place, key, value);
    Image actual = ledger.actual(place);
    if (values.areSame(place, actual, intended)) {
      ledger.intendActual(place);
    } else {
      ledger.setIntended(place, intended);
      if (scope.includes(place, actual, intended)) ledger.enlist(place);
    }
  }

  /** A command in the tail may take a wanted key's value from any other. */
  private boolean isNeeded(Place place) {
    return twins != null || scope.includesName(place);
  }

  private Image imageOf(Place place, KeyRecord key, Value value) throws IOException {
    Image image = values.imageOf(key, value);
    String lack = values.lack();
    boolean hasExpired = key.expires() && key.expiresAtMillis() < values.nowMillis();
    if (lack != null && !hasExpired) addUnknown(place, lack, scope.filters().keeps(key));
    return image;
  }

  void addUnknown(Place place, String reason, boolean isWanted) throws IOException {
    ledger.set(place, Flag.UNKNOWN, true);
    ledger.setReason(place, reason);
    if (isWanted) ledger.enlist(place);
  }

  /** Returns whether the key is wanted. One that {@code isTaken} is restored like any other. */
  boolean addDoubt(SkipDoubts.Doubt doubt, boolean isTaken) throws IOException {
    Place place = new Place(doubt.key().db(), doubt.key().name());
    boolean isWanted = scope.includes(place, ledger.actual(place), ledger.intended(place));
    if (!isTaken) addUnknown(place, Reasons.IN_DOUBT + doubt.reason(), isWanted);
    return isWanted;
  }

  /** After all intended states: finds the keys that only the accident made. */
  void finishStates(List<IncompleteKeys> incomplete) throws IOException {
    for (IncompleteKeys keys : incomplete) {
      keys.forEach(
          (db, name) -> {
            Place place = new Place(db, name.toBytes());
            addUnknown(
                place,
                Reasons.NOT_COMPUTED,
                scope.includes(place, ledger.actual(place), ledger.intended(place)));
          });
    }
    Longs handles = ledger.unintended();
    for (int i = 0; i < handles.size(); i++) {
      Place place = ledger.shelf.placeAt(handles.get(i));
      Image actual = ledger.actual(place);
      if (values.present(place, actual).isAbsent()) ledger.intendActual(place);
      else if (scope.includes(place, actual, Image.ABSENT)) ledger.enlist(place);
    }
  }

  Orders plan(Survey.Listener listener) throws IOException {
    if (twins != null) {
      twins.catchUp();
      twins.settle();
    }
    return survey.of(ledger.sift((reason, isDue) -> true), false, listener);
  }

  /** Tells what overwriting would do as things stand, and to how many keys. */
  int previewOverwrites(Survey.Listener listener) throws IOException {
    return survey
        .of(
            ledger.sift((reason, isDue) -> Reasons.yieldsToOverwrite(reason)),
            true,
            order -> {
              listener.ordered(order);
              ledger.setReason(order.place(), conflict);
            })
        .size();
  }

  /** A key that is still due has changed since its last try. */
  void forEachLeft(LeftKeys listener) throws IOException {
    Longs left = ledger.sift((reason, isDue) -> reason != null || isDue);
    for (int i = 0; i < left.size(); i++) {
      Place place = ledger.shelf.placeAt(left.get(i));
      listener.left(place, Objects.requireNonNullElse(ledger.reason(place), conflict));
    }
  }

  @Override
  public void close() throws IOException {
    ledger.close();
  }
}
