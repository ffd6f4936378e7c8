package rdbkit.server.command.key;

import java.util.ArrayList;
import java.util.List;
import rdbkit.format.io.Slice;
import rdbkit.server.command.ScanOptions;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.LiveKey;

/** Choosing, listing, swapping and emptying databases. */
final class DatabaseCommands {
  private DatabaseCommands() {}

  static void install(CommandTable table) {
    table.add("select", DatabaseCommands::select);
    table.add("dbsize", call -> call.reply().integer(call.db().size()));
    table.add("randomkey", DatabaseCommands::randomkey);
    table.add("keys", DatabaseCommands::keys);
    table.add("scan", DatabaseCommands::scan);
    table.add("swapdb", DatabaseCommands::swapdb);
    table.add("flushdb", call -> flush(call, false));
    table.add("flushall", call -> flush(call, true));
  }

  /** Flushing takes constant time here, so SYNC and ASYNC mean the same. */
  static void checkFlushMode(Call call, int index) {
    boolean hasMode = call.is(index, "SYNC") || call.is(index, "ASYNC");
    if (call.count() > (hasMode ? index + 1 : index)) throw CommandException.syntax();
  }

  private static void select(Call call) {
    call.session().select(call.databaseArg(1).index());
    call.reply().ok();
  }

  private static void randomkey(Call call) {
    LiveKey key = call.db().randomKey();
    call.reply().bulk(key == null ? null : key.name());
  }

  private static void keys(Call call) {
    List<Slice> names = new ArrayList<>();
    collect(call.db(), 0, new ScanOptions(call.arg(1), Integer.MAX_VALUE, null, false), names);
    replyNames(call, names);
  }

  private static void scan(Call call) {
    long cursor = ScanOptions.cursor(call, 1);
    List<Slice> names = new ArrayList<>();
    long next = collect(call.db(), cursor, ScanOptions.parse(call, 2), names);
    ScanOptions.beginReply(call.reply(), next);
    replyNames(call, names);
  }

  private static long collect(Database db, long cursor, ScanOptions options, List<Slice> names) {
    String type = options.type();
    return db.scan(
        cursor,
        options.count(),
        key -> {
          if ((type == null || type.equalsIgnoreCase(key.typeName()))
              && options.matches(key.name())) {
            names.add(key.name());
          }
        });
  }

  /** A scan runs from the newest key to the oldest; people expect to read them the other way. */
  private static void replyNames(Call call, List<Slice> names) {
    call.reply().array(names.size());
    for (int i = names.size() - 1; i >= 0; i--) call.reply().bulk(names.get(i));
  }

  private static void swapdb(Call call) {
    call.longArg(1, Integer.MIN_VALUE, Integer.MAX_VALUE, "invalid first DB index");
    call.longArg(2, Integer.MIN_VALUE, Integer.MAX_VALUE, "invalid second DB index");
    call.engine().swap(call.databaseArg(1), call.databaseArg(2));
    call.addChanges(1);
    call.reply().ok();
  }

  /** Logged even when it removes nothing: a replica may hold keys that have expired here. */
  private static void flush(Call call, boolean all) {
    checkFlushMode(call, 1);
    call.propagateAsSent();
    // Redis also frees in the background for SYNC, wherever it can block the client meanwhile.
    boolean lazily =
        call.mayBlock()
            || (call.count() == 1
                ? call.config().get(Settings.LAZYFREE_LAZY_USER_FLUSH)
                : call.is(1, "ASYNC"));
    if (lazily && !call.repeatsHistory()) {
      call.keyspace().stats().countLazilyFreed(all ? call.keyspace().keyCount() : call.db().size());
    }
    if (all) call.engine().flushAll();
    else call.engine().flush(call.db());
    call.reply().ok();
  }
}
