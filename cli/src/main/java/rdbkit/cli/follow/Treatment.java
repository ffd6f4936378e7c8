package rdbkit.cli.follow;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.record.ValueType;

/**
 * What is done with each command of the stream. Only those listed here are known to do the same on
 * every server, whatever its version, clock and encodings; all others are {@link #RECOPY}.
 */
enum Treatment {
  /** It is not data. */
  IGNORE("ping replconf publish spublish script|load script|flush"),
  SELECT("select"),
  MULTI("multi"),
  EXEC("exec"),
  DELETE("del unlink"),
  SET("set setnx getset"),
  SET_MANY("mset msetnx"),
  EXPIRE("pexpireat expireat"),
  PERSIST("persist"),
  RENAME("rename renamenx"),
  EXPIRE_FIELDS("hpexpireat hsetex"),
  /** It is the same whether its fields have expired or not, and is how a source says they have. */
  DELETE_FIELDS("hdel hgetdel"),
  MOVE_MEMBER("smove"),
  /** It sets no expiry time, and may write each of its keys. */
  PLAIN(
      """
      append decr decrby incr incrby setrange setbit bitfield pfadd pfcount
      linsert lmove lpop lpush lpushx lrem lset ltrim rpop rpoplpush rpush rpushx sadd srem
      zadd zincrby zpopmax zpopmin zrem zremrangebylex zremrangebyrank zremrangebyscore
      hincrby hmset hpersist hset hsetnx
      xack xackdel xadd xcfgset xclaim xdel xdelex xnack xsetid xtrim
      xgroup|create xgroup|createconsumer xgroup|delconsumer xgroup|destroy xgroup|setid
      ardel ardelrange arinsert armset arring arseek arset vadd vrem vsetattr"""),
  /** It writes its first key from the others. */
  STORE(
      "bitop pfmerge sdiffstore sinterstore sunionstore zdiffstore zinterstore zrangestore zunionstore"),
  FLUSH("flushall flushdb"),
  SWAP("swapdb"),
  LIBRARIES("function|load function|delete function|flush function|restore"),
  /** A script may write any key, and a moving slot's keys are in two streams. */
  STOP("eval evalsha fcall restore-asking"),
  RECOPY("");

  private static final Treatment[] BY_ID = new Treatment[CommandCatalogue.all().size()];

  static {
    Arrays.fill(BY_ID, RECOPY);
    for (Treatment treatment : values()) {
      for (String name : treatment.commands.split("\\s", -1)) {
        if (!name.isEmpty()) BY_ID[CommandCatalogue.get(name).id()] = treatment;
      }
    }
  }

  private final String commands;

  Treatment(String commands) {
    this.commands = commands;
  }

  static Treatment of(CommandSpec spec) {
    return BY_ID[spec.id()];
  }

  /** The type of the values that it writes; null if that can be any. */
  static @Nullable ValueType typeOf(CommandSpec spec) {
    return switch (spec.group()) {
      case "string", "bitmap", "hyperloglog" -> ValueType.STRING;
      case "sorted-set", "geo" -> ValueType.ZSET;
      default -> ValueType.ofLabel(spec.group());
    };
  }
}
