package rdbkit.server.command.tracking;

import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.KeyObserver;
import rdbkit.server.engine.Session;
import rdbkit.server.net.Clients;
import rdbkit.server.net.Connection;
import rdbkit.server.net.EventLoop;
import rdbkit.server.net.TrackingMode;
import rdbkit.server.runtime.Info;
import rdbkit.server.runtime.Service;

/**
 * Tells clients when keys change that they may have cached. As in Redis, a key is known by its name
 * alone, whatever its database. The engine calls this only while some client is tracked.
 */
public final class Tracking implements KeyObserver, Service {
  private final Engine engine;
  private final Clients clients;
  private final Invalidations invalidations;
  private final ReadKeys readKeys = new ReadKeys();
  private final Broadcasts broadcasts = new Broadcasts();
  private final Set<Connection> tracked = new LinkedHashSet<>();

  private Tracking(Engine engine, Clients clients) {
    this.engine = engine;
    this.clients = clients;
    invalidations = new Invalidations(clients);
  }

  public static Tracking install(Engine engine, EventLoop loop) {
    var tracking = new Tracking(engine, loop.clients());
    new TrackingCommands(tracking, loop.clients()).install(engine.commands());
    loop.clients().onClose(tracking::stop);
    loop.add(tracking);
    return tracking;
  }

  /** Starts or goes on tracking a client in {@code mode}, with these further prefixes. */
  void start(Connection client, TrackingMode mode, Collection<Bytes> prefixes) {
    client.state().tracking = mode;
    for (Bytes prefix : prefixes) {
      if (mode.prefixes.add(prefix)) broadcasts.add(prefix, client);
    }
    tracked.add(client);
    engine.setKeyObserver(this);
  }

  public void stop(Connection client) {
    TrackingMode mode = client.state().tracking;
    if (mode == null) return;
    client.state().tracking = null;
    mode.prefixes.forEach(prefix -> broadcasts.remove(prefix, client));
    tracked.remove(client);
    if (!tracked.isEmpty()) return;
    engine.setKeyObserver(null);
    readKeys.clear();
  }

  @Override
  public void beforeCommand(Session client) {
    forgetExcess();
    if (client.owner() instanceof Connection connection) connection.pushAhead();
  }

  @Override
  public void read(Session client, Call call) {
    if (!(client.owner() instanceof Connection reader)) return;
    TrackingMode mode = reader.state().tracking;
    CommandSpec spec = call.command().spec();
    // What counts of a script is the keys that its calls read, not those that it declares.
    if (mode == null || !mode.remembersReads() || spec.group().equals("scripting")) return;
    for (int position : spec.keyPositions(call.arguments())) {
      readKeys.add(call.arg(position).toBytes(), reader.id());
    }
  }

  @Override
  public void changed(Slice key, @Nullable Session writer) {
    Bytes name = key.toBytes();
    broadcasts.changed(name, writer);
    invalidate(name, writer);
  }

  @Override
  public void flushed() {
    readKeys.clear();
    tracked.forEach(invalidations::sendFlush);
  }

  private void invalidate(Bytes key, @Nullable Session writer) {
    for (long id : readKeys.remove(key)) {
      Connection reader = clients.find(id);
      if (reader == null) continue;
      TrackingMode mode = reader.state().tracking;
      if (mode == null || mode.scope == TrackingMode.Scope.BCAST) continue;
      if (!mode.noLoop || reader.session() != writer) invalidations.send(reader, List.of(key));
    }
  }

  /** A key can only be forgotten once its readers have been told to drop it. */
  private void forgetExcess() {
    long maxKeys = engine.config().get(Settings.TRACKING_TABLE_MAX_KEYS);
    while (readKeys.exceeds(maxKeys)) invalidate(readKeys.oldest(), null);
  }

  @Override
  public boolean beforeReplies() {
    if (tracked.isEmpty()) return true;
    forgetExcess();
    broadcasts.send(invalidations);
    return true;
  }

  @Override
  public void describe(Info info) {
    info.section(Info.Section.STATS)
        .add("tracking_total_keys", readKeys.keyCount())
        .add("tracking_total_items", readKeys.readerCount())
        .add("tracking_total_prefixes", broadcasts.prefixCount());
  }
}
