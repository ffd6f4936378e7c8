package rdbkit.server.command.sortedset;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.server.command.collection.CollectionChanges;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.EventClass;
import rdbkit.server.keyspace.WrongTypeException;
import rdbkit.server.type.collection.Cursor;
import rdbkit.server.type.collection.HashValue;
import rdbkit.server.type.collection.KeyedCollection;
import rdbkit.server.type.collection.SetValue;
import rdbkit.server.type.collection.SortedSetValue;

/**
 * Unions, intersections and differences of sorted sets, in which a set may stand in with scores of
 * 1. Inputs are combined smallest first, as Redis does: the order decides how sums round.
 */
final class ScoreAlgebra {
  private enum Operation {
    UNION,
    INTER,
    DIFF
  }

  private enum Output {
    REPLY,
    STORE,
    CARDINALITY
  }

  private enum Aggregate {
    SUM,
    MIN,
    MAX,
    /** Sums the weights of the inputs that have the member. */
    COUNT;

    double weigh(double score, double weight) {
      return this == COUNT ? weight : score * weight;
    }

    /** Unlike {@link Math#min}, these keep the total when the score is NaN or the other zero. */
    double combine(double total, double score) {
      return switch (this) {
        case SUM, COUNT -> zeroIfNan(total + score);
        case MIN -> score < total ? score : total;
        case MAX -> score > total ? score : total;
      };
    }
  }

  private record Input(KeyedCollection members, double weight) {
    /** NaN for a member that is not there. */
    double score(Slice member) {
      if (members instanceof SortedSetValue set) return set.score(member);
      return members.contains(member) ? 1 : Double.NaN;
    }
  }

  private record Scored(Bytes member, double score) {}

  /** Adding zero turns -0 into 0, which is the same score. */
  private static final Comparator<Scored> ORDER =
      Comparator.<Scored>comparingDouble(item -> item.score + 0.0).thenComparing(Scored::member);

  private static final int MEMBERS_PER_COMMAND = 1000;

  private final Call call;
  private final Operation operation;
  private final Output output;
  private final List<Input> inputs = new ArrayList<>();
  private Aggregate aggregate = Aggregate.SUM;
  private boolean withScores;
  private long limit;

  private ScoreAlgebra(Call call, Operation operation, Output output) {
    this.call = call;
    this.operation = operation;
    this.output = output;
  }

  static void install(CommandTable table) {
    for (Operation operation : Operation.values()) {
      String name = "z" + operation.name().toLowerCase(Locale.ROOT);
      table.add(name, call -> new ScoreAlgebra(call, operation, Output.REPLY).run());
      table.add(name + "store", call -> new ScoreAlgebra(call, operation, Output.STORE).run());
    }
    table.add(
        "zintercard", call -> new ScoreAlgebra(call, Operation.INTER, Output.CARDINALITY).run());
  }

  private void run() {
    int index = readInputs(output == Output.STORE ? 2 : 1);
    while (index < call.count()) index = readOption(index);
    if (operation != Operation.DIFF) {
      inputs.sort(Comparator.comparingInt(input -> input.members.size()));
    }
    List<Scored> result = operation == Operation.UNION ? unite() : filterFirst();
    if (output == Output.CARDINALITY) {
      call.reply().integer(result.size());
      return;
    }
    result.sort(ORDER);
    if (output == Output.STORE) store(result);
    else reply(result);
  }

  private int readInputs(int countIndex) {
    long count = call.longArg(countIndex);
    if (count < 1) {
      throw CommandException.error(
          "at least 1 input key is needed for '" + call.command().name() + "' command");
    }
    if (count >= call.count() - countIndex) throw CommandException.syntax();
    for (int i = 1; i <= count; i++) {
      KeyedCollection members = call.db().read(call.arg(countIndex + i), KeyedCollection.class);
      if (members instanceof HashValue) throw new WrongTypeException();
      inputs.add(new Input(members == null ? new SetValue() : members, 1));
    }
    return countIndex + 1 + inputs.size();
  }

  private int readOption(int index) {
    boolean weighs = operation != Operation.DIFF && output != Output.CARDINALITY;
    if (weighs && call.is(index, "WEIGHTS") && index + inputs.size() < call.count()) {
      for (int i = 0; i < inputs.size(); i++) {
        double weight = call.doubleArg(index + 1 + i, "weight value is not a float");
        inputs.set(i, new Input(inputs.get(i).members, weight));
      }
      return index + 1 + inputs.size();
    }
    if (weighs && call.is(index, "AGGREGATE")) {
      aggregate =
          Arrays.stream(Aggregate.values())
              .filter(named -> call.is(index + 1, named.name()))
              .findAny()
              .orElseThrow(CommandException::syntax);
      return index + 2;
    }
    if (output == Output.CARDINALITY && call.is(index, "LIMIT")) {
      limit = call.longArg(index + 1, 0, Long.MAX_VALUE, "LIMIT can't be negative");
      return index + 2;
    }
    if (output != Output.REPLY || !call.is(index, "WITHSCORES")) throw CommandException.syntax();
    withScores = true;
    return index + 1;
  }

  private List<Scored> unite() {
    Map<Bytes, Double> totals = new HashMap<>();
    for (Input input : inputs) {
      for (Cursor member = input.members.cursor(); member.next(); ) {
        double score = zeroIfNan(aggregate.weigh(member.score(), input.weight));
        totals.merge(member.name().toBytes(), score, aggregate::combine);
      }
    }
    List<Scored> result = new ArrayList<>(totals.size());
    totals.forEach((member, score) -> result.add(new Scored(member, score)));
    return result;
  }

  /** An intersection or a difference is a part of the first input. */
  private List<Scored> filterFirst() {
    List<Scored> result = new ArrayList<>();
    Input first = inputs.get(0);
    Cursor member = first.members.cursor();
    while ((limit == 0 || result.size() < limit) && member.next()) {
      Slice name = member.name();
      double score = total(name, zeroIfNan(aggregate.weigh(member.score(), first.weight)));
      if (!Double.isNaN(score)) result.add(new Scored(name.toBytes(), score));
    }
    return result;
  }

  /** NaN if the other inputs rule the member out. */
  private double total(Slice member, double firstScore) {
    double total = firstScore;
    for (int i = 1; i < inputs.size(); i++) {
      Input input = inputs.get(i);
      double score = input.score(member);
      boolean present = !Double.isNaN(score);
      if (present == (operation == Operation.DIFF)) return Double.NaN;
      if (present) total = aggregate.combine(total, aggregate.weigh(score, input.weight));
    }
    return total;
  }

  private void store(List<Scored> result) {
    var set = new SortedSetValue();
    set.expect(result.size(), call.config());
    for (Scored item : result) set.addAbsent(item.member.slice(), item.score, call.config());
    CollectionChanges.store(call, call.arg(1), set, EventClass.ZSET, call.command().name());
    if (aggregate == Aggregate.COUNT && call.isLogged()) logAsAdditions(result);
    call.reply().integer(set.size());
  }

  /** A server that lacks the option would pass over the command in a log, without a word. */
  private void logAsAdditions(List<Scored> result) {
    call.propagate("DEL", call.arg(1));
    for (int from = 0; from < result.size(); from += MEMBERS_PER_COMMAND) {
      List<Object> pairs = new ArrayList<>();
      for (Scored item : result.subList(from, Math.min(result.size(), from + MEMBERS_PER_COMMAND)))
        pairs.addAll(List.of(Double.toString(item.score).replace("Infinity", "inf"), item.member));
      call.propagate("ZADD", call.arg(1), pairs);
    }
  }

  private void reply(List<Scored> result) {
    ScoreReplies shape = ScoreReplies.of(call.reply(), withScores);
    shape.begin(call.reply(), result.size());
    for (Scored item : result) shape.write(call.reply(), item.member.slice(), item.score);
  }

  private static double zeroIfNan(double score) {
    return Double.isNaN(score) ? 0 : score;
  }
}
