package rdbkit.server.command.stream;

import java.util.List;
import java.util.Objects;
import rdbkit.format.record.StreamId;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.EventClass;
import rdbkit.server.type.stream.ConsumerGroup;
import rdbkit.server.type.stream.References;
import rdbkit.server.type.stream.StreamValue;
import rdbkit.server.type.stream.Trim;

/** The commands that remove entries. */
final class Deletions {
  // What XDELEX and XACKDEL answer for each ID.
  private static final int NOT_FOUND = -1;
  private static final int DELETED = 1;
  private static final int STILL_NEEDED = 2;

  /** {@code [KEEPREF|DELREF|ACKED] IDS count id...}, in either order. */
  private record Selection(References references, int firstId, int idCount) {
    static Selection parse(Call call, int from) {
      References references = null;
      int firstId = 0;
      int idCount = 0;
      for (int at = from; at < call.count(); at++) {
        if (references == null && (references = TrimOptions.referencesAt(call, at)) != null)
          continue;
        if (!call.is(at, "IDS")) throw CommandException.syntax();
        long stated =
            call.longArg(++at, 1, Long.MAX_VALUE, "Number of IDs must be a positive integer");
        firstId = at + 1;
        if (stated > call.count() - firstId) {
          throw CommandException.error("The `numids` parameter must match the number of arguments");
        }
        idCount = (int) stated;
        at += idCount;
      }
      if (idCount == 0) throw CommandException.error("IDS option is required");
      return new Selection(
          Objects.requireNonNullElse(references, References.KEEPREF), firstId, idCount);
    }

    List<StreamId> ids(Call call) {
      return IdArguments.ids(call, firstId, idCount);
    }

    void replyNoneFound(Call call) {
      for (int i = 0; i < idCount; i++) call.reply().integer(NOT_FOUND);
    }
  }

  private Deletions() {}

  static void install(CommandTable table) {
    table.add("xdel", Deletions::xdel);
    table.add("xdelex", Deletions::xdelex);
    table.add("xackdel", Deletions::xackdel);
    table.add("xtrim", Deletions::xtrim);
  }

  private static void xdel(Call call) {
    StreamValue stream = Lookups.forWrite(call, 1);
    if (stream == null) {
      call.reply().integer(0);
      return;
    }
    long before = stream.length();
    IdArguments.ids(call, 2, call.count() - 2).forEach(stream::delete);
    report(call, "xdel", before - stream.length());
    call.reply().integer(before - stream.length());
  }

  private static void xdelex(Call call) {
    StreamValue stream = Lookups.forWrite(call, 1);
    Selection selection = Selection.parse(call, 2);
    call.reply().array(selection.idCount);
    if (stream == null) {
      selection.replyNoneFound(call);
      return;
    }
    long before = stream.length();
    var removals = new Removals(call, stream);
    for (StreamId id : selection.ids(call)) {
      call.reply().integer(delete(call, stream, removals, id, selection.references));
    }
    removals.log();
    report(call, "xdel", before - stream.length());
  }

  private static void xackdel(Call call) {
    StreamValue stream = Lookups.forWrite(call, 1);
    Selection selection = Selection.parse(call, 3);
    ConsumerGroup group = Lookups.group(call, stream, 2);
    call.reply().array(selection.idCount);
    if (stream == null || group == null) {
      selection.replyNoneFound(call);
      return;
    }
    long before = stream.length();
    var removals = new Removals(call, stream);
    for (StreamId id : selection.ids(call)) {
      if (removals.acknowledge(group, id)) {
        call.addChanges(1);
        boolean kept = delete(call, stream, removals, id, selection.references) == STILL_NEEDED;
        call.reply().integer(kept ? STILL_NEEDED : DELETED);
      } else {
        call.reply().integer(NOT_FOUND);
      }
    }
    removals.log();
    report(call, "xdel", before - stream.length());
  }

  private static int delete(
      Call call, StreamValue stream, Removals removals, StreamId id, References references) {
    if (references == References.ACKED && stream.isNeeded(id)) return STILL_NEEDED;
    if (references == References.DELREF && removals.acknowledgeEverywhere(id)) call.addChanges(1);
    return removals.delete(id) ? DELETED : NOT_FOUND;
  }

  private static void xtrim(Call call) {
    var options = new TrimOptions();
    for (int at = 2; at < call.count(); ) {
      int next = options.read(call, at);
      if (next == at) throw CommandException.syntax();
      at = next;
    }
    Trim trim = Objects.requireNonNull(options.finish(call, true));
    StreamValue stream = Lookups.forWrite(call, 1);
    if (stream == null) {
      call.reply().integer(0);
      return;
    }
    var removals = new Removals(call, stream);
    long count = removals.trim(trim);
    report(call, "xtrim", count);
    if (options.needsRestating()) removals.log();
    call.reply().integer(count);
  }

  private static void report(Call call, String event, long removed) {
    if (removed == 0) return;
    call.changed(call.arg(1), EventClass.STREAM, event);
    call.addChanges(removed - 1);
  }
}
