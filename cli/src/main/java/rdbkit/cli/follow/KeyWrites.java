package rdbkit.cli.follow;

import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import rdbkit.cli.live.LoadTarget;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.record.ValueType;
import rdbkit.format.resp.Command;
import rdbkit.format.target.Target;

/**
 * Passes on one shard's writes to keys where that is exact, and puts their keys in doubt where not.
 */
final class KeyWrites {
  private static final int[] FIRST = {1};
  private static final byte[] MSET = Bytes.utf8("MSET").array();
  private static final int ALL = Integer.MAX_VALUE;

  private final Scope scope;
  private final Owners owners;
  private final Outbox outbox;
  private final CommandStream stream;
  private final Deadlines deadlines;
  private final Doubts doubts;
  private final LoadTarget destination;
  private final Target target;
  private final BitSet knownCommands = new BitSet();
  private final byte[] deletion;
  private final Slice name = new Slice();
  private final Command run = new Command();
  private int db;
  private String cause = "";

  KeyWrites(Feed feed, Scope scope, Owners owners, Outbox outbox, Receiver receiver) {
    this.scope = scope;
    this.owners = owners;
    this.outbox = outbox;
    stream = feed.stream();
    deadlines = feed.deadlines();
    doubts = feed.doubts();
    destination = receiver.target();
    target = Target.of(destination.version());
    for (CommandSpec spec : CommandCatalogue.all())
      knownCommands.set(spec.id(), spec.isKnownTo(target.server()));
    deletion = Bytes.utf8(receiver.deletion()).array();
  }

  /** Says which command of the source the next calls are for. */
  void begin(int sourceDb, String commandName) {
    db = sourceDb;
    cause = commandName;
  }

  void take(CommandSpec spec, Treatment treatment, Command command) throws IOException {
    ValueType type = scope.goesByType() ? Treatment.typeOf(spec) : null;
    if (type != null && !scope.filters().keepsType(type)) {
      takeUnwanted(spec, treatment, command);
      return;
    }
    switch (treatment) {
      case DELETE -> replaceEach(command, 1, true);
      case SET_MANY -> replaceEach(command, 2, false);
      case SET -> set(command);
      case EXPIRE ->
          expire(command, Spelling.timeAt(command, 2, command.is(0, "expireat") ? 1000 : 1));
      case PERSIST -> {
        if (pass(command, FIRST, ALL)) deadlines.set(db, command.arg(1, name), Deadlines.NEVER);
      }
      case RENAME -> {
        if (pass(Spelling.as("RENAME", command, 2, 3), spec.keyPositions(command), ALL))
          deadlines.rename(db, command.arg(1), command.arg(2));
      }
      case EXPIRE_FIELDS -> expireFields(spec, command);
      case DELETE_FIELDS -> deleteFields(command);
      case MOVE_MEMBER -> moveMember(command, spec.keyPositions(command));
      case PLAIN, STORE -> passIfKnown(spec, treatment, command);
      default -> doubt(spec, command);
    }
  }

  /** A write of a type that is left out matters only where it replaces a key of another. */
  private void takeUnwanted(CommandSpec spec, Treatment treatment, Command command)
      throws IOException {
    switch (treatment) {
      case SET -> replaceEach(command, ALL, true);
      case SET_MANY -> replaceEach(command, 2, true);
      case STORE, RECOPY -> doubt(spec, command);
      default -> {}
    }
  }

  private void passIfKnown(CommandSpec spec, Treatment treatment, Command command)
      throws IOException {
    int[] keys =
        spec.lastKey() == 1 && treatment == Treatment.PLAIN ? FIRST : spec.keyPositions(command);
    // The order in which three or more scores are added is each server's own, and changes the sum.
    boolean mayRound =
        keys.length > 3 && (command.is(0, "zunionstore") || command.is(0, "zinterstore"));
    if (!knownCommands.get(spec.id()) || mayRound) {
      doubt(spec, command);
    } else {
      Command spelled =
          spec.group().equals("stream") ? Spelling.ofStreams(spec, command, target) : command;
      pass(spelled, keys, treatment == Treatment.STORE ? 1 : ALL);
    }
  }

  private void set(Command command) throws IOException {
    long millis = Spelling.expiryIn(command, 3, command.count());
    if (millis == Spelling.RELATIVE) {
      doubt(command, FIRST, ALL);
    } else if (millis == Spelling.KEPT) {
      pass(Spelling.as("SET", command, 2, 3).add(Slice.utf8("KEEPTTL")), FIRST, ALL);
    } else if (replace(command.arg(1, name), millis)) {
      outbox.batch().begin(cause, db);
      outbox.batch().addKey(name, Deadlines.NEVER);
      if (millis == Deadlines.NEVER) {
        send(
            command.count() == 3 && command.is(0, "set")
                ? command
                : Spelling.as("SET", command, 2, 3),
            FIRST);
      } else if (target.server().compareTo(ServerVersion.REDIS_6_2) < 0) {
        send(Spelling.as("SET", command, 2, 3), FIRST);
        send(expiry(command, millis), FIRST);
      } else {
        // With five words, it has no condition.
        send(
            command.count() == 5
                ? command
                : Spelling.as("SET", command, 2, 3)
                    .add(Slice.utf8("PXAT"))
                    .add(Slice.utf8(Long.toString(millis))),
            FIRST);
      }
    }
  }

  private void expire(Command command, long millis) throws IOException {
    if (millis == Spelling.RELATIVE) doubt(command, FIRST, ALL);
    else if (pass(expiry(command, millis), FIRST, ALL))
      deadlines.set(db, command.arg(1, name), millis);
  }

  private static Command expiry(Command command, long millis) {
    return Spelling.as("PEXPIREAT", command, 0, 0).add(Slice.utf8(Long.toString(millis)));
  }

  private void expireFields(CommandSpec spec, Command command) throws IOException {
    boolean setsValues = command.is(0, "hsetex");
    int fields = Spelling.fieldsAt(command, setsValues ? 2 : 1);
    long millis =
        setsValues ? Spelling.expiryIn(command, 2, fields) : Spelling.timeAt(command, 2, 1);
    boolean isTimeless =
        millis == Deadlines.NEVER
            || (millis == Spelling.KEPT && !deadlines.hasFields(db, command.arg(1, name)));
    if (fields > 0 && isTimeless) {
      pass(Spelling.as("HSET", command, fields + 2, command.count()), FIRST, ALL);
    } else if (fields == 0 || millis == Spelling.RELATIVE || !knownCommands.get(spec.id())) {
      doubt(command, FIRST, ALL);
    } else if (pass(command, FIRST, ALL) && millis != Spelling.KEPT) {
      deadlines.addField(db, command.arg(1, name), millis);
    }
  }

  private void deleteFields(Command command) throws IOException {
    if (!isExact(command.arg(1, name))) {
      doubt(command, FIRST, ALL);
      return;
    }
    outbox.batch().begin(cause, db);
    outbox.batch().addKey(name, Deadlines.NEVER);
    send(command.is(0, "hdel") ? command : Spelling.as("HDEL", command, 4, command.count()), FIRST);
  }

  private void moveMember(Command command, int[] keys) throws IOException {
    if (canPass(command, keys)) {
      pass(command, keys, ALL);
    } else {
      pass(Spelling.as("SREM", command, 3, 4), FIRST, ALL);
      pass(Command.utf8("SADD").add(command.arg(2)).add(command.arg(3)), FIRST, ALL);
    }
  }

  /** A key is every {@code step}th word. Those that follow each other in one slot go together. */
  private void replaceEach(Command command, int step, boolean deletes) throws IOException {
    int runSlot = -1;
    for (long at = 1; at < command.count(); at += step) {
      if (!replace(command.arg((int) at, name), Deadlines.NEVER)) continue;
      if (deletes) owners.release(db, name);
      Slice placed = scope.placement().nameOf(name);
      int slot = outbox.slotOf(placed);
      if (slot != runSlot) {
        if (runSlot >= 0) outbox.send(scope.placement().databaseOf(db), runSlot, run, null);
        run.clear();
        run.add(deletes ? deletion : MSET);
        outbox.batch().begin(cause, db);
        runSlot = slot;
      }
      outbox.batch().addKey(name, Deadlines.NEVER);
      run.add(placed);
      if (!deletes) run.add(command.arg((int) at + 1, name));
    }
    if (runSlot >= 0) outbox.send(scope.placement().databaseOf(db), runSlot, run, null);
  }

  /** For a write that does not depend on what the key held. False if it is not to be sent. */
  private boolean replace(Slice key, long deadline) {
    if (!scope.keeps(db, key)) return false;
    if (!owners.claim(db, key)) {
      doubts.doubt(Place.of(db, key), cause);
      return false;
    }
    doubts.forget(db, key);
    deadlines.reset(db, key, deadline);
    return true;
  }

  /** Sends it and says true, or puts the first {@code writtenCount} of its keys in doubt. */
  boolean pass(Command command, int[] keys, int writtenCount) throws IOException {
    if (!canPass(command, keys)) {
      doubt(command, keys, writtenCount);
      return false;
    }
    outbox.batch().begin(cause, db);
    for (int key : keys) outbox.batch().addKey(command.arg(key, name), deadlines.of(db, name));
    send(command, keys);
    return true;
  }

  private boolean canPass(Command command, int[] keys) {
    if (keys.length == 1) return isExact(command.arg(keys[0], name));
    if (scope.goesByType()) return false;
    int slot = slotOf(command, keys[0]);
    for (int key : keys) {
      if (!isExact(command.arg(key, name)) || slotOf(command, key) != slot) return false;
    }
    return true;
  }

  /** Whether the destination has the key as the source had it before this command. */
  private boolean isExact(Slice key) {
    if (!scope.keeps(db, key)) return false;
    if (!doubts.isEmpty()) {
      Place place = Place.of(db, key);
      if (doubts.isDoubted(place) || doubts.isAhead(place, stream.offset())) return false;
    }
    return owners.claim(db, key);
  }

  private int slotOf(Command command, int key) {
    return outbox.slotOf(scope.placement().nameOf(command.arg(key, name)));
  }

  private void send(Command command, int[] keys) throws IOException {
    Command placed = command;
    if (scope.placement().ruleCount() > 0) {
      placed = new Command();
      for (int i = 0; i < command.count(); i++) {
        Slice word = command.arg(i, name);
        placed.add(Arrays.binarySearch(keys, i) < 0 ? word : scope.placement().nameOf(word));
      }
    }
    outbox.send(
        scope.placement().databaseOf(db), slotOf(command, keys[0]), placed, stream.frameOf(placed));
  }

  /** Puts in doubt every key that it may have written. */
  void doubt(CommandSpec spec, Command command) {
    for (Place key : writtenBy(spec, command, db)) doubt(key.db(), key.name().slice());
  }

  /** The keys that a command in database {@code db} may have written. */
  static List<Place> writtenBy(CommandSpec spec, Command command, int db) {
    int[] keys = spec.keyPositions(command);
    return switch (spec.name()) {
      case "move" ->
          List.of(
              Place.of(db, command.arg(1)),
              Place.of(LogReader.databaseNumber(command.arg(2)), command.arg(1)));
      case "copy" -> {
        int otherDb = db;
        for (int i = 3; i + 1 < command.count(); i++) {
          if (command.is(i, "db")) otherDb = LogReader.databaseNumber(command.arg(i + 1));
        }
        yield List.of(Place.of(otherDb, command.arg(2)));
      }
      case "sort", "georadius", "georadiusbymember" ->
          List.of(Place.of(db, command.arg(keys[keys.length - 1])));
      default -> {
        boolean stores =
            Treatment.of(spec) == Treatment.STORE || spec.name().equals("geosearchstore");
        yield Arrays.stream(keys)
            .limit(stores ? 1 : ALL)
            .mapToObj(key -> Place.of(db, command.arg(key)))
            .toList();
      }
    };
  }

  /**
   * Settles a write to the name of a foreign key at once. Left to the recopy, the outcome would
   * depend on whether the source still had its key by then.
   */
  void displaceForeign(CommandSpec spec, Command command) throws RefusedException {
    if (owners.foreignCount() == 0 || Treatment.of(spec) == Treatment.DELETE) return;
    if (scope.goesByType()) {
      ValueType type = Treatment.typeOf(spec);
      if (type == null || !scope.filters().keepsType(type)) return;
    }
    for (Place key : writtenBy(spec, command, db)) displaceForeign(key);
  }

  void displaceForeign(Place key) throws RefusedException {
    Slice own = key.name().slice();
    if (!scope.keeps(key.db(), own) || !owners.isForeign(key.db(), own)) return;
    if (!owners.replaces) throw Recopy.inTheWay(cause, destination, scope.destinationOf(key));
    owners.seize(key.db(), own);
    doubts.doubt(key, cause);
  }

  private void doubt(Command command, int[] keys, int writtenCount) {
    for (int i = 0; i < Math.min(keys.length, writtenCount); i++)
      doubt(db, command.arg(keys[i], name));
  }

  void doubt(int keyDb, Slice key) {
    if (!scope.keeps(keyDb, key)) return;
    Place place = Place.of(keyDb, key);
    if (!doubts.isAhead(place, stream.offset())) doubts.doubt(place, cause);
  }
}
