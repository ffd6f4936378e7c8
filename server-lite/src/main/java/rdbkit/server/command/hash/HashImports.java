package rdbkit.server.command.hash;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.server.command.collection.CollectionChanges;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.EventClass;
import rdbkit.server.keyspace.Database;
import rdbkit.server.type.collection.HashValue;

/**
 * Redis 8.10's HIMPORT: a connection names its fields once, and then sends only values. Redis logs
 * each hash as a RESTORE; we log DEL and HSET, which every server replays.
 */
final class HashImports {
  private static final String HELP =
      """
      PREPARE <fieldset> <field> [<field> ...]
          Name a list of fields, for this connection.
      SET <key> <fieldset> <value> [<value> ...]
          Replace the hash with these values of the fields.
      DISCARD <fieldset>
          Forget a list of fields.
      DISCARDALL
          Forget them all.
      """;

  private HashImports() {}

  static void install(CommandTable table) {
    table.add("himport|help", call -> call.reply().help("HIMPORT", HELP));
    table.add("himport|prepare", HashImports::prepare);
    table.add("himport|set", HashImports::set);
    table.add(
        "himport|discard",
        call -> call.reply().integer(fieldsets(call).remove(call.arg(2).toBytes()) != null));
    table.add("himport|discardall", HashImports::discardAll);
  }

  private static Map<Bytes, List<Bytes>> fieldsets(Call call) {
    return call.session().fieldsets();
  }

  /** HIMPORT PREPARE fieldset field... */
  private static void prepare(Call call) {
    Set<Bytes> fields = new LinkedHashSet<>();
    for (int i = 3; i < call.count(); i++) {
      if (!fields.add(call.arg(i).toBytes()))
        throw CommandException.error("duplicate field name in fieldset");
    }
    fieldsets(call).put(call.arg(2).toBytes(), List.copyOf(fields));
    call.reply().ok();
  }

  /** HIMPORT SET key fieldset value... */
  private static void set(Call call) {
    Slice key = call.arg(2);
    boolean replaces = call.db().write(key, HashValue.class) != null;
    List<Bytes> fields = fieldsets(call).get(call.arg(3).toBytes());
    if (fields == null) throw CommandException.error("no such fieldset");
    if (fields.size() != call.count() - 4)
      throw CommandException.error("value count does not match fieldset field count");
    var hash = new HashValue();
    List<Object> hset = new ArrayList<>(List.of("HSET", key));
    for (int i = 0; i < fields.size(); i++) {
      Slice field = fields.get(i).slice();
      Slice value = call.arg(4 + i);
      hash.put(field, value, Database.NO_EXPIRY, call.config());
      hset.add(field);
      hset.add(value);
    }
    CollectionChanges.store(call, key, hash, EventClass.HASH, "hset");
    if (replaces) call.propagate("DEL", key);
    call.propagate(hset.toArray());
    call.reply().ok();
  }

  private static void discardAll(Call call) {
    call.reply().integer(fieldsets(call).size());
    fieldsets(call).clear();
  }
}
