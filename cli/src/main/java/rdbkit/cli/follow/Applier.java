package rdbkit.cli.follow;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import rdbkit.cli.live.Connection;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ValueType;
import rdbkit.format.resp.Command;

/** Applies the stream of one source shard to the destination, a batch at a time. */
final class Applier {
  private static final CommandSpec XGROUP = CommandCatalogue.get("xgroup");

  private final Feed feed;
  private final Predicate<Slice> isOwnKey;
  private final Scope scope;
  private final Owners owners;
  private final Receiver receiver;
  private final Outbox outbox;
  private final Libraries libraries;
  private final KeyWrites writes;
  private final UnknownCommands unknown;
  private int db;
  private long writeCount;
  private boolean hasSeenGroups;

  /** {@code isOwnKey} tells which keys of a cluster are this shard's. */
  Applier(
      Feed feed,
      Predicate<Slice> isOwnKey,
      Scope scope,
      Owners owners,
      Receiver receiver,
      Outbox outbox,
      Libraries libraries) {
    this.feed = feed;
    this.isOwnKey = isOwnKey;
    this.scope = scope;
    this.owners = owners;
    this.receiver = receiver;
    this.outbox = outbox;
    this.libraries = libraries;
    writes = new KeyWrites(feed, scope, owners, outbox, receiver);
    unknown = new UnknownCommands(feed);
  }

  /** Of the source's, whether in scope or not. */
  long writeCount() {
    return writeCount;
  }

  boolean hasSeenGroups() {
    return hasSeenGroups;
  }

  /** Applies what has arrived before {@code endOffset}, and all of a transaction that has begun. */
  void applyBatch(long endOffset) throws IOException {
    CommandStream stream = feed.stream();
    while (outbox.inTransaction() || (stream.offset() < endOffset && stream.hasMore()))
      take(stream.next());
    outbox.settle(feed.doubts());
  }

  /**
   * Reads on without applying anything, and says whether there is a write before that offset. The
   * keys of such writes are excused in {@code census}.
   */
  boolean findsWriteBefore(long endOffset, Census census) throws IOException {
    boolean isFound = false;
    while (feed.stream().offset() < endOffset && (!isFound || census.hasSuspects())) {
      Command command = feed.stream().next();
      CommandSpec spec = CommandCatalogue.resolve(command);
      Treatment treatment = spec == null ? Treatment.RECOPY : Treatment.of(spec);
      switch (treatment) {
        case SELECT -> db = databaseAt(command, 1);
        case IGNORE, MULTI, EXEC, LIBRARIES -> {}
        case FLUSH, SWAP, STOP -> census.excuseAll();
        default -> {
          if (spec == null || spec.firstKeyPosition(command) == 0) {
            for (int i = 1; i < command.count(); i++) census.excuse(db, command.arg(i));
          } else {
            for (Place key : KeyWrites.writtenBy(spec, command, db))
              census.excuse(key.db(), key.name().slice());
          }
        }
      }
      isFound |= treatment != Treatment.IGNORE && treatment != Treatment.SELECT;
    }
    return isFound;
  }

  private void take(Command command) throws IOException {
    CommandSpec spec = CommandCatalogue.resolve(command);
    if (spec == null) {
      writeCount++;
      takeUnknown(command);
      return;
    }
    Treatment treatment = Treatment.of(spec);
    switch (treatment) {
      case IGNORE -> {}
      case SELECT -> db = databaseAt(command, 1);
      case MULTI -> outbox.beginTransaction();
      case EXEC -> outbox.endTransaction();
      default -> {
        writeCount++;
        takeWrite(spec, treatment, command);
      }
    }
  }

  private void takeWrite(CommandSpec spec, Treatment treatment, Command command)
      throws IOException {
    switch (treatment) {
      case FLUSH -> flush(command.is(0, "flushall") ? any -> true : own -> own == db);
      case SWAP -> swap(command, databaseAt(command, 1), databaseAt(command, 2));
      case LIBRARIES -> libraries.doubt();
      case STOP ->
          throw stop(
              command,
              command.is(0, "restore-asking")
                  ? "a slot is being moved to it"
                  : "a script may write any key; make it replicate the effects, by lua-replicate-commands yes");
      default -> {
        int firstKey = spec.firstKeyPosition(command);
        if (firstKey == 0 || !spec.acceptsCount(command.count()))
          throw stop(command, "its keys are not known");
        hasSeenGroups |= spec.parent() == XGROUP;
        writes.begin(db, spec.name());
        boolean isWhole = feed.stream().omitted().isEmpty();
        if (!isWhole) requireWhole(command, spec.keyPositions(command));
        writes.displaceForeign(spec, command);
        if (isWhole) writes.take(spec, treatment, command);
        else writes.doubt(spec, command);
      }
    }
  }

  /** A module's command is made to be repeated as it is; of another, nothing is known. */
  private void takeUnknown(Command command) throws IOException {
    String name = command.arg(0).toString().toLowerCase(Locale.ROOT);
    UnknownCommands.Facts facts = unknown.factsOf(name);
    if (facts.isOfModule() && !scope.filters().keepsType(ValueType.MODULE)) return;
    writes.begin(db, name);
    int[] keys = facts.keyPositions(command);
    boolean isWhole = feed.stream().omitted().isEmpty();
    requireWhole(command, keys);
    if (keys.length == 1 && (facts.isOfModule() || !scope.goesByType()))
      writes.displaceForeign(Place.of(db, command.arg(keys[0])));
    if (keys.length > 0 && facts.isOfModule() && isWhole) {
      writes.pass(command, keys, keys.length);
    } else if (keys.length > 0) {
      for (int key : keys) writes.doubt(db, command.arg(key));
    } else {
      List<Reply> names = isWhole ? unknown.keysOf(command) : List.of();
      if (names.isEmpty()) {
        throw stop(
            command,
            "its keys are not known"
                + (facts.isOfModule() ? "; --drop-modules leaves it out" : ""));
      }
      for (Reply key : names) writes.doubt(db, key.bytes().slice());
    }
  }

  private void requireWhole(Command command, int[] keys) throws RefusedException {
    for (int key : keys) {
      if (feed.stream().omitted().get(key)) throw stop(command, "the name of a key is too long");
    }
  }

  /** Key by key, since the destination may hold others' keys, or another shard's. */
  private void flush(IntPredicate flushed) throws IOException {
    outbox.settle(feed.doubts());
    receiver.persist(
        () ->
            receiver.scan(
                any -> true,
                (connection, placedDb, names) -> {
                  List<Slice> doomed = new ArrayList<>();
                  List<Place> freed = new ArrayList<>();
                  for (Slice name : names) {
                    Place owner = owners.ownerOf(placedDb, name);
                    if (owner == null
                        || !flushed.test(owner.db())
                        || !isOwnKey.test(owner.name().slice())) continue;
                    doomed.add(name);
                    freed.add(owner);
                  }
                  receiver.delete(connection, doomed);
                  for (Place key : freed) {
                    owners.release(key.db(), key.name().slice());
                    feed.deadlines().reset(key.db(), key.name().slice(), Deadlines.NEVER);
                  }
                }));
    feed.doubts().flushed(flushed);
  }

  private void swap(Command command, int one, int other) throws IOException {
    if (one == other || (!scope.keepsDb(one) && !scope.keepsDb(other))) return;
    if (!scope.keepsDb(one)
        || !scope.keepsDb(other)
        || !owners.mirrors(one)
        || !owners.mirrors(other))
      throw stop(command, "on the destination those databases do not hold just the same keys");
    outbox.settle(feed.doubts());
    receiver.requireDatabase(one);
    receiver.requireDatabase(other);
    Reply reply;
    try {
      reply =
          receiver
              .target()
              .connection(0)
              .call("SWAPDB", Integer.toString(one), Integer.toString(other));
    } catch (Connection.BrokenException e) {
      throw stop(command, "it cannot be told whether it reached " + e.getMessage());
    }
    if (reply.isError()) throw stop(command, "the destination answers " + reply.text());
    feed.deadlines().swap(one, other);
    feed.doubts().swapped(one, other);
  }

  private int databaseAt(Command command, int index) throws RefusedException {
    int number = index < command.count() ? LogReader.databaseNumber(command.arg(index)) : -1;
    if (number < 0) throw stop(command, "it names no database");
    return number;
  }

  private RefusedException stop(Command command, String reason) {
    return new RefusedException(
        "cannot follow "
            + Quoting.escape(command.arg(0)).toUpperCase(Locale.ROOT)
            + ", which "
            + feed.address()
            + " ran before offset "
            + feed.stream().offset()
            + ": "
            + reason);
  }
}
