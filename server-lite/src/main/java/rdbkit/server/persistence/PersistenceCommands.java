package rdbkit.server.persistence;

import java.io.IOException;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.Engine;

/** SAVE, BGSAVE, LASTSAVE, BGREWRITEAOF, and DEBUG's reloads. */
final class PersistenceCommands {
  private static final String SAVING = "Background save already in progress";

  private final Saver saver;
  private final Rewriter rewriter;
  private final Loads loads;
  private final FirstWrite firstWrite;

  PersistenceCommands(Saver saver, Rewriter rewriter, Loads loads, FirstWrite firstWrite) {
    this.firstWrite = firstWrite;
    this.saver = saver;
    this.rewriter = rewriter;
    this.loads = loads;
  }

  void install(Engine engine) {
    engine.commands().add("save", this::save);
    engine.commands().add("bgsave", this::bgsave);
    engine.commands().add("lastsave", call -> call.reply().integer(saver.savedAtSeconds()));
    engine.commands().add("bgrewriteaof", this::bgrewriteaof);
    engine
        .debug()
        .add("RELOAD [NOSAVE]", "Save the RDB, empty the server, and load it.", this::reload);
    engine.debug().add("LOADAOF", "Empty the server, and load the log.", this::loadAof);
  }

  private void save(Call call) {
    if (saver.isRunning()) throw CommandException.error(SAVING);
    run(call, saver::saveNow);
  }

  private void bgsave(Call call) {
    if (call.count() == 2 && call.is(1, "CANCEL")) {
      cancelSave(call);
      return;
    }
    boolean maySchedule = call.is(1, "SCHEDULE");
    if (call.count() > (maySchedule ? 2 : 1)) throw CommandException.syntax();
    if (saver.isRunning()) throw CommandException.error(SAVING);
    if (call.engine().isNested() || (rewriter.isRunning() && maySchedule)) {
      saver.schedule();
      call.reply().status("Background saving scheduled");
    } else if (rewriter.isRunning()) {
      throw CommandException.error(
          "Another child process is active (AOF?): can't BGSAVE right now. Use BGSAVE SCHEDULE in"
              + " order to schedule a BGSAVE whenever possible.");
    } else {
      saver.startInBackground();
      call.reply().status("Background saving started");
    }
  }

  private void cancelSave(Call call) {
    if (!saver.isRunning() && !saver.isScheduled()) {
      throw CommandException.error("Background saving is currently not in progress or scheduled");
    }
    String what = saver.isRunning() ? "Background" : "Scheduled background";
    saver.cancel();
    call.reply().status(what + " saving cancelled");
  }

  private void bgrewriteaof(Call call) {
    if (rewriter.isRunning()) {
      throw CommandException.error("Background append only file rewriting already in progress");
    }
    attempt(firstWrite::wakeOnRequest);
    if (saver.isRunning() || call.engine().isNested()) {
      rewriter.schedule();
      call.reply().status("Background append only file rewriting scheduled");
    } else {
      rewriter.startInBackground();
      call.reply().status("Background append only file rewriting started");
    }
  }

  private void reload(Call call) {
    boolean savesFirst = !call.is(2, "NOSAVE");
    if (call.count() > (savesFirst ? 2 : 3)) {
      throw CommandException.error("DEBUG RELOAD only supports the NOSAVE option.");
    }
    refuseInTransaction(call);
    attempt(firstWrite::wakeOnRequest);
    run(call, () -> loads.reloadRdb(savesFirst));
  }

  private void loadAof(Call call) {
    if (call.count() != 2) throw call.subcommandSyntax();
    refuseInTransaction(call);
    attempt(firstWrite::wakeOnRequest);
    run(call, loads::reloadLog);
  }

  /** The transaction's earlier writes are in memory but not yet in the log. */
  private static void refuseInTransaction(Call call) {
    if (call.engine().isNested()) {
      throw CommandException.error("Command not allowed inside a transaction");
    }
  }

  private static void run(Call call, Job.Work work) {
    attempt(work);
    call.reply().ok();
  }

  private static void attempt(Job.Work work) {
    try {
      work.run();
    } catch (IOException e) {
      throw CommandException.error(Reasons.forReply(e));
    }
  }
}
