package rdbkit.server.command.stream;

import java.util.List;
import java.util.function.LongUnaryOperator;
import rdbkit.format.record.StreamId;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Reply;
import rdbkit.server.table.SortedPages;
import rdbkit.server.type.stream.ConsumerGroup;
import rdbkit.server.type.stream.Delivery;
import rdbkit.server.type.stream.GroupConsumer;

/** The commands that list, acknowledge and release pending entries. */
final class PendingCommands {
  private PendingCommands() {}

  static void install(CommandTable table) {
    table.add("xack", PendingCommands::xack);
    table.add("xnack", PendingCommands::xnack);
    table.add("xpending", PendingCommands::xpending);
  }

  /** The consumer's name, which is empty for a released entry. */
  static void replyOwner(Reply reply, Delivery delivery) {
    reply.bulk(delivery.consumer() == null ? new byte[0] : delivery.consumer().array());
  }

  private static void xack(Call call) {
    ConsumerGroup group = Lookups.group(call, Lookups.forWrite(call, 1), 2);
    int acknowledged = 0;
    if (group != null) {
      for (StreamId id : IdArguments.ids(call, 3, call.count() - 3)) {
        if (group.acknowledge(id)) acknowledged++;
      }
    }
    call.addChanges(acknowledged);
    call.reply().integer(acknowledged);
  }

  /** XNACK key group SILENT|FAIL|FATAL IDS count id... [RETRYCOUNT count] [FORCE] */
  private static void xnack(Call call) {
    Lookups.Found found = Lookups.keyAndGroup(call, Lookups.forWrite(call, 1));
    LongUnaryOperator recount =
        switch (call.keyword(3)) {
          case "SILENT" -> count -> count == 0 ? 0 : count - 1;
          case "FAIL" -> count -> count;
          case "FATAL" -> count -> Long.MAX_VALUE;
          default -> throw CommandException.error("mode must be SILENT, FAIL, or FATAL");
        };
    int firstId = 0;
    int idCount = 0;
    boolean force = false;
    for (int at = 4; at < call.count(); at++) {
      boolean hasValue = at + 1 < call.count();
      if (call.is(at, "FORCE")) {
        force = true;
      } else if (hasValue && call.is(at, "IDS")) {
        idCount =
            (int) call.longArg(++at, 1, Integer.MAX_VALUE, "numids must be a positive integer");
        firstId = at + 1;
        if (idCount > call.count() - firstId) {
          throw CommandException.error("number of IDs doesn't match numids");
        }
        at += idCount;
      } else if (hasValue && call.is(at, "RETRYCOUNT")) {
        long stated = call.longArg(++at);
        if (stated < 0) throw CommandException.error("Invalid RETRYCOUNT value, must be >= 0");
        recount = count -> stated;
      } else {
        throw CommandException.unknownSyntax("Unrecognized XNACK option '" + call.text(at) + "'");
      }
    }
    if (idCount == 0) throw CommandException.unknownSyntax("syntax error, expected IDS keyword");

    int released = 0;
    for (StreamId id : IdArguments.ids(call, firstId, idCount)) {
      Delivery old = found.group().pending().get(id);
      if (old == null && !(force && found.stream().entry(id) != null)) continue;
      found.group().release(id, recount.applyAsLong(old == null ? 0 : old.count()));
      released++;
    }
    call.addChanges(released);
    call.reply().integer(released);
  }

  /** XPENDING key group [[IDLE millis] start end count [consumer]] */
  private static void xpending(Call call) {
    if (call.count() == 3) {
      summarize(call.reply(), Lookups.keyAndGroup(call, Lookups.forRead(call, 1)).group());
      return;
    }
    if (call.count() < 6 || call.count() > 9) throw CommandException.syntax();
    long minIdle = call.is(3, "IDLE") ? call.longArg(4) : 0;
    int at = call.is(3, "IDLE") ? 5 : 3;
    long limit = call.longArg(at + 2);
    StreamId start = IdArguments.start(call, at);
    StreamId end = IdArguments.end(call, at + 1);
    ConsumerGroup group = Lookups.keyAndGroup(call, Lookups.forRead(call, 1)).group();
    Reply reply = call.reply();
    SortedPages<StreamId, Delivery> pending = group.pending();
    if (at + 3 < call.count()) {
      GroupConsumer consumer = group.consumer(call.arg(at + 3).toBytes());
      if (consumer == null) {
        reply.array(0);
        return;
      }
      pending = consumer.pending();
    }
    int mark = reply.mark();
    long count = 0;
    for (Delivery each = pending.ceiling(start);
        each != null && count < limit && each.id().compareTo(end) <= 0;
        each = pending.higher(each.id())) {
      if (!each.isIdleFor(minIdle, call.nowMillis())) continue;
      reply.array(4);
      StreamReplies.id(reply, each.id());
      replyOwner(reply, each);
      reply.integer(each.idleMillis(call.nowMillis()));
      reply.integer(each.count());
      count++;
    }
    reply.arrayFrom(mark, count);
  }

  private static void summarize(Reply reply, ConsumerGroup group) {
    Delivery first = group.pending().first();
    Delivery last = group.pending().last();
    reply.array(4);
    reply.integer(group.pending().size());
    if (first == null || last == null) {
      reply.nil();
      reply.nil();
      reply.nilArray();
      return;
    }
    StreamReplies.id(reply, first.id());
    StreamReplies.id(reply, last.id());
    List<GroupConsumer> busy =
        group.consumers().stream().filter(consumer -> consumer.pending().size() > 0).toList();
    reply.array(busy.size());
    for (GroupConsumer consumer : busy) {
      reply.array(2);
      reply.bulk(consumer.name().array());
      reply.bulk(consumer.pending().size());
    }
  }
}
