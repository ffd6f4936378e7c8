package rdbkit.server.replication;

import java.io.IOException;
import java.nio.channels.SocketChannel;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.resp.PsyncAnswer.Position;
import rdbkit.server.config.Config;
import rdbkit.server.config.Endpoint;
import rdbkit.server.config.LogLevel;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Reply;
import rdbkit.server.net.Connection;
import rdbkit.server.net.EventLoop;
import rdbkit.server.runtime.Info;
import rdbkit.server.runtime.Log;
import rdbkit.server.runtime.Storage;

/** The replica's end: joins one primary, and joins it again whenever the link is lost. */
final class Follower implements Attempt.Listener, PrimaryLink.Faults {
  private static final int MAX_RETRY_SECONDS = 64;

  private final Endpoint primary;
  private final Config config;
  private final EventLoop loop;
  private final Storage storage;
  private final Log log;
  private final History history;
  private final Feed feed;
  private final Replicas replicas;
  private final Set<String> refusedCommands = new HashSet<>();
  private @Nullable Attempt attempt;
  private @Nullable Connection connection;
  private String lastFailure = "";
  private int retrySeconds = 1;
  private int secondsToRetry;
  private long downSinceMillis;
  private long refusals;

  Follower(Endpoint primary, Replication.Parts parts, Replicas replicas) {
    this.primary = primary;
    this.config = parts.engine().config();
    this.loop = parts.loop();
    this.storage = parts.storage();
    this.log = parts.log();
    this.history = parts.history();
    this.feed = parts.feed();
    this.replicas = replicas;
  }

  boolean isLinked() {
    return connection != null;
  }

  void connect() {
    try {
      attempt = new Attempt(loop, this);
      attempt.start(
          primary,
          config,
          history.isRecorded() ? new Position(history.id(), history.offset()) : null);
    } catch (IOException e) {
      failed(String.valueOf(e.getMessage()), false);
    }
  }

  void stop() {
    if (attempt != null) attempt.cancel();
    Connection open = connection;
    connection = null;
    if (open != null) open.close("it is no longer our primary");
  }

  void everySecond() {
    if (connection == null) {
      if (attempt == null && --secondsToRetry <= 0) connect();
    } else if (connection.idleSeconds() > config.get(Settings.REPL_TIMEOUT)) {
      connection.close("it was silent for longer than repl-timeout");
    } else {
      acknowledge();
    }
  }

  void acknowledge() {
    if (connection == null || !(connection.link() instanceof PrimaryLink link)) return;
    link.acknowledge();
    connection.flushSoon();
  }

  /** Runs in every turn of the loop. */
  void reportSyncs() {
    if (connection != null
        && connection.link() instanceof PrimaryLink link
        && link.noteSyncs(storage)) acknowledge();
  }

  void closed(Connection closed) {
    if (closed != connection) return;
    connection = null;
    downSinceMillis = loop.clients().nowMillis();
    log.warning("Lost the primary " + primary + ": " + closed.closeReason());
    // A link that breaks as soon as it is made is retried once a second, not in a tight loop.
    if (closed.ageSeconds() > 0) connect();
  }

  @Override
  public void load(Download snapshot, Position position) throws IOException {
    replicas.forgetHistory();
    log.notice("Loading the snapshot of the primary " + primary);
    storage.replaceDataset(snapshot.file());
    history.restart(position.id(), position.offset());
    feed.realign();
    feed.setDb(snapshot.streamDb());
  }

  @Override
  public void joined(SocketChannel channel, String streamId) throws IOException {
    if (!streamId.equals(history.id())) {
      history.branch(streamId);
      replicas.dropAll("it must learn the new replication ID");
    }
    connection = loop.clients().adoptPrimary(channel, new PrimaryLink(history, feed, this));
    connection.session().select(feed.db());
    attempt = null;
    lastFailure = "";
    retrySeconds = 1;
    log.notice("Following the primary " + primary + " from offset " + history.offset());
    acknowledge();
  }

  @Override
  public void failed(String reason, boolean costly) {
    attempt = null;
    if (costly) retrySeconds = Math.min(MAX_RETRY_SECONDS, 2 * retrySeconds);
    secondsToRetry = retrySeconds;
    LogLevel level = reason.equals(lastFailure) ? LogLevel.VERBOSE : LogLevel.WARNING;
    log.write(level, "Cannot follow the primary " + primary + ", and will keep trying: " + reason);
    lastFailure = reason;
  }

  @Override
  public void refused(String commandName, String error) {
    refusals++;
    if (!refusedCommands.add(commandName)) return;
    log.warning(
        "This replica now differs from its primary, as "
            + commandName
            + " failed here: "
            + error
            + ". INFO counts such failures in unexpected_error_replies");
  }

  @Override
  public void interrupted() {
    replicas.forgetHistory();
  }

  private boolean isSyncing() {
    return attempt != null && attempt.isSyncing();
  }

  /** The reply to ROLE. */
  void role(Reply reply) {
    reply.array(5);
    reply.bulk("slave");
    reply.bulk(primary.host());
    reply.integer(primary.port());
    reply.bulk(
        isLinked()
            ? "connected"
            : isSyncing() ? "sync" : attempt != null ? "connecting" : "connect");
    reply.integer(isLinked() ? history.offset() : -1);
  }

  void describe(Info info) {
    Info.Fields fields = info.section(Info.Section.REPLICATION);
    fields
        .add("master_host", primary.host())
        .add("master_port", primary.port())
        .add("master_link_status", isLinked() ? "up" : "down")
        .add("master_last_io_seconds_ago", connection == null ? -1 : connection.idleSeconds())
        .add("master_sync_in_progress", isSyncing())
        .add(
            "slave_read_repl_offset",
            history.offset() + (connection == null ? 0 : connection.inputBytes()))
        .add("slave_repl_offset", history.offset())
        .add("slave_read_only", config.get(Settings.REPLICA_READ_ONLY));
    if (!isLinked()) {
      long downSeconds =
          downSinceMillis == 0 ? -1 : (loop.clients().nowMillis() - downSinceMillis) / 1000;
      fields
          .add("master_link_down_since_seconds", downSeconds)
          .add("master_link_last_error", lastFailure);
    }
    info.section(Info.Section.STATS).add("unexpected_error_replies", refusals);
  }
}
