package rdbkit.format.internal.catalogue;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import rdbkit.format.internal.catalogue.KeySpec.Step;
import rdbkit.format.resp.Command;

/**
 * Derives key specifications. Where the keys are follows from the catalogue's {@code keys} column.
 * What is done with them is listed here, unless it is the usual: a read-only command returns their
 * data, and any other returns and changes it.
 */
public final class KeySpecs {
  private static final List<String> READ = List.of("RO", "access");
  private static final List<String> CHANGE = List.of("RW", "access", "update");
  private static final List<String> OVERWRITE = List.of("OW", "update");

  /** Flags, or those of the first key and then of the others; then the commands. */
  private static final Map<String, String> USES =
      NameTable.parse(
          """
          not_key: clusterscan spublish ssubscribe sunsubscribe
          OW insert: msetnx setnx
          OW update: mset msetex psetex restore restore-asking setex
          OW update, RO access: bitop geosearchstore sdiffstore sinterstore sunionstore zdiffstore
            zinterstore zrangestore zunionstore
          RM delete: del delifeq unlink
          RO: arcount arlen exists hexists hlen hstrlen llen memory|usage object|encoding object|freq
            object|idletime object|refcount scard sismember strlen touch type watch xlen zcard
          RO access: xreadgroup
          RO access, OW update: copy georadius georadiusbymember sort
          RW access: pfcount pfdebug
          RW access delete: blmpop blpop brpop bzmpop bzpopmax bzpopmin getdel hgetdel lmpop lpop
            migrate rpop spop zmpop zpopmax zpopmin
          RW access delete, OW insert: renamenx
          RW access delete, OW update: rename
          RW access delete, RW insert: blmove brpoplpush lmove rpoplpush smove
          RW access insert, RO access: pfmerge
          RW access update variable_flags: bitfield set
          RW delete: ardel ardelrange hdel lrem ltrim srem xautoclaim xdel xdelex xgroup|delconsumer
            xgroup|destroy xtrim zrem zremrangebylex zremrangebyrank zremrangebyscore
          RW insert: append hsetnx linsert lpush lpushx pfadd rpush rpushx sadd xgroup|create
            xgroup|createconsumer
          RW update: expire expireat geoadd hexpire hexpireat hmset hpersist hpexpire hpexpireat hset
            hsetex lset persist pexpire pexpireat setrange xack xadd xclaim xgroup|setid xsetid zadd
          """);

  private KeySpecs() {}

  public static List<KeySpec> of(CommandSpec command) {
    KeyPositions keys = command.keys();
    List<KeySpec> specs = new ArrayList<>(fixed(command));
    List<String> others = flags(command, specs.isEmpty());
    switch (keys.rule) {
      case RANGE -> {
        if (command.name().equals("sort_ro")) specs.add(unknown(READ));
      }
      case COUNTED ->
          specs.add(new KeySpec(others, Step.index(keys.ruleIndex), Step.counted(keys.ruleStep)));
      case STREAMS ->
          specs.add(
              new KeySpec(
                  incomplete(others),
                  Step.keyword("STREAMS", keys.ruleIndex),
                  Step.range(-1, 1, 2)));
      case STORE -> specs.addAll(stores(command));
      case MIGRATE ->
          specs.add(
              new KeySpec(incomplete(others), Step.keyword("KEYS", -2), Step.range(-1, 1, 0)));
    }
    return specs;
  }

  /** What these very words do with the key at {@code position}. */
  public static List<String> flags(CommandSpec command, Command words, int position) {
    return switch (command.name()) {
      case "set" ->
          IntStream.range(3, words.count()).anyMatch(i -> words.is(i, "GET")) ? CHANGE : OVERWRITE;
      case "bitfield" -> onlyGetsBits(words) ? READ : CHANGE;
      default -> flags(command, position == command.firstKey());
    };
  }

  private static List<String> flags(CommandSpec command, boolean ofFirstKey) {
    String uses = USES.get(command.name());
    if (uses == null) return command.has(CommandFlag.READONLY) ? READ : CHANGE;
    String[] both = uses.split(", ", -1);
    return List.of(both[ofFirstKey ? 0 : both.length - 1].split(" ", -1));
  }

  private static List<KeySpec> fixed(CommandSpec command) {
    int first = command.firstKey();
    if (first == 0) return List.of();
    List<String> head = flags(command, true);
    List<String> tail = flags(command, false);
    if (head.equals(tail) || command.lastKey() == first)
      return List.of(run(head, first, command.lastKey(), command.keyStep()));
    return List.of(
        run(head, first, first, 1), run(tail, first + 1, command.lastKey(), command.keyStep()));
  }

  private static KeySpec run(List<String> flags, int first, int last, int step) {
    return new KeySpec(
        flags, Step.index(first), Step.range(last < 0 ? last : last - first, step, 0));
  }

  /** SORT reads keys by patterns, and a pattern may read "store", so no rule finds either. */
  private static List<KeySpec> stores(CommandSpec command) {
    if (command.name().equals("sort")) return List.of(unknown(READ), unknown(OVERWRITE));
    return Stream.of("STORE", "STOREDIST")
        .map(
            word ->
                new KeySpec(
                    incomplete(OVERWRITE),
                    Step.keyword(word, command.keys().ruleIndex),
                    Step.range(0, 1, 0)))
        .toList();
  }

  /** A keyword may stand twice, or as the name of something, so a search for it can miss a key. */
  private static List<String> incomplete(List<String> flags) {
    return Stream.concat(flags.stream(), Stream.of("incomplete")).toList();
  }

  private static KeySpec unknown(List<String> flags) {
    return new KeySpec(flags, Step.UNKNOWN, Step.UNKNOWN);
  }

  private static boolean onlyGetsBits(Command words) {
    int next = 2;
    while (next < words.count() && (words.is(next, "GET") || words.is(next, "OVERFLOW"))) {
      next += words.is(next, "GET") ? 3 : 2;
    }
    return next == words.count();
  }
}
