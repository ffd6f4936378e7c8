package rdbkit.cli.follow;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Existing;
import rdbkit.cli.live.Load;
import rdbkit.cli.live.LoadOptions;
import rdbkit.cli.live.LoadTarget;
import rdbkit.cli.live.Outcome;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.DatasetWriter;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.ValueType;
import rdbkit.format.target.LossListener;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;

/** Makes keys in doubt exact, by loading them afresh. Until it has succeeded they stay in doubt. */
final class Recopy {
  private static final int DELETIONS_AT_ONCE = 2048;

  private final Scope scope;
  private final Owners owners;
  private final Receiver receiver;
  private final LoadTarget target;
  private final LoadOptions options;
  private final LossListener losses;
  private final Function<Place, Feed> feedOf;

  /** The working keys of a load that was cut off. */
  private final Set<Place> leftovers = new HashSet<>();

  Recopy(
      Scope scope,
      Owners owners,
      Receiver receiver,
      LoadOptions options,
      LossListener losses,
      Function<Place, Feed> feedOf) {
    this.scope = scope;
    this.owners = owners;
    this.receiver = receiver;
    this.options = options;
    this.losses = losses;
    this.feedOf = feedOf;
    target = receiver.target();
  }

  /** Returns how many keys it made exact. */
  int run(Feed feed) throws IOException {
    Map<Place, String> causes = feed.doubts().doubted();
    LoadOptions replacing =
        new LoadOptions(Existing.REPLACE, null, options.waived(), options.bytesPerSecond());
    Set<Place> packed = new HashSet<>();
    try (Load load = new Load(target, replacing, (db, key) -> {})) {
      Map<Place, Long> offsets = pack(feed, load, packed);
      for (Place key : packed) takePlace(key, causes);
      List<Place> gone =
          offsets.keySet().stream()
              .filter(key -> !packed.contains(key) && owners.claim(key.db(), key.name().slice()))
              .toList();
      delete(Stream.concat(leftovers.stream(), gone.stream().map(scope::destinationOf)).toList());
      for (Place key : gone) owners.release(key.db(), key.name().slice());
      load.listWorkingKeys((db, name) -> leftovers.add(new Place(db, name)));
      load.send();
      leftovers.clear();
      requireSuccess(load.outcome(), packed, causes);
      feed.doubts().recopied(offsets);
      return offsets.size();
    }
  }

  /** Adds to {@code packed} those that the destination is to hold. */
  private Map<Place, Long> pack(Feed feed, Load load, Set<Place> packed) throws IOException {
    Map<Place, String> causes = feed.doubts().doubted();
    String streamId = feed.link().id();
    for (Place key : causes.keySet())
      feed.deadlines().reset(key.db(), key.name().slice(), Deadlines.NEVER);
    try (DatasetWriter packer =
        load.packer(WriteOptions.of(Target.of(target.version())).withLosses(losses))) {
      RecordSink placed = scope.placement().before(load.before(packer));
      RecordSink sink =
          (key, value) -> {
            if (!scope.keeps(key)) return;
            if (scope.filters().dropModules()) key.setMetadata(null);
            Place place = Place.of(key.db(), key.name());
            long before = packer.keyCount();
            receiver.requireDatabase(scope.placement().databaseOf(key.db()));
            try {
              feed.deadlines().record(key, value, placed);
            } catch (RefusedException e) {
              throw stop(causes.get(place), e.getMessage());
            }
            if (packer.keyCount() > before) packed.add(place);
          };
      Map<Place, Long> offsets =
          feed.ask(
              source -> {
                try (Fetch fetch = new Fetch(feed, source)) {
                  return fetch.read(causes.keySet(), sink);
                }
              });
      awaitStream(feed, streamId, Collections.max(offsets.values()));
      return offsets;
    }
  }

  /** After a failover, a value may be of writes that the stream will never bring. */
  private static void awaitStream(Feed feed, String streamId, long offset) throws IOException {
    Link link = feed.link();
    while (!link.backlog().await(offset - link.startOffset(), 100) && link.id().equals(streamId))
      link.backlog().throwFailure();
    if (!link.id().equals(streamId))
      throw new Feed.AwayException(new IOException(feed.address() + " failed over"));
  }

  private void takePlace(Place key, Map<Place, String> causes) throws IOException {
    if (owners.claim(key.db(), key.name().slice())) return;
    Place place = scope.destinationOf(key);
    Place rival = owners.ownerOf(place.db(), place.name().slice());
    if (rival == null && !owners.replaces) throw inTheWay(causes.get(key), target, place);
    if (rival != null && exists(rival))
      throw stop(causes.get(key), key + " and " + rival + " would both become " + place);
    owners.seize(key.db(), key.name().slice());
  }

  private boolean exists(Place key) throws IOException {
    Reply type =
        feedOf
            .apply(key)
            .ask(
                source -> {
                  source.select(key.db());
                  source.commands().begin(2).word("TYPE").word(key.name().array());
                  return source.read();
                });
    return !type.text().equals("none")
        && scope
            .filters()
            .keepsType(
                Objects.requireNonNullElse(ValueType.ofLabel(type.text()), ValueType.MODULE));
  }

  private void delete(List<Place> places) throws IOException {
    for (int shard = 0; shard < target.shardCount(); shard++) {
      Map<Integer, List<Slice>> databases = new HashMap<>();
      for (Place place : places) {
        if (target.shards().ownerOf(place.name().slice()) == shard)
          databases.computeIfAbsent(place.db(), db -> new ArrayList<>()).add(place.name().slice());
      }
      for (Map.Entry<Integer, List<Slice>> database : databases.entrySet()) {
        List<Slice> names = database.getValue();
        receiver.requireDatabase(database.getKey());
        target.connection(shard).select(database.getKey());
        for (int start = 0; start < names.size(); start += DELETIONS_AT_ONCE)
          receiver.delete(
              target.connection(shard),
              names.subList(start, Math.min(names.size(), start + DELETIONS_AT_ONCE)));
      }
    }
  }

  private void requireSuccess(Outcome outcome, Set<Place> packed, Map<Place, String> causes)
      throws RefusedException {
    if (outcome.problemCount() == 0) return;
    Outcome.Problem problem = outcome.problems().get(0);
    String place = problem.places().get(0);
    String cause =
        packed.stream()
            .filter(key -> scope.destinationOf(key).toString().equals(place))
            .map(causes::get)
            .findFirst()
            .orElse(null);
    throw stop(cause, target.address() + " does not take " + place + ": " + problem.text());
  }

  static RefusedException inTheWay(@Nullable String command, LoadTarget target, Place place) {
    return stop(
        command,
        target.address() + " has a key " + place + " of its own, which only --replace overwrites");
  }

  private static RefusedException stop(@Nullable String command, @Nullable String reason) {
    return new RefusedException(
        "cannot follow " + (command == null ? "a write" : shown(command)) + ": " + reason);
  }

  /** A name as the catalogue has it, as messages show it. */
  static String shown(String command) {
    return command.toUpperCase(Locale.ROOT).replace('|', ' ');
  }
}
