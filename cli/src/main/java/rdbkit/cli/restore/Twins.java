package rdbkit.cli.restore;

import java.io.IOException;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.analysis.CommandKeys;
import rdbkit.cli.analysis.Effect;
import rdbkit.cli.restore.Ledger.Flag;
import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.catalogue.ModuleCommand;
import rdbkit.format.io.Bytes;
import rdbkit.format.resp.Command;
import rdbkit.server.Engines;
import rdbkit.server.config.Config;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.Failure;
import rdbkit.server.engine.Session;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.LiveKey;

/**
 * Runs a log's tail on both states of its keys. Two engines hold the keys that it names, and hand
 * back to the ledger those that may differ.
 */
final class Twins {
  private static final long MOST_HELD_BYTES = Runtime.getRuntime().maxMemory() / 4;
  private static final int BYTES_PER_HELD_NAME = 150;

  private final Tail tail;
  private final Ledger ledger;
  private final Values values;
  private final Scope scope;
  private final Mark mark;
  private final Side actual = new Side();
  private final Side intended = new Side();
  private final Set<Place> held = new HashSet<>();

  /** Held keys that may differ, and that the ledger has in an older state. */
  private final Set<Place> changed = new HashSet<>();

  /** What was renamed into place, and so is not spelled out by its command. */
  private final Map<Place, Image> renamed = new HashMap<>();

  private @Nullable String obstacle;

  /** One engine, which like a replay lets no key expire by itself. */
  private final class Side {
    private final Engine engine = Engines.create(new Config(), InstantSource.system());
    private final Session session = engine.openSession(Session.Kind.REPLAY);

    Database database(int db) {
      if (db >= engine.keyspace().databaseCount()) engine.keyspace().addDatabasesUpTo(db);
      return engine.keyspace().database(db);
    }

    /** False if the engine cannot tell what a server makes of it. */
    boolean run(int db, Command command) {
      session.select(database(db).index());
      Failure failure = engine.execute(session, command);
      return failure == null || failure.kind() == Failure.Kind.FAILED;
    }

    boolean put(Place place, Image image) {
      session.select(database(place.db()).index());
      return engine.execute(session, image.commandFor(place.name(), Mark.NONE, true)) == null;
    }

    TailDoubts.State stateOf(Place place) {
      return TailDoubts.State.of(
          database(place.db()).peekStored(place.name().slice()), values.runningMillis());
    }

    Image get(Place place) throws IOException {
      LiveKey key = database(place.db()).peekStored(place.name().slice());
      if (key == null) return Image.ABSENT;
      Image image =
          values.imageOf(key.record().setExpiresAtMillis(key.expiresAtMillis()), key.value());
      String lack = values.lack();
      if (lack != null) giveUp(place, lack);
      return image;
    }
  }

  Twins(Tail tail, Ledger ledger, Values values, Scope scope, Mark mark) {
    this.tail = tail;
    this.ledger = ledger;
    this.values = values;
    this.scope = scope;
    this.mark = mark;
  }

  /** Marks the keys that change as due; false if the log has nothing new. */
  boolean catchUp() throws IOException {
    return obstacle == null && tail.read(this::take);
  }

  /** The name of a flush or swap in the tail, after which nothing that is known holds. */
  @Nullable String obstacle() {
    return obstacle;
  }

  boolean isOutpaced() {
    return tail.isOutpaced();
  }

  void expectRename(Order order) {
    renamed.put(order.place(), order.wanted());
  }

  private void take(int db, Command command, @Nullable CommandSpec spec) throws IOException {
    Effect effect = Effect.of(spec);
    if (obstacle != null || effect == Effect.NONE || effect == Effect.FLUSH_FUNCTIONS) return;
    if (effect.isSweeping()) {
      obstacle = String.valueOf(spec);
    } else if (mark.isOn(command)) {
      takeOwn(Mark.placeOf(db, command), command);
    } else if (spec == null
        || spec.isWrite()
        || spec.has(CommandFlag.MAY_REPLICATE)
        || spec.group().equals("scripting")) {
      takeClients(db, command, spec);
    }
    long heldBytes =
        actual.engine.keyspace().memoryBytes() + intended.engine.keyspace().memoryBytes();
    if (heldBytes + (long) BYTES_PER_HELD_NAME * held.size() > MOST_HELD_BYTES) {
      settle();
      for (Place place : List.copyOf(held)) {
        ledger.setActual(place, actual.get(place));
        ledger.intendActual(place);
        release(place);
      }
    }
  }

  /** Without the accident there would have been no such write. */
  private void takeOwn(Place place, Command command) throws IOException {
    if (!ledger.has(place, Flag.TOUCHED) && ledger.has(place, Flag.SAVED)) {
      ledger.actualizeIntended(place);
      return;
    }
    hold(place);
    Image image = command.is(0, "rename") ? renamed.remove(place) : null;
    if (image != null) actual.put(place, image);
    else actual.run(place.db(), command);
    change(place);
  }

  private void takeClients(int db, Command command, @Nullable CommandSpec spec) throws IOException {
    List<Place> places = placesOf(db, command, spec);
    if (places.isEmpty() || LargeValues.isWorkingName(places.get(0).name())) return;
    boolean readsAnyKey =
        spec != null && (spec.group().equals("scripting") || sortsByPattern(command));
    boolean differs = readsAnyKey;
    boolean isUnknown = readsAnyKey;
    for (Place place : places) {
      hold(place);
      boolean mayDiffer = ledger.mayDiffer(place) || changed.contains(place);
      differs |= mayDiffer;
      if (mayDiffer) {
        TailDoubts.State is = actual.stateOf(place);
        TailDoubts.State shouldBe = intended.stateOf(place);
        if (TailDoubts.isEchoOfExpiry(command, is, shouldBe)) return;
        if (TailDoubts.includes(command, is, shouldBe)) giveUp(place, Reasons.MET_EXPIRY_OR_TRIM);
      }
      isUnknown |= ledger.has(place, Flag.UNKNOWN) || ledger.has(place, Flag.OPAQUE);
    }
    if (!readsAnyKey && !(actual.run(db, command) && intended.run(db, command))) isUnknown = true;
    for (Place place : places) {
      if (differs) change(place);
      if (isUnknown && differs) giveUp(place, Reasons.NOT_COMPUTED);
      else if (isUnknown) ledger.set(place, Flag.OPAQUE, true);
    }
  }

  private static List<Place> placesOf(int db, Command command, @Nullable CommandSpec spec) {
    List<Place> places = new ArrayList<>(2);
    if (spec != null && spec.has(CommandFlag.PUBSUB)) return places;
    ModuleCommand module = spec == null ? ModuleCommand.of(command) : null;
    int[] known = module == null ? null : module.keyPositions(command);
    for (int index : known != null ? known : CommandKeys.named(spec, command)) {
      places.add(new Place(db, Bytes.wrap(command.bytes(index))));
    }
    int destination = Effect.destination(command);
    if (destination >= 0) places.add(new Place(destination, places.get(places.size() - 1).name()));
    return places;
  }

  private static boolean sortsByPattern(Command command) {
    for (int i = 2; command.is(0, "sort") && i + 1 < command.count(); i++) {
      if ((command.is(i, "by") || command.is(i, "get"))
          && command.arg(i + 1).toString().contains("*")) return true;
    }
    return false;
  }

  private void hold(Place place) throws IOException {
    if (!held.add(place)) return;
    ledger.set(place, Flag.TOUCHED, true);
    if (actual.put(place, ledger.actual(place)) && intended.put(place, ledger.intended(place)))
      return;
    if (ledger.mayDiffer(place)) giveUp(place, Reasons.NOT_COMPUTED);
    else ledger.set(place, Flag.OPAQUE, true);
  }

  private void release(Place place) {
    held.remove(place);
    actual.put(place, Image.ABSENT);
    intended.put(place, Image.ABSENT);
  }

  private void change(Place place) {
    changed.add(place);
    ledger.set(place, Flag.DUE, true);
  }

  private void giveUp(Place place, String reason) {
    if (!ledger.has(place, Flag.UNKNOWN)) ledger.setReason(place, reason);
    ledger.set(place, Flag.UNKNOWN, true);
  }

  /** Brings the ledger up to date with every key that may differ, and lets go of those. */
  void settle() throws IOException {
    for (Place place : changed) {
      Image is = actual.get(place);
      Image shouldBe = intended.get(place);
      ledger.setActual(place, is);
      if (values.areSame(place, is, shouldBe)) ledger.intendActual(place);
      else ledger.setIntended(place, shouldBe);
      if (ledger.mayDiffer(place) && scope.includes(place, is, shouldBe)) ledger.enlist(place);
      release(place);
    }
    changed.clear();
  }
}
