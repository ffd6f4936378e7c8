package rdbkit.server.replay;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.Failure;
import rdbkit.server.engine.Session;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.ExpiryMode;
import rdbkit.server.keyspace.Keyspace;
import rdbkit.server.keyspace.Prefetcher;

/** Runs a log's commands in one engine, and reports each that does not take effect. */
final class CommandRunner {
  final Keyspace keyspace;
  final Prefetcher prefetcher;
  final CommandBatch.Order order = new CommandBatch.Order();

  private final Engine engine;
  private final Session session;
  private final SkipScope spared;
  private final Outcomes outcomes;

  CommandRunner(Engine engine, ReplayOptions options, Outcomes outcomes) {
    this.engine = engine;
    this.outcomes = outcomes;
    keyspace = engine.keyspace();
    prefetcher = new Prefetcher(keyspace);
    session = engine.openSession(Session.Kind.REPLAY);
    spared = options.skipScope;
  }

  void run(LoggedCommand command) throws IOException {
    if (command.db != session.db()) select(command);
    CommandSpec spec = command.spec;
    if (command.isSkipped) {
      flushSparing(command);
    } else if (spec == null) {
      outcomes.lacks(command, Outcomes.UNKNOWN);
    } else {
      Failure failure = engine.execute(session, command.words, spec);
      if (failure != null) outcomes.add(command, failure);
    }
  }

  private void select(LoggedCommand command) throws UnsupportedFormatException {
    int count = keyspace.databaseCount();
    if (command.db >= count) {
      throw new UnsupportedFormatException(
          Replay.TOO_MANY_DATABASES,
          LoggedCommand.offsetOf(command.position),
          "the log uses database %s, but only %s are configured; raise the databases directive"
              .formatted(command.db, count));
    }
    session.select(command.db);
  }

  /** A flush that is skipped for some keys still removes the others. */
  private void flushSparing(LoggedCommand flush) {
    for (int index = 0; index < keyspace.databaseCount(); index++) {
      if (index != flush.db && flush.spec != Specs.FLUSHALL) continue;
      Database db = keyspace.database(index);
      List<Bytes> doomed = new ArrayList<>();
      keyspace.setLookups(ExpiryMode.KEEP, false);
      db.scan(
          0,
          db.size(),
          key -> {
            if (!spared.includes(db.index(), key.name())) doomed.add(key.name().toBytes());
          });
      for (Bytes name : doomed) db.remove(name.slice());
      keyspace.settle();
    }
  }
}
