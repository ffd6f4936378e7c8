package rdbkit.server.command.stream;

import java.util.ArrayList;
import java.util.List;
import rdbkit.format.record.StreamId;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Reply;
import rdbkit.server.type.stream.ConsumerGroup;
import rdbkit.server.type.stream.Delivery;
import rdbkit.server.type.stream.Progress;
import rdbkit.server.type.stream.StreamEntry;
import rdbkit.server.type.stream.StreamValue;

/** The commands by which a consumer takes over pending entries. */
final class Claims {
  private static final int DEFAULT_AUTOCLAIM_COUNT = 100;
  private static final int LOOKS_PER_CLAIM = 10;
  private static final long MAX_AUTOCLAIM_COUNT = Long.MAX_VALUE / 16;

  /** XCLAIM's IDs, and the options that start at the first word that is no ID. */
  private static final class Request {
    final List<StreamId> ids = new ArrayList<>();
    long atMillis = -1;
    long count = -1;
    boolean force;
    boolean idsOnly;
    StreamId lastId = StreamId.ZERO;

    Request(Call call) {
      int at = 5;
      for (StreamId id; at < call.count() && (id = IdArguments.tryId(call, at)) != null; at++) {
        ids.add(id);
      }
      for (; at < call.count(); at++) {
        if (call.is(at, "FORCE")) force = true;
        else if (call.is(at, "JUSTID")) idsOnly = true;
        else readValued(call, at++);
      }
      // A client's clock may be ahead of ours. A log's times stand, whenever it is replayed.
      if (atMillis < 0 || (atMillis > call.nowMillis() && !call.repeatsHistory())) {
        atMillis = call.nowMillis();
      }
    }

    private void readValued(Call call, int at) {
      boolean hasValue = at + 1 < call.count();
      if (hasValue && call.is(at, "TIME")) {
        atMillis = call.longArg(at + 1, "Invalid TIME option argument for XCLAIM");
      } else if (hasValue && call.is(at, "IDLE")) {
        atMillis =
            call.nowMillis() - call.longArg(at + 1, "Invalid IDLE option argument for XCLAIM");
      } else if (hasValue && call.is(at, "RETRYCOUNT")) {
        count = call.longArg(at + 1, "Invalid RETRYCOUNT option argument for XCLAIM");
      } else if (hasValue && call.is(at, "LASTID")) {
        lastId = IdArguments.id(call, at + 1);
      } else {
        throw CommandException.unknownSyntax("Unrecognized XCLAIM option '" + call.text(at) + "'");
      }
    }
  }

  private Claims() {}

  static void install(CommandTable table) {
    table.add("xclaim", Claims::xclaim);
    table.add("xautoclaim", Claims::xautoclaim);
  }

  private static void xclaim(Call call) {
    Lookups.Found found = Lookups.keyAndGroup(call, Lookups.forWrite(call, 1));
    ConsumerGroup group = found.group();
    long minIdle = call.longArg(4, "Invalid min-idle-time argument for XCLAIM");
    var request = new Request(call);
    var handover = new Handover(call, call.arg(1), group, call.arg(3).toBytes());
    if (request.lastId.compareTo(group.lastDeliveredId()) > 0) {
      moveOn(call, found.stream(), group, request.lastId);
    }
    int mark = call.reply().mark();
    int claimed = 0;
    for (StreamId id : request.ids) {
      StreamEntry entry = found.stream().entry(id);
      Delivery old = group.pending().get(id);
      if (entry == null) {
        handover.drop(id);
      } else if (old == null ? request.force : old.isIdleFor(minIdle, call.nowMillis())) {
        long count = old == null ? (request.idsOnly ? 1 : 2) : countAfter(old, request.idsOnly);
        handover.give(id, request.atMillis, request.count >= 0 ? request.count : count);
        reply(call.reply(), entry, request.idsOnly);
        claimed++;
      }
    }
    handover.finish();
    call.reply().arrayFrom(mark, claimed);
  }

  /**
   * Redis 7.0 and 7.2 log the reading of each entry as an XCLAIM with LASTID, and nothing about the
   * count of entries read. Counting that step keeps the group's lag right after a replay.
   */
  private static void moveOn(Call call, StreamValue stream, ConsumerGroup group, StreamId id) {
    StreamEntry next = call.repeatsHistory() ? stream.after(group.lastDeliveredId()).next() : null;
    if (next != null && next.id().equals(id)) Progress.advance(stream, group, id);
    else group.moveTo(id, group.entriesRead());
  }

  /** XAUTOCLAIM key group consumer min-idle start [COUNT count] [JUSTID] */
  private static void xautoclaim(Call call) {
    long minIdle = call.longArg(4, "Invalid min-idle-time argument for XAUTOCLAIM");
    StreamId start = IdArguments.start(call, 5);
    long limit = DEFAULT_AUTOCLAIM_COUNT;
    boolean idsOnly = false;
    for (int i = 6; i < call.count(); i++) {
      if (call.is(i, "JUSTID")) idsOnly = true;
      else if (!call.is(i, "COUNT")) throw CommandException.syntax();
      else limit = call.longArg(++i, 1, MAX_AUTOCLAIM_COUNT, "COUNT must be > 0");
    }
    Lookups.Found found = Lookups.keyAndGroup(call, Lookups.forWrite(call, 1));
    StreamValue stream = found.stream();
    ConsumerGroup group = found.group();
    var handover = new Handover(call, call.arg(1), group, call.arg(3).toBytes());
    List<StreamEntry> claimed = new ArrayList<>();
    List<StreamId> deleted = new ArrayList<>();
    Delivery next = group.pending().ceiling(start);
    for (long looks = LOOKS_PER_CLAIM * limit;
        next != null && looks > 0 && claimed.size() + deleted.size() < limit;
        looks--, next = group.pending().higher(next.id())) {
      StreamEntry entry = stream.entry(next.id());
      if (entry == null) {
        handover.drop(next.id());
        deleted.add(next.id());
      } else if (next.isIdleFor(minIdle, call.nowMillis())) {
        handover.give(next.id(), call.nowMillis(), countAfter(next, idsOnly));
        claimed.add(entry);
      }
    }
    handover.finish();

    Reply reply = call.reply();
    reply.array(3);
    StreamReplies.id(reply, next == null ? StreamId.ZERO : next.id());
    reply.array(claimed.size());
    for (StreamEntry entry : claimed) reply(reply, entry, idsOnly);
    reply.array(deleted.size());
    deleted.forEach(id -> StreamReplies.id(reply, id));
  }

  /** Being told only the ID is no delivery. */
  private static long countAfter(Delivery old, boolean idsOnly) {
    return idsOnly ? old.count() : old.nextCount();
  }

  private static void reply(Reply reply, StreamEntry entry, boolean idsOnly) {
    if (idsOnly) StreamReplies.id(reply, entry.id());
    else StreamReplies.entry(reply, entry);
  }
}
