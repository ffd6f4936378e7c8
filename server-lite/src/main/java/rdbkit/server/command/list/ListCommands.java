package rdbkit.server.command.list;

import rdbkit.format.io.Slice;
import rdbkit.server.command.collection.CollectionChanges;
import rdbkit.server.command.collection.Span;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.EventClass;
import rdbkit.server.engine.Reply;
import rdbkit.server.type.collection.Cursor;
import rdbkit.server.type.collection.ListValue;

/** The commands on lists, apart from those that pop. */
public final class ListCommands {
  private ListCommands() {}

  public static void install(Engine engine) {
    CommandTable table = engine.commands();
    table.add("lpush", call -> push(call, End.LEFT, true));
    table.add("rpush", call -> push(call, End.RIGHT, true));
    table.add("lpushx", call -> push(call, End.LEFT, false));
    table.add("rpushx", call -> push(call, End.RIGHT, false));
    table.add("llen", ListCommands::llen);
    table.add("lrange", ListCommands::lrange);
    table.add("lindex", ListCommands::lindex);
    table.add("lpos", ListCommands::lpos);
    table.add("lset", ListCommands::lset);
    table.add("linsert", ListCommands::linsert);
    table.add("lrem", ListCommands::lrem);
    table.add("ltrim", ListCommands::ltrim);
    ListPops.install(table);
  }

  static ListValue create(Call call, Slice key) {
    var list = new ListValue();
    call.db().put(key, list);
    return list;
  }

  static void changed(Call call, Slice key, ListValue list, long count, String event) {
    CollectionChanges.report(call, key, list, count, EventClass.LIST, event);
  }

  static void replyElements(Reply reply, ListValue list, Span span, boolean reverse) {
    reply.array(span.size());
    for (Cursor element = list.cursor(span.from(), span.to(), reverse); element.next(); ) {
      reply.bulk(element.name());
    }
  }

  private static void push(Call call, End end, boolean creates) {
    Slice key = call.arg(1);
    ListValue list = call.db().write(key, ListValue.class);
    if (list == null && !creates) {
      call.reply().integer(0);
      return;
    }
    if (list == null) list = create(call, key);
    for (int i = 2; i < call.count(); i++) end.push(list, call.arg(i), call.config());
    changed(call, key, list, call.count() - 2, end.pushEvent);
    call.reply().integer(list.size());
  }

  private static void llen(Call call) {
    ListValue list = call.db().read(call.arg(1), ListValue.class);
    call.reply().integer(list == null ? 0 : list.size());
  }

  private static void lrange(Call call) {
    long start = call.longArg(2);
    long stop = call.longArg(3);
    ListValue list = call.db().read(call.arg(1), ListValue.class);
    if (list == null) call.reply().array(0);
    else replyElements(call.reply(), list, Span.ofIndexes(start, stop, list.size()), false);
  }

  private static void lindex(Call call) {
    ListValue list = call.db().read(call.arg(1), ListValue.class);
    long index = list == null ? -1 : index(call, list);
    if (list == null || index < 0) call.reply().nil();
    else call.reply().bulk(list.get(index));
  }

  private static void lset(Call call) {
    Slice key = call.arg(1);
    ListValue list = call.db().write(key, ListValue.class);
    if (list == null) throw CommandException.noSuchKey();
    long index = index(call, list);
    if (index < 0) throw CommandException.error("index out of range");
    list.set(index, call.arg(3), call.config());
    changed(call, key, list, 1, "lset");
    call.reply().ok();
  }

  /** Argument 2 counted from the head; negative if it is outside the list. */
  private static long index(Call call, ListValue list) {
    long given = call.longArg(2);
    // Redis 8 cuts the index of an LSET to 32 bits, and logs the command as it was sent.
    long index = call.repeatsHistory() ? (int) given : given;
    if (index < 0) return index + list.size();
    return index < list.size() ? index : -1;
  }

  private static void lpos(Call call) {
    long rank = 1;
    long count = -1;
    long maxLength = 0;
    for (int i = 3; i < call.count(); i++) {
      switch (call.keyword(i)) {
        case "RANK" -> rank = rank(call, ++i);
        case "COUNT" -> count = call.longArg(++i, 0, Long.MAX_VALUE, "COUNT can't be negative");
        case "MAXLEN" ->
            maxLength = call.longArg(++i, 0, Long.MAX_VALUE, "MAXLEN can't be negative");
        default -> throw CommandException.syntax();
      }
    }
    ListValue list = call.db().read(call.arg(1), ListValue.class);
    int mark = call.reply().mark();
    long wanted = count == 0 ? Long.MAX_VALUE : Math.max(1, count);
    long found = list == null ? 0 : replyPositions(call, list, rank, wanted, maxLength);
    if (count >= 0) call.reply().arrayFrom(mark, found);
    else if (found == 0) call.reply().nil();
  }

  private static long rank(Call call, int index) {
    long rank = call.longArg(index, -Long.MAX_VALUE, Long.MAX_VALUE);
    if (rank != 0) return rank;
    throw CommandException.error(
        "RANK can't be zero: use 1 to start from the first match, 2 from the second ... or use"
            + " negative to start from the end of the list");
  }

  private static long replyPositions(
      Call call, ListValue list, long rank, long wanted, long maxLength) {
    boolean reverse = rank < 0;
    Span span = new Span(0, list.size()).limited(0, maxLength == 0 ? -1 : maxLength, reverse);
    ListValue.ElementCursor cursor = list.cursor(span.from(), span.to(), reverse);
    long visited = 0;
    long found = 0;
    for (long match = 1; found < wanted; match++) {
      long steps = cursor.nextEqual(call.arg(2));
      if (steps < 0) break;
      visited += steps;
      if (match < Math.abs(rank)) continue;
      call.reply().integer(reverse ? list.size() - visited : visited - 1);
      found++;
    }
    return found;
  }

  private static void linsert(Call call) {
    boolean after = call.is(2, "AFTER");
    if (!after && !call.is(2, "BEFORE")) throw CommandException.syntax();
    Slice key = call.arg(1);
    ListValue list = call.db().write(key, ListValue.class);
    if (list == null) {
      call.reply().integer(0);
      return;
    }
    long steps = list.cursor(0, list.size(), false).nextEqual(call.arg(3));
    if (steps > 0) {
      list.insert(after ? steps : steps - 1, call.arg(4), call.config());
      changed(call, key, list, 1, "linsert");
    }
    call.reply().integer(steps > 0 ? list.size() : -1);
  }

  private static void lrem(Call call) {
    long count = call.longArg(2);
    Slice key = call.arg(1);
    ListValue list = call.db().write(key, ListValue.class);
    long removed = 0;
    if (list != null) {
      long limit = count == 0 || count == Long.MIN_VALUE ? Long.MAX_VALUE : Math.abs(count);
      removed = list.removeEqual(call.arg(3), limit, count < 0, call.config());
      changed(call, key, list, removed, "lrem");
    }
    call.reply().integer(removed);
  }

  private static void ltrim(Call call) {
    long start = call.longArg(2);
    long stop = call.longArg(3);
    Slice key = call.arg(1);
    ListValue list = call.db().write(key, ListValue.class);
    if (list != null) {
      long size = list.size();
      Span kept = Span.ofIndexes(start, stop, size);
      list.removeRange(kept.to(), size, call.config());
      list.removeRange(0, kept.from(), call.config());
      call.changed(key, EventClass.LIST, "ltrim");
      // Redis notifies a trim that removes nothing, but neither counts nor logs it.
      call.addChanges(size - kept.size() - 1);
      call.removeIfEmpty(key, list);
    }
    call.reply().ok();
  }
}
