package rdbkit.server.persistence.replay;

import java.io.IOException;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.resp.Command;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.Failure;
import rdbkit.server.engine.Session;

/** Runs a log's commands one by one, and accounts for each that does not take effect. */
final class CommandRunner {

  private static final int MAX_NAME_BYTES = 64;

  final Tallies skipped = new Tallies();
  final Tallies unreplayable = new Tallies();
  final Tallies failed = new Tallies();
  long commandCount;

  /** The path of the file that the commands come from. */
  String part = "";

  private final Engine engine;
  private final ReplayOptions options;
  private final Session session;

  /** By the commands' ids: whether there is nothing to do but run it. */
  private final boolean[] plain = new boolean[CommandCatalogue.all().size()];

  CommandRunner(Engine engine, ReplayOptions options) {
    this.engine = engine;
    this.options = options;
    session = engine.openSession(Session.Kind.REPLAY);
  }

  void run(int db, Command command, @Nullable CommandSpec spec, long offset) throws IOException {
    if ((spec == null || !plain[spec.id()]) && !admit(command, spec, offset)) return;
    if (db != session.db()) select(db, offset);
    Failure failure =
        spec != null && plain[spec.id()]
            ? engine.execute(session, command, spec)
            : engine.execute(session, command);
    commandCount++;
    if (failure != null) noteFailure(command, offset, failure);
  }

  void skip(Command command, long offset) {
    skipped.add(occurrence(command, offset, "skipped on request"));
  }

  private boolean admit(Command command, @Nullable CommandSpec spec, long offset) {
    if (options.skippedNames.contains(nameOf(command))
        || options.skippedNames.contains(firstWord(command))) {
      skip(command, offset);
      return false;
    }
    // Tair puts a note for its own replication before each write.
    if (spec == null) return !command.is(0, "OPINFO");
    plain[spec.id()] = canChangeData(spec) && !spec.hasSubcommands();
    return canChangeData(spec);
  }

  /** A log may hold PING or PUBLISH, and must not be able to run CONFIG SET or SHUTDOWN. */
  private static boolean canChangeData(CommandSpec spec) {
    if (spec.has(CommandFlag.PUBSUB)) return false;
    return spec.isWrite()
        || spec.has(CommandFlag.MAY_REPLICATE)
        || spec.name().equals("script|load")
        || spec.name().equals("function");
  }

  private void select(int db, long offset) throws UnsupportedFormatException {
    int count = engine.keyspace().databaseCount();
    if (db >= count) {
      throw new UnsupportedFormatException(
          Replay.TOO_MANY_DATABASES,
          offset,
          "the log uses database %s, but only %s are configured; raise the databases directive"
              .formatted(db, count));
    }
    session.select(db);
  }

  private void noteFailure(Command command, long offset, Failure failure) throws ReplayException {
    if (failure.kind() == Failure.Kind.FAILED) {
      failed.add(occurrence(command, offset, Quoting.printable(failure.reply())));
      return;
    }
    commandCount--;
    String reason =
        failure.kind() == Failure.Kind.UNKNOWN_COMMAND
            ? "rdbkit has no such command; it may be a module's, or have been renamed"
            : Quoting.printable(failure.reply());
    Occurrence occurrence = occurrence(command, offset, reason);
    if (!options.lossy) throw new ReplayException(occurrence);
    unreplayable.add(occurrence);
  }

  private Occurrence occurrence(Command command, long offset, String reason) {
    return new Occurrence(nameOf(command), part, offset, reason);
  }

  private static String nameOf(Command command) {
    CommandSpec spec = CommandCatalogue.resolve(command);
    return spec == null
        ? firstWord(command)
        : spec.name().replace('|', ' ').toUpperCase(Locale.ROOT);
  }

  private static String firstWord(Command command) {
    int length = Math.min(command.length(0), MAX_NAME_BYTES);
    return Quoting.escape(new Slice().set(command.array(0), command.offset(0), length))
        .toUpperCase(Locale.ROOT);
  }
}
