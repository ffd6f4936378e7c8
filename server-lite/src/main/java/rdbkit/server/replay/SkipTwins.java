package rdbkit.server.replay;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ValueType;
import rdbkit.format.resp.Command;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.LiveKey;
import rdbkit.server.keyspace.LiveValue;
import rdbkit.server.replay.SkipDoubts.NamedKey;
import rdbkit.server.type.collection.Cursor;
import rdbkit.server.type.collection.HashValue;
import rdbkit.server.type.collection.SetValue;
import rdbkit.server.type.stream.StreamValue;

/**
 * Runs a log with and without its skips. A server logs expiry, SPOP and approximate trims by their
 * effect on the data that it had, so where the two datasets differ, the log has deletes too few or
 * too many. Each is corrected, and noted as a doubt unless the timestamps settle it.
 */
final class SkipTwins {
  private static final String MAY_HAVE_EXPIRED =
      "without the accident it or a field would have expired, perhaps before a later write";
  private static final String MAY_BE_EXPIRY =
      "a later delete may be a client's, or the expiry that the accident caused";
  private static final String MAY_BE_APPROXIMATE =
      "a later trim would remove the old entries, and may have been an approximate one that spared them";
  private static final String MAY_BE_POP =
      "a later delete may be a client's, or an SPOP of just the members that the accident had left";
  private static final Set<String> REPLACING =
      Set.of("del", "unlink", "mset", "setex", "psetex", "getset");
  private static final List<String> SET_CONDITIONS =
      List.of("NX", "XX", "KEEPTTL", "IFEQ", "IFNE", "IFDEQ", "IFDNE");

  final CommandRunner actual;
  final CommandRunner intended;

  private final Map<NamedKey, String> doubts = new LinkedHashMap<>();
  private final Map<Long, List<Command>> corrections;
  private final Set<NamedKey> emptiedByExpiry = new HashSet<>();
  private final Wanted wanted;
  private final long nowMillis;

  // The current command was logged from the first of these times on, and before the second.
  private long earliestMillis;
  private long latestMillis;

  SkipTwins(Workspace space, int databases, Map<Long, List<Command>> corrections) {
    this.corrections = corrections;
    wanted = space.options.wanted;
    var ignored = new Outcomes(space.parts.names(), (command, reason) -> {});
    actual = new CommandRunner(space.newEngine(databases), space.options, ignored);
    intended = new CommandRunner(space.newEngine(databases), space.options, ignored);
    nowMillis = actual.keyspace.nowMillis();
  }

  long memoryBytes() {
    return actual.keyspace.memoryBytes() + intended.keyspace.memoryBytes();
  }

  List<SkipDoubts.Doubt> doubts() {
    return doubts.entrySet().stream()
        .filter(doubt -> wanted.key(doubt.getKey().db(), doubt.getKey().name().slice()))
        .map(doubt -> new SkipDoubts.Doubt(doubt.getKey(), doubt.getValue()))
        .toList();
  }

  /** Runs a command that is not skipped. {@code seconds} is its timestamp, if the log has any. */
  void run(LoggedCommand command, @Nullable Long seconds) throws IOException {
    earliestMillis = seconds == null ? 0 : 1000 * seconds;
    latestMillis = seconds == null ? nowMillis : earliestMillis + 1000;
    List<Command> instead = new ArrayList<>();
    Command own = command.words;
    boolean hasRun = false;
    for (int key : command.keyPositions()) {
      if (!replaces(command, key)) expireFirst(command, key, instead);
    }
    if (isDelete(command) && command.reach == Reach.ONE_KEY) {
      own = withoutExpiry(command);
    } else if (command.words.is(0, "HDEL") && command.reach == Reach.ONE_KEY) {
      own = withoutFieldExpiry(command);
    } else if (instead.isEmpty() && trimIndex(command.words) > 0) {
      own = runTrim(command);
      hasRun = true;
    }
    if (!hasRun) actual.run(command);
    // A delete that was corrected no longer replaces its key.
    if (own == command.words || (own != null && !isDelete(command))) passDoubtsOn(command);
    if (instead.isEmpty() && own == command.words) {
      intended.run(command);
      return;
    }
    if (own != null) instead.add(own.copy());
    corrections.put(command.position, instead);
    for (Command words : instead) intended.run(command.withWords(words));
  }

  private static boolean isDelete(LoggedCommand command) {
    return command.spec == Specs.DEL || command.spec == Specs.UNLINK;
  }

  /** Whether the outcome is the same whatever this one of its keys held. */
  private static boolean replaces(LoggedCommand command, int key) {
    String name = command.spec == null ? "" : command.spec.name();
    return switch (name) {
      case "set" -> SET_CONDITIONS.stream().noneMatch(word -> has(command.words, 3, word));
      case "restore", "restore-asking" -> has(command.words, 4, "REPLACE");
      case "copy" -> key == 2 && has(command.words, 3, "REPLACE");
      case "rename", "bitop" -> key == 2;
      default -> REPLACING.contains(name) || (key == 1 && name.endsWith("store"));
    };
  }

  private static boolean has(Command words, int from, String keyword) {
    for (int i = from; i < words.count(); i++) {
      if (words.is(i, keyword)) return true;
    }
    return false;
  }

  private static NamedKey keyOf(LoggedCommand command, int key) {
    int db = command.spec == Specs.COPY && key == 2 ? command.targetDb() : command.db;
    return new NamedKey(db, Bytes.wrap(command.words.bytes(key)));
  }

  private static @Nullable LiveKey find(CommandRunner side, int db, Slice name) {
    return side.keyspace.database(db).peekStored(name);
  }

  private static long expiryOf(CommandRunner side, LoggedCommand command, int key) {
    LiveKey found = find(side, command.db, command.words.arg(key));
    return found == null ? Database.NO_EXPIRY : found.expiresAtMillis();
  }

  private static <T extends LiveValue> @Nullable T valueOf(
      CommandRunner side, LoggedCommand command, ValueType type, Class<T> valueClass) {
    LiveKey found = find(side, command.db, command.words.arg(1));
    return found == null || found.type() != type ? null : found.as(valueClass);
  }

  /** Whether a time that only one side has may have passed; a doubt unless it surely has. */
  private boolean passes(long millis, long otherMillis, NamedKey key, String reason) {
    if (millis < 0 || millis == otherMillis || millis >= latestMillis) return false;
    if (millis >= earliestMillis) doubts.put(key, reason);
    return true;
  }

  /** Adds the deletes that the server would have logged, had it held the intended key. */
  private void expireFirst(LoggedCommand command, int position, List<Command> deletes) {
    NamedKey key = keyOf(command, position);
    if (key.db() != command.db) return;
    long millis = expiryOf(intended, command, position);
    if (passes(millis, expiryOf(actual, command, position), key, MAY_HAVE_EXPIRED)) {
      deletes.add(Command.utf8("DEL").add(key.name().array()));
      return;
    }
    HashValue hash =
        position == 1 ? valueOf(intended, command, ValueType.HASH, HashValue.class) : null;
    if (hash == null || hash.nextFieldExpiryMillis() == Database.NO_EXPIRY) return;
    HashValue other = valueOf(actual, command, ValueType.HASH, HashValue.class);
    for (Slice field : fieldsReadBy(command.words)) {
      long otherMillis = other == null ? HashValue.NO_FIELD : other.expiresAtMillis(field);
      if (passes(hash.expiresAtMillis(field), otherMillis, key, MAY_HAVE_EXPIRED)) {
        deletes.add(Command.utf8("HDEL").add(key.name().array()).add(field.toBytes().array()));
      }
    }
  }

  /** The fields of a hash whose old state has a say in the outcome. */
  private static List<Slice> fieldsReadBy(Command words) {
    if (words.count() < 4 || words.is(0, "HSET") || words.is(0, "HMSET") || words.is(0, "HDEL")) {
      return List.of();
    }
    if (words.is(0, "HINCRBY") || words.is(0, "HINCRBYFLOAT") || words.is(0, "HSETNX")) {
      return List.of(words.arg(2));
    }
    boolean sets = words.is(0, "HSETEX");
    boolean reads = !sets;
    int at = 2;
    for (; at < words.count() && !words.is(at, "FIELDS"); at++) {
      reads |= words.is(at, "KEEPTTL") || words.is(at, "FNX") || words.is(at, "FXX");
    }
    List<Slice> fields = new ArrayList<>();
    for (at += 2; reads && at < words.count(); at += sets ? 2 : 1) fields.add(words.arg(at));
    return fields;
  }

  /** What is left of a delete that may be the server's, for a state that the intended key lacks. */
  private @Nullable Command withoutExpiry(LoggedCommand delete) {
    if (find(intended, delete.db, delete.words.arg(1)) == null) return delete.words;
    NamedKey key = keyOf(delete, 1);
    // Valkey follows the expiry of a hash's last field with a delete of the key.
    if (emptiedByExpiry.remove(key) && find(actual, delete.db, delete.words.arg(1)) == null)
      return null;
    if (passes(expiryOf(actual, delete, 1), expiryOf(intended, delete, 1), key, MAY_BE_EXPIRY)) {
      return null;
    }
    SetValue had = valueOf(actual, delete, ValueType.SET, SetValue.class);
    SetValue has = valueOf(intended, delete, ValueType.SET, SetValue.class);
    long millis = expiryOf(intended, delete, 1);
    if (had == null
        || has == null
        || has.size() <= had.size()
        || (millis >= 0 && millis < latestMillis && millis == expiryOf(actual, delete, 1))
        || !SkipDoubts.mayBeServersDelete(delete.words)) {
      return delete.words;
    }
    doubts.put(key, MAY_BE_POP);
    Command removal = Command.utf8("SREM").add(key.name().array());
    for (Cursor members = had.cursor(); members.next(); ) removal.add(members.name().toByteArray());
    return removal;
  }

  private @Nullable Command withoutFieldExpiry(LoggedCommand delete) {
    Command words = delete.words;
    HashValue had = valueOf(actual, delete, ValueType.HASH, HashValue.class);
    HashValue has = valueOf(intended, delete, ValueType.HASH, HashValue.class);
    if (had == null || has == null) return words;
    NamedKey key = keyOf(delete, 1);
    Command rest = Command.utf8("HDEL").add(key.name().array());
    for (int i = 2; i < words.count(); i++) {
      long millis = has.expiresAtMillis(words.arg(i));
      if (millis == HashValue.NO_FIELD
          || !passes(had.expiresAtMillis(words.arg(i)), millis, key, MAY_BE_EXPIRY)) {
        rest.add(words.bytes(i));
      }
    }
    if (had.size() <= words.count() - 2) emptiedByExpiry.add(key);
    if (rest.count() == words.count()) return words;
    return rest.count() == 2 ? null : rest;
  }

  /**
   * Where {@code MAXLEN =} or {@code MINID =} stands, as which servers log a {@code ~}; or zero.
   */
  private static int trimIndex(Command words) {
    if (!words.is(0, "XADD") && !words.is(0, "XTRIM")) return 0;
    for (int i = 2; i + 2 < words.count(); i++) {
      if (words.is(i, "MAXLEN") || words.is(i, "MINID")) return words.is(i + 1, "=") ? i : 0;
      if (words.is(i, "LIMIT")) i++;
      else if (isId(words, i)) break;
    }
    return 0;
  }

  private static boolean isId(Command words, int index) {
    return words.length(index) > 0 && Character.isDigit(words.array(index)[words.offset(index)]);
  }

  /** Runs it on the actual stream, and gives what is to be run on the intended one. */
  private @Nullable Command runTrim(LoggedCommand command) throws IOException {
    Command words = command.words;
    StreamValue had = valueOf(actual, command, ValueType.STREAM, StreamValue.class);
    StreamValue has = valueOf(intended, command, ValueType.STREAM, StreamValue.class);
    boolean hasMore = has != null && has.length() > (had == null ? 0 : had.length());
    long untrimmedLength = (had == null ? 0 : had.length()) + (words.is(0, "XADD") ? 1 : 0);
    actual.run(command);
    StreamValue left = valueOf(actual, command, ValueType.STREAM, StreamValue.class);
    if (!hasMore || left == null) return words;
    // In place of an approximate limit, the log has just what was left.
    int at = trimIndex(words);
    if (words.is(at, "MAXLEN") && left.length() < untrimmedLength) {
      // It did trim, so the client's limit was no higher, and no older entry would be left.
      doubts.remove(keyOf(command, 1), MAY_BE_APPROXIMATE);
      return words;
    }
    String logged =
        words.is(at, "MAXLEN") ? Long.toString(left.length()) : left.firstId().toString();
    if (!words.is(at + 2, logged) && left.length() > 0) return words;
    doubts.put(keyOf(command, 1), MAY_BE_APPROXIMATE);
    if (words.is(0, "XTRIM")) return null;
    Command untrimmed = Command.of(words.bytes(0), words.bytes(1));
    int next = 2;
    while (next < words.count() && !isId(words, next)) {
      if (next == at) next += 3;
      else if (words.is(next, "LIMIT")) next += 2;
      else untrimmed.add(words.bytes(next++));
    }
    while (next < words.count()) untrimmed.add(words.bytes(next++));
    return untrimmed;
  }

  /** A doubt ends when its key is replaced, and spreads to the keys that are made from it. */
  private void passDoubtsOn(LoggedCommand command) {
    if (doubts.isEmpty()) return;
    if (command.spec == Specs.FLUSHALL || command.spec == Specs.FLUSHDB) {
      doubts.keySet().removeIf(key -> command.spec == Specs.FLUSHALL || key.db() == command.db);
    } else if (command.spec == Specs.SWAPDB) {
      int first = command.databaseArg(1);
      int second = command.databaseArg(2);
      Map<NamedKey, String> before = new LinkedHashMap<>(doubts);
      doubts.clear();
      before.forEach(
          (key, reason) -> {
            boolean moves = key.db() == first || key.db() == second;
            doubts.put(moves ? new NamedKey(first + second - key.db(), key.name()) : key, reason);
          });
    }
    String reason = null;
    int[] keys = command.keyPositions();
    for (int key : keys) {
      if (reason == null && !replaces(command, key)) reason = doubts.get(keyOf(command, key));
    }
    for (int key : keys) {
      if (reason == null) doubts.remove(keyOf(command, key));
      else doubts.put(keyOf(command, key), reason);
    }
    if (reason != null && command.spec == Specs.MOVE) {
      doubts.put(new NamedKey(command.targetDb(), keyOf(command, 1).name()), reason);
    }
  }
}
