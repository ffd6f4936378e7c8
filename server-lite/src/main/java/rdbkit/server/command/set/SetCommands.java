package rdbkit.server.command.set;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Slice;
import rdbkit.server.command.KeyChanges;
import rdbkit.server.command.collection.CollectionChanges;
import rdbkit.server.command.collection.CollectionReads;
import rdbkit.server.command.collection.RandomPicks;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.EventClass;
import rdbkit.server.engine.Reply;
import rdbkit.server.type.collection.Cursor;
import rdbkit.server.type.collection.SetValue;

/** The commands on the members of sets. */
public final class SetCommands {
  private static final int MEMBERS_PER_LOGGED_COMMAND = 1024;

  private SetCommands() {}

  public static void install(Engine engine) {
    CommandTable table = engine.commands();
    table.add("sadd", SetCommands::sadd);
    table.add(
        "srem",
        call -> CollectionChanges.removeNamed(call, SetValue.class, EventClass.SET, "srem"));
    table.add("smove", SetCommands::smove);
    table.add("spop", SetCommands::spop);
    table.add("scard", call -> CollectionReads.size(call, SetValue.class));
    table.add("sismember", SetCommands::replyMembership);
    table.add("smismember", SetCommands::smismember);
    table.add("smembers", call -> replyMembers(call.reply(), read(call)));
    table.add(
        "srandmember", call -> new RandomPicks(call, null).reply(call, read(call), member -> {}));
    table.add("sscan", SetCommands::sscan);
    SetAlgebra.install(table);
  }

  static void replyMembers(Reply reply, @Nullable SetValue set) {
    reply.set(set == null ? 0 : set.size());
    if (set == null) return;
    for (Cursor member = set.cursor(); member.next(); ) reply.bulk(member.name());
  }

  private static @Nullable SetValue read(Call call) {
    return call.db().read(call.arg(1), SetValue.class);
  }

  private static SetValue create(Call call, Slice key, Slice firstMember) {
    SetValue set = SetValue.suitedTo(firstMember);
    call.db().put(key, set);
    return set;
  }

  private static void sadd(Call call) {
    Slice key = call.arg(1);
    SetValue set = call.db().write(key, SetValue.class);
    if (set == null) set = create(call, key, call.arg(2));
    if (call.count() > 3) set.expect(call.count() - 2, call.config());
    int added = 0;
    for (int i = 2; i < call.count(); i++) {
      if (set.add(call.arg(i), call.config())) added++;
    }
    CollectionChanges.report(call, key, set, added, EventClass.SET, "sadd");
    call.reply().integer(added);
  }

  private static void smove(Call call) {
    Slice sourceKey = call.arg(1);
    Slice targetKey = call.arg(2);
    Slice member = call.arg(3);
    SetValue source = call.db().write(sourceKey, SetValue.class);
    if (source == null) {
      call.reply().integer(0);
      return;
    }
    SetValue target = call.db().write(targetKey, SetValue.class);
    boolean present = source.contains(member);
    if (present && !sourceKey.contentEquals(targetKey)) {
      source.remove(member);
      CollectionChanges.report(call, sourceKey, source, 1, EventClass.SET, "srem");
      if (target == null) target = create(call, targetKey, member);
      if (target.add(member, call.config())) call.changed(targetKey, EventClass.SET, "sadd");
    }
    call.reply().integer(present);
  }

  /** Logged as the removal of the members that were drawn. */
  private static void spop(Call call) {
    if (call.count() > 3) throw CommandException.syntax();
    boolean counted = call.count() == 3;
    long wanted = counted ? call.nonNegativeArg(2) : 1;
    Slice key = call.arg(1);
    SetValue set = call.db().write(key, SetValue.class);
    if (set == null) {
      if (counted) call.reply().set(0);
      else call.reply().nil();
    } else if (counted && wanted >= set.size()) {
      replyMembers(call.reply(), set);
      call.notify(key, EventClass.SET, "spop");
      call.addChanges(set.size() - 1);
      KeyChanges.delete(call, key, Settings.LAZYFREE_LAZY_SERVER_DEL);
    } else {
      if (counted) call.reply().set(wanted);
      for (long left = wanted; left > 0; left -= MEMBERS_PER_LOGGED_COMMAND) {
        popSome(call, key, set, (int) Math.min(left, MEMBERS_PER_LOGGED_COMMAND));
      }
      CollectionChanges.report(call, key, set, wanted, EventClass.SET, "spop");
    }
  }

  private static void popSome(Call call, Slice key, SetValue set, int count) {
    List<byte[]> popped = new ArrayList<>(count);
    for (int i = 0; i < count; i++) {
      byte[] member = RandomPicks.one(call, set).name().toByteArray();
      set.remove(Slice.of(member));
      call.reply().bulk(member);
      popped.add(member);
    }
    call.propagate("SREM", key, popped);
  }

  private static void smismember(Call call) {
    call.reply().array(call.count() - 2);
    replyMembership(call);
  }

  private static void replyMembership(Call call) {
    SetValue set = read(call);
    for (int i = 2; i < call.count(); i++) {
      call.reply().integer(set != null && set.contains(call.arg(i)));
    }
  }

  private static void sscan(Call call) {
    CollectionReads.scan(
        call,
        SetValue.class,
        (member, options) -> {
          call.reply().bulk(member.name());
          return 1;
        });
  }
}
