package rdbkit.cli.follow;

import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Connection;
import rdbkit.cli.live.ExpiryQuestion;
import rdbkit.cli.live.LoadTarget;
import rdbkit.cli.live.Node;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ValueType;

/**
 * Holds every key of one source shard against the destination at the end of a run: its type, size
 * and expiry time. The source may still be written meanwhile, so a key that differs is only a
 * <em>suspect</em> until the stream has shown that no later write explains it.
 */
final class Census {
  private static final int PAGE_KEYS = 2000;

  /**
   * With so many, the source is being written or the copy is far off, and more tell nothing new.
   */
  private static final int MOST_SUSPECTS = 50_000;

  private static final int NAMED_SUSPECTS = 10;

  /** Before Redis 7.0 a time is told, and before 5.0 set, only as a distance. */
  private static final long OLD_EXPIRY_SLACK_MILLIS = 2000;

  private static final Map<String, String> SIZE_COMMANDS =
      Map.of(
          "string", "STRLEN", "list", "LLEN", "set", "SCARD", "zset", "ZCARD", "hash", "HLEN",
          "stream", "XLEN");

  /** {@code type} is {@code none} for an absent key. */
  private record Outline(String type, long size, long expiresAtMillis, boolean isTimeExact) {
    boolean exists() {
      return !type.equals("none") && expiresAtMillis != ExpiryQuestion.NO_KEY;
    }

    boolean expires() {
      return expiresAtMillis >= 0;
    }
  }

  private final Feed feed;
  private final Scope scope;
  private final Receiver receiver;
  private final boolean isLossy;

  /** Each with how it differs. */
  private final Map<Place, String> suspects = new LinkedHashMap<>();

  /** {@code isLossy} says that values of the rarer types may have been left out. */
  Census(Feed feed, Scope scope, Receiver receiver, boolean isLossy) {
    this.feed = feed;
    this.scope = scope;
    this.receiver = receiver;
    this.isLossy = isLossy;
  }

  /** Compares every key, and puts those in doubt that the source has only padded. */
  void take() throws IOException {
    suspects.clear();
    // Where a server can, it keeps these reads out of its choice of what to evict.
    feed.ask(source -> source.call("CLIENT", "NO-TOUCH", "ON"));
    for (int shard = 0; shard < receiver.target().shardCount(); shard++)
      receiver.target().connection(shard).call("CLIENT", "NO-TOUCH", "ON");
    for (int db : feed.ask(source -> new Node(source).databases())) {
      String cursor = scope.keepsDb(db) ? "0" : null;
      while (cursor != null && suspects.size() < MOST_SUSPECTS) {
        String from = cursor;
        Reply page =
            feed.ask(
                source -> {
                  source.select(db);
                  return source.require("SCAN", from, "COUNT", Integer.toString(PAGE_KEYS));
                });
        cursor = page.item(0).text().equals("0") ? null : page.item(0).text();
        compare(
            page.item(1).items().stream()
                .map(name -> new Place(db, name.bytes()))
                .filter(key -> scope.keeps(db, key.name().slice()) && !feed.doubts().isDoubted(key))
                .toList(),
            true);
      }
    }
  }

  /** Compares the suspects again, now that no more is applied. */
  void review() throws IOException {
    for (List<Place> keys :
        suspects.keySet().stream().collect(Collectors.groupingBy(Place::db)).values()) {
      for (int from = 0; from < keys.size(); from += PAGE_KEYS)
        compare(keys.subList(from, Math.min(keys.size(), from + PAGE_KEYS)), false);
    }
  }

  /** For a key that the source wrote after the last command that was applied. */
  void excuse(int db, Slice name) {
    if (!suspects.isEmpty()) suspects.remove(Place.of(db, name));
  }

  void excuseAll() {
    suspects.clear();
  }

  boolean hasSuspects() {
    return !suspects.isEmpty();
  }

  /** They are not copied again, since clients may have moved to the destination already. */
  void requireNoSuspect() throws RefusedException {
    if (suspects.isEmpty()) return;
    throw new RefusedException(
        "%s differs from %s in %s%s: %s. The stream does not tell why, so somebody else may have written there; diff shows how"
            .formatted(
                receiver.target().address(),
                feed.address(),
                Sizes.counted(suspects.size(), "key"),
                suspects.size() < MOST_SUSPECTS ? "" : " or more",
                suspects.entrySet().stream()
                    .limit(NAMED_SUSPECTS)
                    .map(suspect -> suspect.getKey() + " " + suspect.getValue())
                    .collect(Collectors.joining(", "))));
  }

  /** The keys are of one database. */
  private void compare(List<Place> keys, boolean mends) throws IOException {
    if (keys.isEmpty()) return;
    List<Outline> wanted = feed.ask(source -> outlinesOf(source, keys));
    LoadTarget target = receiver.target();
    List<Place> places = keys.stream().map(scope::destinationOf).toList();
    Map<Integer, List<Integer>> byShard =
        IntStream.range(0, keys.size())
            .boxed()
            .collect(
                Collectors.groupingBy(i -> target.shards().ownerOf(places.get(i).name().slice())));
    for (Map.Entry<Integer, List<Integer>> shard : byShard.entrySet()) {
      Connection connection = target.connection(shard.getKey());
      List<Integer> indexes = shard.getValue();
      List<Outline> found = outlinesOf(connection, indexes.stream().map(places::get).toList());
      long nowMillis = Node.millisOf(connection.call("TIME"));
      for (int i = 0; i < indexes.size(); i++) {
        Place key = keys.get(indexes.get(i));
        Outline original = wanted.get(indexes.get(i));
        String difference = differenceOf(key, original, found.get(i), nowMillis);
        if (difference == null) suspects.remove(key);
        else if (!isSameText(key, original, found.get(i), mends)) suspects.put(key, difference);
      }
    }
  }

  private @Nullable String differenceOf(Place key, Outline wanted, Outline found, long nowMillis) {
    ValueType type = Objects.requireNonNullElse(ValueType.ofLabel(wanted.type), ValueType.MODULE);
    if (!wanted.exists() || !scope.filters().keepsType(type)) return null;
    long slackMillis = wanted.isTimeExact && found.isTimeExact ? 0 : OLD_EXPIRY_SLACK_MILLIS;
    boolean losesFields = feed.deadlines().hasHadFields(key.db(), key.name().slice());
    if (!found.exists()) {
      long passedMillis =
          Math.max(nowMillis, scope.filters().dropExpired() ? scope.filters().nowMillis() : 0);
      boolean hasExpired = wanted.expires() && wanted.expiresAtMillis <= passedMillis + slackMillis;
      boolean mayBeLost =
          isLossy && (type == ValueType.STREAM || !SIZE_COMMANDS.containsKey(wanted.type));
      return hasExpired || losesFields || mayBeLost ? null : "is missing";
    }
    if (!wanted.type.equals(found.type)) return "has another type";
    if (wanted.expires() != found.expires()
        || Math.abs(wanted.expiresAtMillis - found.expiresAtMillis) > slackMillis)
      return "has another expiry time";
    return wanted.size == found.size || losesFields ? null : "has another size";
  }

  /**
   * Whether a string's other length has a harmless cause. Servers pack a HyperLogLog each in its
   * own way. And a BITFIELD whose writes all fail still creates or pads its string, which no
   * replica is told; with {@code mends} such a key is put in doubt.
   */
  private boolean isSameText(Place key, Outline wanted, Outline found, boolean mends)
      throws IOException {
    if (!wanted.type.equals("string")) return false;
    if (found.exists() && (!found.type.equals("string") || found.size == wanted.size)) return false;
    if (found.exists() && askOfRange("GETRANGE", key, 0, 3).text().equals("HYLL")) return true;
    if (!mends
        || wanted.size <= found.size
        || !askOfRange("BITCOUNT", key, found.size, -1).text().equals("0")) return false;
    feed.doubts().doubt(key, "bitfield");
    return true;
  }

  private Reply askOfRange(String command, Place key, long first, long last) throws IOException {
    return feed.ask(
        source -> {
          source.select(key.db());
          source.commands().begin(4).word(command).word(key.name().array()).word(first).word(last);
          return source.read();
        });
  }

  private static List<Outline> outlinesOf(Connection server, List<Place> keys) throws IOException {
    server.select(keys.get(0).db());
    ExpiryQuestion expiry = new ExpiryQuestion(server);
    for (Place key : keys) server.commands().begin(2).word("TYPE").word(key.name().array());
    List<String> types = new ArrayList<>(keys.size());
    for (Place key : keys) types.add(answerOn(key, server).text());
    for (int i = 0; i < keys.size(); i++) {
      String size = SIZE_COMMANDS.get(types.get(i));
      if (size != null) server.commands().begin(2).word(size).word(keys.get(i).name().array());
      expiry.ask(keys.get(i).name().slice());
    }
    List<Outline> outlines = new ArrayList<>(keys.size());
    for (int i = 0; i < keys.size(); i++) {
      Reply size = SIZE_COMMANDS.containsKey(types.get(i)) ? answerOn(keys.get(i), server) : null;
      outlines.add(
          new Outline(
              types.get(i),
              size == null || size.isError() ? 0 : size.number(),
              expiry.answer(keys.get(i).name().slice()),
              expiry.commandCount() == 1));
    }
    return outlines;
  }

  /** A key may have got another type since the last question. */
  private static Reply answerOn(Place key, Connection server) throws IOException {
    Reply reply = server.read();
    if (reply.isError() && !reply.isError("WRONGTYPE"))
      throw server.refusal("the final comparison of " + key, reply);
    return reply;
  }
}
