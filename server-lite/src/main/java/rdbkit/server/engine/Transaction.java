package rdbkit.server.engine;

import java.util.ArrayList;
import java.util.List;
import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.format.resp.Command;

/** The commands queued since MULTI, and the commands that steer a transaction. */
final class Transaction {
  record Step(ServerCommand command, Command arguments) {}

  private static final long BYTES_PER_ARGUMENT = 16;

  final List<Step> steps = new ArrayList<>();
  long bytes;

  /** A command was refused while queueing, so EXEC will run none. */
  boolean spoiled;

  static void install(CommandTable table) {
    table.add("multi", Transaction::multi);
    table.add("exec", Transaction::exec);
    table.add("discard", Transaction::discard);
    table.add("watch", Transaction::watch);
    table.add("unwatch", Transaction::unwatch);
  }

  void queue(ServerCommand command, Command arguments) {
    if (spoiled) return;
    steps.add(new Step(command, arguments.copy()));
    bytes += arguments.byteCount() + BYTES_PER_ARGUMENT * arguments.count();
  }

  boolean has(CommandFlag flag) {
    return steps.stream().anyMatch(step -> step.command.has(flag));
  }

  boolean allHave(CommandFlag flag) {
    return steps.stream().allMatch(step -> step.command.has(flag));
  }

  boolean mayWrite() {
    return steps.stream().anyMatch(step -> step.command.mayWrite.test(step.arguments));
  }

  private static void multi(Call call) {
    if (call.session().inTransaction())
      throw CommandException.error("MULTI calls can not be nested");
    call.session().transaction = new Transaction();
    call.reply().ok();
  }

  private static void exec(Call call) {
    Session session = call.session();
    Transaction transaction = session.transaction;
    if (transaction == null) throw CommandException.error("EXEC without MULTI");
    // A key that has expired since WATCH has changed, whether or not anyone has noticed yet.
    for (DbKey key : session.watchedKeys) call.engine().peekQuietly(key);
    boolean watchedKeyChanged = session.watchedKeyChanged;
    call.engine().endTransaction(session);
    if (transaction.spoiled) {
      throw new CommandException("EXECABORT Transaction discarded because of previous errors.");
    }
    if (watchedKeyChanged) {
      call.reply().nilArray();
      return;
    }
    call.reply().array(transaction.steps.size());
    for (Step step : transaction.steps) call.engine().runQueued(session, step);
  }

  private static void discard(Call call) {
    if (!call.session().inTransaction()) throw CommandException.error("DISCARD without MULTI");
    call.engine().endTransaction(call.session());
    call.reply().ok();
  }

  private static void watch(Call call) {
    Session session = call.session();
    if (session.inTransaction()) throw CommandException.error("WATCH inside MULTI is not allowed");
    for (int i = 1; i < call.count(); i++) {
      var key = new DbKey(session.db(), call.arg(i).toBytes());
      // A key that is stale already goes now, or its deletion would count as a change.
      call.engine().peekQuietly(key);
      call.engine().watches.watch(session, key);
    }
    call.reply().ok();
  }

  private static void unwatch(Call call) {
    call.engine().watches.unwatchAll(call.session());
    call.reply().ok();
  }
}
