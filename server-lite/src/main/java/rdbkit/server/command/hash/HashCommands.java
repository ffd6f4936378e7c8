package rdbkit.server.command.hash;

import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.io.Slice;
import rdbkit.server.command.ExtendedFloat;
import rdbkit.server.command.collection.CollectionChanges;
import rdbkit.server.command.collection.CollectionReads;
import rdbkit.server.command.collection.RandomPicks;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.EventClass;
import rdbkit.server.engine.Reply;
import rdbkit.server.keyspace.Database;
import rdbkit.server.type.collection.Cursor;
import rdbkit.server.type.collection.HashValue;

/**
 * The commands on hashes that take no expiry time.
 *
 * <p>On a primary the keyspace removes expired fields before a command sees the hash. A replica
 * keeps them until its primary deletes them, so reads hide them there.
 */
public final class HashCommands {
  private HashCommands() {}

  public static void install(Engine engine) {
    CommandTable table = engine.commands();
    table.add("hset", call -> call.reply().integer(setPairs(call)));
    table.add("hmset", HashCommands::hmset);
    table.add("hsetnx", HashCommands::hsetnx);
    table.add("hincrby", HashCommands::hincrby);
    table.add("hincrbyfloat", HashCommands::hincrbyfloat);
    table.add(
        "hdel",
        call -> CollectionChanges.removeNamed(call, HashValue.class, EventClass.HASH, "hdel"));
    table.add("hget", call -> call.reply().bulk(value(call, read(call), 2)));
    table.add("hmget", HashCommands::hmget);
    table.add("hexists", call -> call.reply().integer(value(call, read(call), 2) != null));
    table.add("hstrlen", HashCommands::hstrlen);
    table.add("hlen", call -> CollectionReads.size(call, HashValue.class));
    table.add("hkeys", call -> replyAll(call, true, false));
    table.add("hvals", call -> replyAll(call, false, true));
    table.add("hgetall", call -> replyAll(call, true, true));
    table.add("hrandfield", HashCommands::hrandfield);
    table.add("hscan", HashCommands::hscan);
    FieldExpiryCommands.install(table);
    HashImports.install(table);
  }

  static @Nullable HashValue read(Call call) {
    return call.db().read(call.arg(1), HashValue.class);
  }

  static @Nullable HashValue write(Call call) {
    return call.db().write(call.arg(1), HashValue.class);
  }

  static HashValue orCreate(Call call, @Nullable HashValue found) {
    if (found != null) return found;
    var hash = new HashValue();
    call.db().put(call.arg(1), hash);
    return hash;
  }

  static void changed(Call call, HashValue hash, long count, String event) {
    CollectionChanges.report(call, call.arg(1), hash, count, EventClass.HASH, event);
  }

  /** The value of the field that the argument names. */
  static @Nullable Slice value(Call call, @Nullable HashValue hash, int index) {
    return hash == null ? null : hash.get(call.arg(index), call.keyspace());
  }

  private static int setPairs(Call call) {
    if (call.count() % 2 != 0) throw call.wrongArity();
    HashValue hash = orCreate(call, write(call));
    int pairs = call.count() / 2 - 1;
    if (pairs > 1) hash.expect(pairs, call.config());
    int added = 0;
    for (int i = 2; i < call.count(); i += 2) {
      if (hash.put(call.arg(i), call.arg(i + 1), Database.NO_EXPIRY, call.config())) added++;
    }
    changed(call, hash, pairs, "hset");
    return added;
  }

  private static void hmset(Call call) {
    setPairs(call);
    call.reply().ok();
  }

  private static void hsetnx(Call call) {
    HashValue hash = orCreate(call, write(call));
    boolean absent = value(call, hash, 2) == null;
    if (absent) {
      hash.put(call.arg(2), call.arg(3), Database.NO_EXPIRY, call.config());
      changed(call, hash, 1, "hset");
    }
    call.reply().integer(absent);
  }

  private static void hincrby(Call call) {
    long increment = call.longArg(3);
    HashValue found = write(call);
    Slice old = value(call, found, 2);
    if (old != null && !Integers.isCanonical(old)) {
      throw CommandException.error("hash value is not an integer");
    }
    long sum;
    try {
      sum = Math.addExact(old == null ? 0 : Integers.parse(old), increment);
    } catch (ArithmeticException e) {
      throw CommandException.error("increment or decrement would overflow");
    }
    Slice text = Integers.text(sum, new byte[Integers.MAX_LENGTH], new Slice());
    storeSum(call, orCreate(call, found), old != null, text);
    call.reply().integer(sum);
  }

  private static void hincrbyfloat(Call call) {
    ExtendedFloat increment = ExtendedFloat.parse(call.arg(3));
    if (increment == null) throw CommandException.notAFloat();
    if (!increment.isFinite()) throw CommandException.error("value is NaN or Infinity");
    HashValue found = write(call);
    Slice old = value(call, found, 2);
    ExtendedFloat base = old == null ? ExtendedFloat.ZERO : ExtendedFloat.parse(old);
    if (base == null) throw CommandException.error("hash value is not a float");
    ExtendedFloat sum = base.plus(increment);
    if (!sum.isFinite()) throw CommandException.error("increment would produce NaN or Infinity");
    Slice text = Slice.of(sum.toText());
    HashValue hash = orCreate(call, found);
    storeSum(call, hash, old != null, text);
    // Two commands, because Redis 7.4 has field expiry but no HSETEX.
    call.propagate("HSET", call.arg(1), call.arg(2), text);
    long millis = hash.expiresAtMillis(call.arg(2));
    if (millis != Database.NO_EXPIRY) {
      call.propagate("HPEXPIREAT", call.arg(1), millis, "FIELDS", 1, call.arg(2));
    }
    call.reply().bulk(text);
  }

  private static void storeSum(Call call, HashValue hash, boolean existed, Slice sum) {
    hash.put(call.arg(2), sum, existed ? Database.KEEP_EXPIRY : Database.NO_EXPIRY, call.config());
    changed(call, hash, 1, call.command().name());
  }

  private static void hmget(Call call) {
    HashValue hash = read(call);
    call.reply().array(call.count() - 2);
    for (int i = 2; i < call.count(); i++) call.reply().bulk(value(call, hash, i));
  }

  private static void hstrlen(Call call) {
    Slice value = value(call, read(call), 2);
    call.reply().integer(value == null ? 0 : value.length());
  }

  private static @Nullable HashValue readVisible(Call call) {
    HashValue hash = read(call);
    return hash == null ? null : hash.visiblePart(call.keyspace());
  }

  private static void replyAll(Call call, boolean names, boolean values) {
    HashValue hash = readVisible(call);
    Reply reply = call.reply();
    int size = hash == null ? 0 : hash.size();
    if (names && values) reply.map(size);
    else reply.array(size);
    if (hash == null) return;
    for (Cursor field = hash.cursor(); field.next(); ) {
      if (names) reply.bulk(field.name());
      if (values) reply.bulk(field.value());
    }
  }

  private static void hrandfield(Call call) {
    new RandomPicks(call, "WITHVALUES")
        .reply(call, readVisible(call), field -> call.reply().bulk(field.value()));
  }

  private static void hscan(Call call) {
    CollectionReads.scan(
        call,
        HashValue.class,
        (field, options) -> {
          if (HashValue.isHidden(field.expiresAtMillis(), call.keyspace())) return 0;
          call.reply().bulk(field.name());
          if (options.noValues()) return 1;
          call.reply().bulk(field.value());
          return 2;
        });
  }
}
