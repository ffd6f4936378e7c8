package rdbkit.server.command.string;

import java.util.EnumSet;
import java.util.Set;
import rdbkit.format.io.Slice;
import rdbkit.server.command.KeyChanges;
import rdbkit.server.command.string.WriteOptions.Flag;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.EventClass;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.LiveKey;
import rdbkit.server.keyspace.StringValue;

/** Reading strings, changing parts of them, and deleting them by their value. */
public final class StringCommands {
  private static final Set<Flag> GETEX_FLAGS = EnumSet.of(Flag.PERSIST);

  private StringCommands() {}

  /** Installs the whole family. */
  public static void install(Engine engine) {
    CommandTable table = engine.commands();
    table.add("get", call -> call.reply().bulk(call.db().readString(call.arg(1))));
    table.add("mget", StringCommands::mget);
    table.add("getdel", StringCommands::getdel);
    table.add("getex", StringCommands::getex);
    table.add("strlen", call -> call.reply().integer(length(call)));
    table.add("getrange", StringCommands::getrange);
    table.add("substr", StringCommands::getrange);
    table.add("setrange", StringCommands::setrange);
    table.add("append", StringCommands::append);
    table.add("digest", StringCommands::digest);
    table.add("delex", StringCommands::delex);
    table.add("delifeq", StringCommands::delifeq);
    table.add("lcs", CommonSubsequence::lcs);
    Assignments.install(table);
    Counters.install(table);
  }

  private static void mget(Call call) {
    call.reply().array(call.count() - 1);
    for (int i = 1; i < call.count(); i++) {
      LiveKey key = call.db().find(call.arg(i));
      call.reply().bulk(key == null ? null : key.string());
    }
  }

  private static void getdel(Call call) {
    call.reply().bulk(call.db().readString(call.arg(1)));
    KeyChanges.delete(call, call.arg(1));
  }

  private static void getex(Call call) {
    var options = new WriteOptions(call, 2, GETEX_FLAGS, false);
    Slice key = call.arg(1);
    Slice value = call.db().readString(key);
    call.reply().bulk(value);
    if (value == null) return;
    long expiresAtMillis = options.expiresAtMillis(call);
    if (expiresAtMillis != Database.NO_EXPIRY) KeyChanges.expireAt(call, key, expiresAtMillis);
    else if (options.has(Flag.PERSIST)) KeyChanges.persist(call, key);
  }

  private static void getrange(Call call) {
    long first = call.longArg(2);
    long last = call.longArg(3);
    LiveKey value = call.db().findString(call.arg(1));
    if (value == null || (last < 0 && first < 0 && first > last)) {
      call.reply().bulk("");
      return;
    }
    int length = value.stringLength();
    long from = Math.min(length, first < 0 ? Math.max(0, length + first) : first);
    long to = Math.min(length - 1, last < 0 ? Math.max(0, length + last) : last) + 1;
    call.reply().bulk(value.string(from, to));
  }

  private static void setrange(Call call) {
    long offset = call.longArg(2);
    if (offset < 0) throw CommandException.error("offset is out of range");
    int length = length(call);
    if (call.arg(3).length() == 0) call.reply().integer(length);
    else overwrite(call, offset, call.arg(3), "setrange");
  }

  private static void append(Call call) {
    LiveKey value = call.db().findString(call.arg(1));
    if (value != null) {
      overwrite(call, value.stringLength(), call.arg(2), "append");
      return;
    }
    call.db().setString(call.arg(1), call.arg(2), Database.NO_EXPIRY);
    call.changed(call.arg(1), EventClass.STRING, "append");
    call.reply().integer(call.arg(2).length());
  }

  private static void overwrite(Call call, long offset, Slice part, String event) {
    Slice key = call.arg(1);
    call.checkedStringLength(offset + part.length());
    StringValue value = call.db().writeString(key);
    call.requireRoomToPad(offset - (value == null ? 0 : value.length()));
    boolean isNew = value == null;
    if (value == null) value = new StringValue(new byte[0]);
    value.write((int) offset, part);
    if (isNew) call.db().put(key, value);
    call.changed(key, EventClass.STRING, event);
    call.reply().integer(value.length());
  }

  private static void digest(Call call) {
    Slice value = call.db().readString(call.arg(1));
    if (value == null) call.reply().nil();
    else call.reply().bulk(ValueCondition.digest(value));
  }

  private static void delex(Call call) {
    if (call.count() != 2 && call.count() != 4) throw call.wrongArity();
    LiveKey key = call.db().find(call.arg(1));
    if (key == null || call.count() == 2) {
      deleteIf(call, key != null);
      return;
    }
    if (key.string() == null) {
      throw CommandException.error("Key should be of string type if conditions are specified");
    }
    ValueCondition condition = ValueCondition.named(call, 2);
    if (condition == null) {
      throw CommandException.error("Invalid condition. Use IFEQ, IFNE, IFDEQ, or IFDNE");
    }
    deleteIf(call, condition.holds(key.string(), call.arg(3)));
  }

  private static void delifeq(Call call) {
    deleteIf(call, ValueCondition.IFEQ.holds(call.db().readString(call.arg(1)), call.arg(2)));
  }

  private static void deleteIf(Call call, boolean condition) {
    if (condition) KeyChanges.delete(call, call.arg(1));
    call.reply().integer(condition);
  }

  private static int length(Call call) {
    LiveKey value = call.db().findString(call.arg(1));
    return value == null ? 0 : value.stringLength();
  }
}
