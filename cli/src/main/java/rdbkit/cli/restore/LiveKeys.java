package rdbkit.cli.restore;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Connection;
import rdbkit.cli.live.LoadTarget;
import rdbkit.format.internal.cluster.HashSlot;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.io.Bytes;
import rdbkit.format.record.KeyRecord;

/** Reads keys from a server or a cluster as images. */
final class LiveKeys {
  private static final int KEYS_PER_EXISTS = 64;

  /** A key's image, or why there is none. */
  record Found(Image image, @Nullable String error) {
    static final Found NOTHING = new Found(Image.ABSENT, null);
  }

  /** What one connection reaches without a SELECT. */
  record Lane(int shard, int db) {}

  private final LoadTarget target;
  private final Values values;
  private final boolean tellsExpiryTimes;

  LiveKeys(LoadTarget target, Values values, boolean tellsExpiryTimes) {
    this.target = target;
    this.values = values;
    this.tellsExpiryTimes = tellsExpiryTimes;
  }

  Lane laneOf(Place place) {
    return new Lane(target.shards().ownerOf(place.name().slice()), place.db());
  }

  /** Keys of one number may share a transaction. */
  int slotOf(Place place) {
    return target.shards().isClustered() ? HashSlot.of(place.name().slice()) : 0;
  }

  /** No reply may be outstanding. */
  Connection connect(Lane lane) throws IOException {
    Connection connection = target.connection(lane.shard);
    connection.select(lane.db);
    return connection;
  }

  /**
   * The names in a lane, if it has at most {@code mostKeys}; else null. After a flush, listing the
   * few keys that are there costs less than asking for all that are not.
   */
  @Nullable Set<Bytes> namesIfFew(Lane lane, int mostKeys) throws IOException {
    Connection connection = connect(lane);
    Reply size = connection.call("DBSIZE");
    if (size.isError() || size.number() > mostKeys) return null;
    Set<Bytes> names = new HashSet<>();
    String cursor = "0";
    do {
      Reply page = connection.call("SCAN", cursor, "COUNT", "1000");
      if (page.isError() || names.size() > 2L * mostKeys) return null;
      for (Reply name : page.item(1).items()) names.add(name.bytes());
      cursor = page.item(0).text();
    } while (!cursor.equals("0"));
    return names;
  }

  /** Leaves out the keys that do not exist. One that is likely not to costs less. */
  Map<Place, Found> read(List<Place> likelyAbsent, List<Place> others) throws IOException {
    List<Place> asked = new ArrayList<>(others);
    for (Map.Entry<Lane, List<Place>> lane : byLane(likelyAbsent).entrySet()) {
      findExisting(connect(lane.getKey()), lane.getValue(), asked);
    }
    Map<Place, Found> found = new HashMap<>();
    for (Map.Entry<Lane, List<Place>> lane : byLane(asked).entrySet()) {
      Connection connection = connect(lane.getKey());
      for (Place place : lane.getValue()) ask(connection, place);
      for (Place place : lane.getValue()) found.put(place, answer(connection));
    }
    return found;
  }

  private Map<Lane, List<Place>> byLane(List<Place> places) {
    return places.stream().collect(Collectors.groupingBy(this::laneOf));
  }

  private void findExisting(Connection connection, List<Place> places, List<Place> candidates)
      throws IOException {
    int step = target.shards().isClustered() ? 1 : KEYS_PER_EXISTS;
    for (int from = 0; from < places.size(); from += step) {
      send(connection, "EXISTS", places.subList(from, Math.min(from + step, places.size())));
    }
    for (int from = 0; from < places.size(); from += step) {
      if (!connection.read().text().equals("0"))
        candidates.addAll(places.subList(from, Math.min(from + step, places.size())));
    }
  }

  static void send(Connection connection, String command, List<Place> keys) throws IOException {
    CommandWriter writer = connection.commands().begin(1L + keys.size()).word(command);
    for (Place key : keys) writer.word(key.name().array());
  }

  void ask(Connection connection, Place place) throws IOException {
    send(connection, "DUMP", List.of(place));
    send(connection, tellsExpiryTimes ? "PEXPIRETIME" : "PTTL", List.of(place));
  }

  /** To the oldest {@link #ask}. */
  Found answer(Connection connection) throws IOException {
    Reply payload = connection.read();
    Reply time = connection.read();
    if (payload.isError() || time.isError())
      return new Found(Image.ABSENT, Reasons.of(payload.isError() ? payload : time));
    long millis = time.number();
    if (payload.isNull() || millis < KeyRecord.NO_EXPIRY) return Found.NOTHING;
    if (millis >= 0 && !tellsExpiryTimes) millis += values.nowMillis();
    return new Found(new Image(payload.bytes(), millis), null);
  }
}
