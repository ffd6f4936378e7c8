package rdbkit.server.command.list;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import rdbkit.format.io.Slice;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.type.collection.ListValue;

/**
 * Redis 8.10's moves of several elements. It logs both as LMOVEM; we log a pop and a push, which
 * every server replays.
 */
final class BlockMoves {
  private BlockMoves() {}

  /** {@code oneByOne} pushes in the order of popping; otherwise the block keeps its order. */
  private record Move(End from, End to, long count, boolean exactly, boolean oneByOne) {
    /** source destination from to ... [COUNT|EXACTLY count OBO|BULK] */
    static Move parse(Call call, int options) {
      End from = End.parse(call, 3);
      End to = End.parse(call, 4);
      if (call.count() == options) return new Move(from, to, 1, false, true);
      boolean exactly = call.is(options, "EXACTLY");
      if (call.count() != options + 3 || !(exactly || call.is(options, "COUNT")))
        throw CommandException.syntax();
      long count = call.longArg(options + 1, 1, Long.MAX_VALUE, "count should be greater than 0");
      boolean oneByOne = call.is(options + 2, "OBO");
      if (!oneByOne && !call.is(options + 2, "BULK")) throw CommandException.syntax();
      return new Move(from, to, count, exactly, oneByOne);
    }
  }

  static void install(CommandTable table) {
    table.add("lmovem", BlockMoves::lmovem);
    table.add("blmovem", BlockMoves::blmovem);
  }

  private static void lmovem(Call call) {
    if (!tryMove(call, Move.parse(call, 5))) call.reply().nilArray();
  }

  private static void blmovem(Call call) {
    Move move = Move.parse(call, 6);
    long timeoutMillis = call.timeoutSecondsArg(5);
    if (!tryMove(call, move)) call.block(1, 1, ListValue.class, timeoutMillis);
  }

  /** The whole block is popped before any is pushed, which shows when both keys are one. */
  private static boolean tryMove(Call call, Move move) {
    Slice sourceKey = call.arg(1);
    Slice targetKey = call.arg(2);
    ListValue source = call.db().write(sourceKey, ListValue.class);
    if (source == null || (move.exactly && source.size() < move.count)) return false;
    ListValue target = call.db().write(targetKey, ListValue.class);
    if (target == null) target = ListCommands.create(call, targetKey);
    long count = Math.min(move.count, source.size());
    List<Slice> elements = new ArrayList<>();
    while (elements.size() < count) {
      elements.add(Slice.of(move.from.peek(source).toByteArray()));
      move.from.drop(source, 1, call.config());
    }
    boolean emptied = source.isEmpty();
    if (!move.oneByOne && move.from == move.to) Collections.reverse(elements);
    for (Slice element : elements) move.to.push(target, element, call.config());
    ListCommands.changed(call, targetKey, target, count, move.to.pushEvent);
    ListCommands.changed(call, sourceKey, source, count, move.from.popEvent);
    if (call.isLogged()) log(call, move, elements, emptied);
    if (move.to == End.LEFT) Collections.reverse(elements);
    call.reply().array(count);
    for (Slice element : elements) call.reply().bulk(element);
    return true;
  }

  private static void log(Call call, Move move, List<Slice> pushed, boolean emptied) {
    List<Object> push = new ArrayList<>(List.of(move.to.pushCommand, call.arg(2)));
    push.addAll(pushed);
    // Popping first would delete a list that is moved whole onto itself, and so its expiry.
    if (emptied && call.arg(1).contentEquals(call.arg(2))) {
      call.propagate(push.toArray());
      call.propagate(
          (move.to == End.LEFT ? End.RIGHT : End.LEFT).popCommand, call.arg(1), pushed.size());
    } else {
      call.propagate(move.from.popCommand, call.arg(1), pushed.size());
      call.propagate(push.toArray());
    }
  }
}
