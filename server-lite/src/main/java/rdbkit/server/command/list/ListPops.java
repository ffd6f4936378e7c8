package rdbkit.server.command.list;

import rdbkit.format.io.Slice;
import rdbkit.server.command.collection.MultiPop;
import rdbkit.server.command.collection.Span;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.type.collection.ListValue;

/** The commands that pop from lists. One that can block is logged as the pop it came to. */
final class ListPops {
  private ListPops() {}

  static void install(CommandTable table) {
    table.add("lpop", call -> pop(call, End.LEFT));
    table.add("rpop", call -> pop(call, End.RIGHT));
    table.add("blpop", call -> blockingPop(call, End.LEFT));
    table.add("brpop", call -> blockingPop(call, End.RIGHT));
    table.add("lmpop", ListPops::lmpop);
    table.add("blmpop", ListPops::blmpop);
    table.add("lmove", call -> move(call, End.parse(call, 3), End.parse(call, 4)));
    table.add("rpoplpush", call -> move(call, End.RIGHT, End.LEFT));
    table.add("blmove", ListPops::blmove);
    table.add("brpoplpush", ListPops::brpoplpush);
    BlockMoves.install(table);
  }

  private static void pop(Call call, End end) {
    if (call.count() > 3) throw call.wrongArity();
    boolean counted = call.count() == 3;
    long count = counted ? call.nonNegativeArg(2) : 1;
    Slice key = call.arg(1);
    ListValue list = call.db().write(key, ListValue.class);
    if (list != null) {
      if (counted) popMany(call, key, list, end, count);
      else popOne(call, key, list, end);
    } else if (counted) {
      call.reply().nilArray();
    } else {
      call.reply().nil();
    }
  }

  private static void blockingPop(Call call, End end) {
    int last = call.count() - 1;
    long timeoutMillis = call.timeoutSecondsArg(last);
    for (int i = 1; i < last; i++) {
      Slice key = call.arg(i);
      ListValue list = call.db().write(key, ListValue.class);
      if (list == null) continue;
      call.reply().array(2);
      call.reply().bulk(key);
      popOne(call, key, list, end);
      call.propagate(end.popCommand, key);
      return;
    }
    call.block(1, last - 1, ListValue.class, timeoutMillis);
  }

  private static void lmpop(Call call) {
    if (!popFromFirst(call, MultiPop.parse(call, 1, "LEFT", "RIGHT"))) call.reply().nilArray();
  }

  private static void blmpop(Call call) {
    MultiPop pop = MultiPop.parse(call, 2, "LEFT", "RIGHT");
    long timeoutMillis = call.timeoutSecondsArg(1);
    if (popFromFirst(call, pop)) return;
    call.block(pop.firstKey(), pop.keyCount(), ListValue.class, timeoutMillis);
  }

  private static boolean popFromFirst(Call call, MultiPop pop) {
    End end = pop.fromTop() ? End.RIGHT : End.LEFT;
    for (int i = 0; i < pop.keyCount(); i++) {
      Slice key = call.arg(pop.firstKey() + i);
      ListValue list = call.db().write(key, ListValue.class);
      if (list == null) continue;
      call.reply().array(2);
      call.reply().bulk(key);
      call.propagate(end.popCommand, key, popMany(call, key, list, end, pop.count()));
      return true;
    }
    return false;
  }

  private static void popOne(Call call, Slice key, ListValue list, End end) {
    call.reply().bulk(end.peek(list));
    end.drop(list, 1, call.config());
    ListCommands.changed(call, key, list, 1, end.popEvent);
  }

  private static long popMany(Call call, Slice key, ListValue list, End end, long count) {
    Span span = new Span(0, list.size()).limited(0, count, end == End.RIGHT);
    ListCommands.replyElements(call.reply(), list, span, end == End.RIGHT);
    end.drop(list, span.size(), call.config());
    ListCommands.changed(call, key, list, span.size(), end.popEvent);
    return span.size();
  }

  private static void blmove(Call call) {
    End from = End.parse(call, 3);
    End to = End.parse(call, 4);
    if (moveOrBlock(call, from, to)) call.propagate("LMOVE", call.arg(1), call.arg(2), from, to);
  }

  private static void brpoplpush(Call call) {
    if (moveOrBlock(call, End.RIGHT, End.LEFT)) {
      call.propagate("RPOPLPUSH", call.arg(1), call.arg(2));
    }
  }

  private static boolean moveOrBlock(Call call, End from, End to) {
    long timeoutMillis = call.timeoutSecondsArg(call.count() - 1);
    if (!call.mayBlock() || call.db().exists(call.arg(1))) return move(call, from, to);
    call.block(1, 1, ListValue.class, timeoutMillis);
    return false;
  }

  /** Returns whether there was an element to move. */
  private static boolean move(Call call, End from, End to) {
    Slice sourceKey = call.arg(1);
    Slice targetKey = call.arg(2);
    ListValue source = call.db().write(sourceKey, ListValue.class);
    if (source == null) {
      call.reply().nil();
      return false;
    }
    ListValue target = call.db().write(targetKey, ListValue.class);
    if (target == null) target = ListCommands.create(call, targetKey);
    Slice element = Slice.of(from.peek(source).toByteArray());
    from.drop(source, 1, call.config());
    to.push(target, element, call.config());
    ListCommands.changed(call, targetKey, target, 1, to.pushEvent);
    ListCommands.changed(call, sourceKey, source, 1, from.popEvent);
    call.reply().bulk(element);
    return true;
  }
}
