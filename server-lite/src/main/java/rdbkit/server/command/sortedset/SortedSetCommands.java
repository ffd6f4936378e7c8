package rdbkit.server.command.sortedset;

import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.server.command.collection.CollectionChanges;
import rdbkit.server.command.collection.CollectionReads;
import rdbkit.server.command.collection.RandomPicks;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.EventClass;
import rdbkit.server.engine.Reply;
import rdbkit.server.type.collection.SortedSetValue;

/** The commands on single members of sorted sets. */
public final class SortedSetCommands {
  private SortedSetCommands() {}

  public static void install(Engine engine) {
    CommandTable table = engine.commands();
    table.add("zadd", call -> add(call, false));
    table.add("zincrby", call -> add(call, true));
    table.add(
        "zrem",
        call -> CollectionChanges.removeNamed(call, SortedSetValue.class, EventClass.ZSET, "zrem"));
    table.add("zcard", call -> CollectionReads.size(call, SortedSetValue.class));
    table.add("zscore", SortedSetCommands::replyScores);
    table.add("zmscore", SortedSetCommands::zmscore);
    table.add("zrank", call -> rank(call, false));
    table.add("zrevrank", call -> rank(call, true));
    table.add("zrandmember", SortedSetCommands::zrandmember);
    table.add("zscan", SortedSetCommands::zscan);
    RangeCommands.install(table);
    ScorePops.install(table);
    ScoreAlgebra.install(table);
  }

  static @Nullable SortedSetValue read(Call call, int keyIndex) {
    return call.db().read(call.arg(keyIndex), SortedSetValue.class);
  }

  private static void add(Call call, boolean increments) {
    var addition = new Addition(increments);
    int first = 2;
    while (addition.readOption(call, first)) first++;
    int words = call.count() - first;
    if (words == 0 || words % 2 != 0) throw CommandException.syntax();
    addition.check(words / 2);
    double[] scores = new double[words / 2];
    for (int i = 0; i < scores.length; i++) scores[i] = call.doubleArg(first + 2 * i);
    addition.run(call, scores, first + 1, 2);
  }

  private static void zmscore(Call call) {
    call.reply().array(call.count() - 2);
    replyScores(call);
  }

  private static void replyScores(Call call) {
    SortedSetValue set = read(call, 1);
    for (int i = 2; i < call.count(); i++) {
      ScoreReplies.scoreOrNil(call.reply(), set == null ? Double.NaN : set.score(call.arg(i)));
    }
  }

  private static void rank(Call call, boolean reverse) {
    if (call.count() > 4) throw call.wrongArity();
    boolean withScore = call.count() == 4;
    if (withScore && !call.is(3, "WITHSCORE")) throw CommandException.syntax();
    SortedSetValue set = read(call, 1);
    int rank = set == null ? -1 : set.rank(call.arg(2));
    Reply reply = call.reply();
    if (set == null || rank < 0) {
      if (withScore) reply.nilArray();
      else reply.nil();
      return;
    }
    if (withScore) reply.array(2);
    reply.integer(reverse ? set.size() - 1 - rank : rank);
    if (withScore) reply.doubleValue(set.score(call.arg(2)));
  }

  private static void zrandmember(Call call) {
    new RandomPicks(call, "WITHSCORES")
        .reply(call, read(call, 1), member -> call.reply().doubleValue(member.score()));
  }

  private static void zscan(Call call) {
    CollectionReads.scan(
        call,
        SortedSetValue.class,
        (member, options) -> {
          call.reply().bulk(member.name());
          call.reply().bulk(Doubles.format(member.score()));
          return 2;
        });
  }
}
