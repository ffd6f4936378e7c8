package rdbkit.server.net;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.server.config.Config;
import rdbkit.server.config.LogLevel;
import rdbkit.server.config.OutputLimit;
import rdbkit.server.config.OutputLimits;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.Session;
import rdbkit.server.engine.WaitCounts;
import rdbkit.server.runtime.Info;
import rdbkit.server.runtime.Log;
import rdbkit.server.runtime.Service;

/** The connected clients: who is let in, and the limits that keep one from hurting the others. */
public final class Clients implements Service {
  static final String QUERY_LIMIT = "it passed client-query-buffer-limit";
  static final String OUTPUT_LIMIT = "it passed client-output-buffer-limit";
  static final String OUT_OF_MEMORY = "its buffers do not fit in the heap";
  private static final String EVICTED =
      "it has the largest buffers, and they pass maxmemory-clients";

  private static final String TOO_MANY = "-ERR max number of clients reached\r\n";
  private static final String PROTECTED =
      "-DENIED Redis is running in protected mode: no password is set, so only loopback clients are"
          + " accepted. Set a password with requirepass or, if the network is trusted, start the"
          + " server with --protected-mode no.\r\n";

  /** What all clients may buffer when {@code maxmemory-clients} is zero. */
  private static final long HEAP_SHARE_BYTES = Runtime.getRuntime().maxMemory() / 3;

  private static final long UNAUTHENTICATED_BUFFER_BYTES = 1 << 20;
  private static final long MAX_QUERY_BYTES = ByteBuilder.MAX_LENGTH;
  private static final long SWEEP_MILLIS = 250;

  /** Clients that have requests to run, and those that have replies to send. */
  final ArrayDeque<Connection> toRun = new ArrayDeque<>();

  final ArrayDeque<Connection> toFlush = new ArrayDeque<>();
  NetStats stats = new NetStats();

  private final Config config;
  private final Engine engine;
  private final Log log;
  private final Selector selector;
  private final Map<Long, Connection> byId = new LinkedHashMap<>();
  private final List<Consumer<Connection>> closeListeners = new ArrayList<>();
  private final Pause pause;
  private long lastId;
  private long nowMillis = System.currentTimeMillis();
  private long lastSweepMillis;
  private long bufferedBytes;

  Clients(Config config, Engine engine, Log log, Selector selector) {
    this.config = config;
    this.engine = engine;
    this.log = log;
    this.selector = selector;
    pause = new Pause(engine);
  }

  /** Tells {@code listener} of every client that has been closed. */
  public void onClose(Consumer<Connection> listener) {
    closeListeners.add(listener);
  }

  /** A copy, oldest first, so that the caller may close some. */
  public List<Connection> all() {
    return List.copyOf(byId.values());
  }

  public @Nullable Connection find(long id) {
    return byId.get(id);
  }

  public Pause pause() {
    return pause;
  }

  /** The time at which this turn of the loop began. */
  public long nowMillis() {
    return nowMillis;
  }

  void setNowMillis(long nowMillis) {
    this.nowMillis = nowMillis;
  }

  /** Setting a password does not lock out those who connected while there was none. */
  public boolean isAuthenticated(Connection connection) {
    return connection.state().authenticated || !config.get(Settings.REQUIREPASS).isSet();
  }

  void admit(SocketChannel channel) throws IOException {
    Transport transport = Transport.of(channel, config.get(Settings.TCP_KEEPALIVE));
    String refusal = refusal(transport);
    if (refusal != null) {
      stats.connectionsRejected++;
      channel.write(ByteBuffer.wrap(refusal.getBytes(US_ASCII)));
      // Closing over unread input resets the connection, and the client never sees the reason.
      channel.read(ByteBuffer.allocate(4096));
      channel.close();
      return;
    }
    stats.connectionsReceived++;
    Connection connection = register(channel, transport, engine.openSession(Session.Kind.CLIENT));
    connection.state().authenticated = isAuthenticated(connection);
    if (log.accepts(LogLevel.VERBOSE)) log.verbose("Accepted " + transport.remote());
  }

  @Nullable String refusal(Transport transport) {
    if (byId.size() >= config.get(Settings.MAXCLIENTS)) return TOO_MANY;
    boolean exposed = !transport.isLocal() && !config.get(Settings.REQUIREPASS).isSet();
    return exposed && config.get(Settings.PROTECTED_MODE) ? PROTECTED : null;
  }

  /** Takes over a socket on which a primary is about to stream its writes. */
  public Connection adoptPrimary(SocketChannel channel, Link link) throws IOException {
    Transport transport = Transport.of(channel, config.get(Settings.TCP_KEEPALIVE));
    Connection connection = register(channel, transport, engine.openSession(Session.Kind.PRIMARY));
    connection.state().authenticated = true;
    connection.state().noEvict = true;
    connection.attach(link);
    return connection;
  }

  private Connection register(SocketChannel channel, Transport transport, Session session)
      throws IOException {
    SelectionKey key = channel.register(selector, SelectionKey.OP_READ);
    var connection = new Connection(this, ++lastId, key, transport, session);
    key.attach(connection);
    session.setOwner(connection);
    session.onUnblocked(() -> scheduleRun(connection));
    byId.put(connection.id(), connection);
    return connection;
  }

  void scheduleRun(Connection connection) {
    if (connection.queuedToRun || connection.closed) return;
    connection.queuedToRun = true;
    toRun.add(connection);
  }

  void scheduleFlush(Connection connection) {
    if (connection.queuedToFlush || connection.closed) return;
    connection.queuedToFlush = true;
    toFlush.add(connection);
  }

  long maxBulkBytes(Connection connection) {
    return connection.kind() == ClientKind.MASTER
        ? MAX_QUERY_BYTES
        : config.get(Settings.PROTO_MAX_BULK_LEN);
  }

  /** How much unexecuted input the client may have; a queued transaction counts as input. */
  long maxInputBytes(Connection connection) {
    if (connection.kind() == ClientKind.MASTER) return MAX_QUERY_BYTES;
    if (!isAuthenticated(connection)) return UNAUTHENTICATED_BUFFER_BYTES;
    long limit = Math.min(config.get(Settings.CLIENT_QUERY_BUFFER_LIMIT), MAX_QUERY_BYTES);
    return limit - connection.session().queuedBytes();
  }

  OutputLimit outputLimit(Connection connection) {
    OutputLimits limits = config.get(Settings.CLIENT_OUTPUT_BUFFER_LIMIT);
    return switch (connection.kind()) {
      case PUBSUB -> limits.pubsub();
      case REPLICA -> limits.replica();
      case NORMAL, MASTER -> limits.normal();
    };
  }

  void enforceOutputLimit(Connection connection) {
    long bytes = connection.outputBytes();
    OutputLimit limit = outputLimit(connection);
    long hardBytes = limit.hardBytes();
    if (hardBytes > 0 && connection.kind() == ClientKind.REPLICA) {
      // A replica that resumes may be handed the whole backlog at once.
      hardBytes = Math.max(hardBytes, config.get(Settings.REPL_BACKLOG_SIZE) + 1);
    }
    if (limit.softBytes() == 0 || bytes < limit.softBytes()) {
      connection.overSoftLimitSinceMillis = 0;
    } else if (connection.overSoftLimitSinceMillis == 0) {
      connection.overSoftLimitSinceMillis = nowMillis;
    } else if (nowMillis - connection.overSoftLimitSinceMillis > limit.softSeconds() * 1000) {
      connection.failure = OUTPUT_LIMIT;
    }
    if (hardBytes > 0 && bytes >= hardBytes) connection.failure = OUTPUT_LIMIT;
  }

  /** Adds a client's traffic and buffers to the totals, and closes it if it has failed. */
  void account(Connection connection) {
    if (connection.closed) return;
    if (connection.bytesRead > 0) {
      stats.reads++;
      stats.bytesRead += connection.bytesRead;
      connection.totalBytesRead += connection.bytesRead;
      connection.bytesRead = 0;
      connection.lastActiveMillis = nowMillis;
    }
    if (connection.bytesWritten > 0) {
      stats.writes++;
      stats.bytesWritten += connection.bytesWritten;
      connection.totalBytesWritten += connection.bytesWritten;
      connection.bytesWritten = 0;
      if (connection.link() == null) connection.lastActiveMillis = nowMillis;
    }
    long bytes = connection.memoryBytes();
    bufferedBytes += bytes - connection.countedBytes;
    connection.countedBytes = bytes;
    if (connection.failure != null) close(connection, connection.failure);
  }

  /** Closes the clients with the largest buffers while all together hold too much. */
  void evictIfNeeded() {
    long configured = config.get(Settings.MAXMEMORY_CLIENTS).of(config.get(Settings.MAXMEMORY));
    long limit = configured == 0 ? HEAP_SHARE_BYTES : Math.min(configured, HEAP_SHARE_BYTES);
    while (bufferedBytes > limit && evictableBytes() > limit) {
      if (!evictLargest()) return;
    }
  }

  /** Returns whether there was a client to close. */
  boolean evictLargest() {
    Connection largest = null;
    for (Connection client : byId.values()) {
      if (client.executing || client.state().noEvict) continue;
      if (largest == null || client.countedBytes > largest.countedBytes) largest = client;
    }
    if (largest != null) close(largest, EVICTED);
    return largest != null;
  }

  private long evictableBytes() {
    return byId.values().stream()
        .filter(client -> !client.state().noEvict)
        .mapToLong(client -> client.countedBytes)
        .sum();
  }

  void close(Connection connection, String reason) {
    if (connection.closed) return;
    connection.closed = true;
    connection.failure = reason;
    byId.remove(connection.id());
    bufferedBytes -= connection.countedBytes;
    connection.requests.clear();
    connection.session().reply().consume(connection.session().reply().length());
    engine.closeSession(connection.session());
    try {
      connection.key.channel().close();
    } catch (IOException e) {
      log.verbose("Cannot close a socket: " + e.getMessage());
    }
    LogLevel level = count(reason) ? LogLevel.WARNING : LogLevel.VERBOSE;
    if (log.accepts(level)) log.write(level, "Closed client " + connection + ": " + reason);
    closeListeners.forEach(listener -> listener.accept(connection));
  }

  /** Returns whether the reason is a limit, which the operator should hear of. */
  private boolean count(String reason) {
    switch (reason) {
      case QUERY_LIMIT -> stats.queryLimitDisconnections++;
      case OUTPUT_LIMIT -> stats.outputLimitDisconnections++;
      case EVICTED, OUT_OF_MEMORY -> stats.evictedClients++;
      default -> {
        return false;
      }
    }
    return true;
  }

  @Override
  public void tick() {
    pause.endIfOver(nowMillis);
    if (Math.abs(nowMillis - lastSweepMillis) < SWEEP_MILLIS) return;
    lastSweepMillis = nowMillis;
    long timeoutMillis = 1000L * config.get(Settings.TIMEOUT);
    for (Connection connection : all()) {
      long idleMillis = nowMillis - connection.lastActiveMillis;
      if (timeoutMillis > 0 && idleMillis > timeoutMillis && !isWaitingOnPurpose(connection)) {
        connection.failure = "it was idle for longer than timeout";
      }
      if (idleMillis > 2 * SWEEP_MILLIS && connection.inputBytes() == 0)
        connection.requests.shrink();
      enforceOutputLimit(connection);
      account(connection);
    }
  }

  private static boolean isWaitingOnPurpose(Connection connection) {
    return connection.kind() != ClientKind.NORMAL
        || connection.state().monitoring
        || connection.isWaiting();
  }

  @Override
  public void describe(Info info) {
    List<Connection> all = all();
    List<Connection> normal = all.stream().filter(c -> c.kind() != ClientKind.REPLICA).toList();
    long normalBytes = normal.stream().mapToLong(Connection::memoryBytes).sum();
    WaitCounts waits = engine.waitCounts();
    info.section(Info.Section.CLIENTS)
        .add("connected_clients", normal.size())
        .add("maxclients", config.get(Settings.MAXCLIENTS))
        .add(
            "client_recent_max_input_buffer",
            normal.stream().mapToLong(Connection::inputBytes).max().orElse(0))
        .add(
            "client_recent_max_output_buffer",
            normal.stream().mapToLong(Connection::outputBytes).max().orElse(0))
        .add("blocked_clients", all.stream().filter(Connection::isWaiting).count())
        .add("tracking_clients", all.stream().filter(c -> c.state().tracking != null).count())
        .add("pubsub_clients", all.stream().filter(c -> c.state().isSubscribed()).count())
        .add(
            "watching_clients", all.stream().filter(c -> c.session().watchedKeyCount() > 0).count())
        .add("clients_in_timeout_table", waits.withTimeout())
        .add("total_watched_keys", engine.watchedKeyCount())
        .add("total_blocking_keys", waits.keys())
        .add("total_blocking_keys_on_nokey", waits.keysThatMustExist());
    info.section(Info.Section.MEMORY)
        .add(
            "mem_clients_slaves",
            all.stream().mapToLong(Connection::memoryBytes).sum() - normalBytes)
        .add("mem_clients_normal", normalBytes);
    stats.describe(info.section(Info.Section.STATS));
  }

  @Override
  public void resetStatistics() {
    stats = new NetStats();
  }

  @Override
  public void close() {
    all().forEach(connection -> close(connection, "the server is stopping"));
  }
}
