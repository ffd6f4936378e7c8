package rdbkit.server.command.key;

import rdbkit.format.io.Slice;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.EventClass;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.LiveKey;

/** Deleting, renaming and copying keys. */
public final class KeyCommands {
  private KeyCommands() {}

  /** Installs the whole family. */
  public static void install(Engine engine) {
    CommandTable table = engine.commands();
    table.add("gcrasetvalue", RateLimitCommand::gcrasetvalue);
    table.add("del", call -> del(call, call.config().get(Settings.LAZYFREE_LAZY_USER_DEL)));
    // The garbage collector frees a value, so neither of the two waits for that.
    table.add("unlink", call -> del(call, true));
    table.add("exists", call -> countExisting(call, false));
    table.add("touch", call -> countExisting(call, true));
    table.add("type", KeyCommands::type);
    table.add("rename", KeyCommands::rename);
    table.add("renamenx", call -> call.reply().integer(renamed(call, false)));
    table.add("move", KeyCommands::move);
    table.add("copy", KeyCommands::copy);
    DatabaseCommands.install(table);
    DumpCommands.install(table);
    SlotCommands.install(table);
    ExpiryCommands.install(table);
    ObjectCommands.install(table);
  }

  private static void del(Call call, boolean lazily) {
    int removed = 0;
    for (int i = 1; i < call.count(); i++) {
      Slice key = call.arg(i);
      if (!call.db().remove(key, lazily)) continue;
      call.changed(key, EventClass.GENERIC, "del");
      removed++;
    }
    call.reply().integer(removed);
  }

  private static void countExisting(Call call, boolean touch) {
    // TOUCH is the one command that overrides CLIENT NO-TOUCH.
    if (touch) call.keyspace().setTouching(true);
    int found = 0;
    for (int i = 1; i < call.count(); i++) {
      Slice key = call.arg(i);
      if ((touch ? call.db().find(key) : call.db().peek(key)) != null) found++;
    }
    call.reply().integer(found);
  }

  private static void type(Call call) {
    LiveKey key = call.db().peek(call.arg(1));
    call.reply().status(key == null ? "none" : key.typeName());
  }

  private static void rename(Call call) {
    renamed(call, true);
    call.reply().ok();
  }

  private static boolean renamed(Call call, boolean replace) {
    Database db = call.db();
    Slice from = call.arg(1);
    Slice to = call.arg(2);
    if (db.find(from) == null) throw CommandException.noSuchKey();
    if (from.contentEquals(to) || (!replace && db.exists(to))) return false;
    db.move(from, db, to);
    call.changed(from, EventClass.GENERIC, "rename_from");
    call.changed(to, EventClass.GENERIC, "rename_to");
    return true;
  }

  private static void move(Call call) {
    Database target = call.databaseArg(2);
    boolean replace = call.is(3, "REPLACE");
    if (call.count() > (replace ? 4 : 3)) throw CommandException.syntax();
    if (target == call.db()) throw sameObject();
    Slice key = call.arg(1);
    boolean moves = call.db().find(key) != null && (replace || !target.exists(key));
    if (moves) {
      call.db().move(key, target, key);
      call.changed(key, EventClass.GENERIC, "move_from");
      call.changed(target, key, EventClass.GENERIC, "move_to");
    }
    call.reply().integer(moves);
  }

  private static void copy(Call call) {
    Database target = call.db();
    boolean replace = false;
    for (int i = 3; i < call.count(); i++) {
      if (call.is(i, "REPLACE")) replace = true;
      else if (call.is(i, "DB")) target = call.databaseArg(++i);
      else throw CommandException.syntax();
    }
    Slice from = call.arg(1);
    Slice to = call.arg(2);
    if (target == call.db() && from.contentEquals(to)) throw sameObject();
    boolean copies = call.db().find(from) != null && (replace || !target.exists(to));
    if (copies) {
      call.db().copy(from, target, to);
      call.changed(target, to, EventClass.GENERIC, "copy_to");
    }
    call.reply().integer(copies);
  }

  private static CommandException sameObject() {
    return CommandException.error("source and destination objects are the same");
  }
}
