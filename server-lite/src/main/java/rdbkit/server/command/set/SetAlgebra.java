package rdbkit.server.command.set;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.server.command.collection.CollectionChanges;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.EventClass;
import rdbkit.server.type.collection.Cursor;
import rdbkit.server.type.collection.SetValue;

/** Intersections, unions and differences of sets. A missing key is an empty set. */
final class SetAlgebra {
  private SetAlgebra() {}

  /** Hands over the members of the result, perhaps more than once each. */
  private interface Operation {
    void apply(List<SetValue> inputs, Consumer<Slice> result);
  }

  /** Counts the members of a result, up to a limit. */
  private interface Counter {
    long count(List<SetValue> inputs, long limit);
  }

  static void install(CommandTable table) {
    install(table, "sinter", (inputs, result) -> intersect(inputs, Long.MAX_VALUE, result));
    install(table, "sunion", SetAlgebra::unite);
    install(table, "sdiff", SetAlgebra::subtract);
    table.add(
        "sintercard",
        call -> count(call, false, (inputs, limit) -> intersect(inputs, limit, member -> {})));
    table.add("sunioncard", call -> count(call, true, SetAlgebra::countUnion));
    table.add("sdiffcard", call -> count(call, false, SetAlgebra::countDifference));
  }

  private static void install(CommandTable table, String name, Operation operation) {
    String storing = name + "store";
    table.add(name, call -> SetCommands.replyMembers(call.reply(), compute(call, 1, operation)));
    table.add(
        storing,
        call -> {
          SetValue result = compute(call, 2, operation);
          CollectionChanges.store(call, call.arg(1), result, EventClass.SET, storing);
          call.reply().integer(result.size());
        });
  }

  private static SetValue compute(Call call, int firstKey, Operation operation) {
    var result = new SetValue();
    operation.apply(
        inputs(call, firstKey, call.count()), member -> result.add(member, call.config()));
    return result;
  }

  /** numkeys key... [APPROX] [LIMIT limit]. An exact count is as good as an estimate. */
  private static void count(Call call, boolean takesApprox, Counter counter) {
    long keyCount = call.longArg(1, 1, Long.MAX_VALUE, "numkeys should be greater than 0");
    if (keyCount > call.count() - 2) {
      throw CommandException.error("Number of keys can't be greater than number of args");
    }
    int end = 2 + (int) keyCount;
    long limit = 0;
    for (int i = end; i < call.count(); i++) {
      if (takesApprox && call.is(i, "APPROX")) continue;
      if (!call.is(i, "LIMIT")) throw CommandException.syntax();
      limit = call.longArg(++i, 0, Long.MAX_VALUE, "LIMIT can't be negative");
    }
    List<SetValue> inputs = inputs(call, 2, end);
    call.reply().integer(counter.count(inputs, limit == 0 ? Long.MAX_VALUE : limit));
  }

  private static long countUnion(List<SetValue> inputs, long limit) {
    Set<Bytes> seen = new HashSet<>();
    for (SetValue input : inputs) {
      for (Cursor member = input.cursor(); seen.size() < limit && member.next(); )
        seen.add(member.name().toBytes());
    }
    return seen.size();
  }

  private static long countDifference(List<SetValue> inputs, long limit) {
    long count = 0;
    for (Cursor member = inputs.get(0).cursor(); count < limit && member.next(); ) {
      if (othersAgree(inputs, member.name(), false)) count++;
    }
    return count;
  }

  private static List<SetValue> inputs(Call call, int from, int to) {
    List<SetValue> inputs = new ArrayList<>();
    for (int i = from; i < to; i++) {
      SetValue set = call.db().read(call.arg(i), SetValue.class);
      inputs.add(set == null ? new SetValue() : set);
    }
    return inputs;
  }

  private static long intersect(List<SetValue> inputs, long limit, Consumer<Slice> result) {
    inputs.sort(Comparator.comparingInt(SetValue::size));
    long count = 0;
    for (Cursor member = inputs.get(0).cursor(); count < limit && member.next(); ) {
      Slice name = member.name();
      if (!othersAgree(inputs, name, true)) continue;
      result.accept(name);
      count++;
    }
    return count;
  }

  private static void unite(List<SetValue> inputs, Consumer<Slice> result) {
    for (SetValue input : inputs) {
      for (Cursor member = input.cursor(); member.next(); ) result.accept(member.name());
    }
  }

  private static void subtract(List<SetValue> inputs, Consumer<Slice> result) {
    for (Cursor member = inputs.get(0).cursor(); member.next(); ) {
      Slice name = member.name();
      if (othersAgree(inputs, name, false)) result.accept(name);
    }
  }

  /** Whether every input but the first has the member, or whether every one lacks it. */
  private static boolean othersAgree(List<SetValue> inputs, Slice member, boolean present) {
    for (int i = 1; i < inputs.size(); i++) {
      if (inputs.get(i).contains(member) != present) return false;
    }
    return true;
  }
}
