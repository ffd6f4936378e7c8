package rdbkit.server.replication;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.Engine;
import rdbkit.server.net.Connection;
import rdbkit.server.net.EventLoop;
import rdbkit.server.runtime.Info;
import rdbkit.server.runtime.Log;
import rdbkit.server.runtime.Storage;

/** The primary's end: SYNC and PSYNC, and the replicas that they have attached. */
final class Replicas {
  /** Each has a thread and a few megabytes of queues; further replicas wait their turn. */
  private static final int MAX_TRANSFERS = 4;

  private static final int MAX_HOST_LENGTH = 255;

  private final Engine engine;
  private final Config config;
  private final EventLoop loop;
  private final Storage storage;
  private final Log log;
  private final History history;
  private final Feed feed;
  private final Map<Connection, Replica> known = new HashMap<>();
  private final List<Replica> attached = new CopyOnWriteArrayList<>();
  private long seconds;
  private long secondsAlone;
  private long fullSyncs;
  private long partialSyncs;
  private long refusedPartialSyncs;

  Replicas(Replication.Parts parts) {
    engine = parts.engine();
    config = engine.config();
    loop = parts.loop();
    storage = parts.storage();
    log = parts.log();
    history = parts.history();
    feed = parts.feed();
    loop.clients().onClose(this::closed);
  }

  List<Replica> all() {
    return attached;
  }

  private Replica of(Call call) {
    return known.computeIfAbsent(Connection.of(call), Replica::new);
  }

  private long nowMillis() {
    return loop.clients().nowMillis();
  }

  /** REPLCONF, as a replica sends it. */
  void configure(Call call) {
    Replica replica = of(call);
    for (int i = 1; i < call.count(); i += 2) {
      switch (call.keyword(i)) {
        case "ACK" -> {
          if (replica.connection.link() == null) return;
          replica.acknowledge(call.longArg(i + 1), nowMillis());
          if (call.is(i + 2, "FACK")) replica.syncedOffset = call.longArg(i + 3);
          return;
        }
        case "GETACK" -> {
          return;
        }
        case "LISTENING-PORT" -> replica.port = (int) call.longArg(i + 1, 0, 65535);
        case "IP-ADDRESS" -> replica.host = announcedHost(call.text(i + 1));
        case "RDB-ONLY" -> replica.wantsOnlyRdb = call.longArg(i + 1, 0, 1) == 1;
        case "CAPA" -> {
          replica.understandsMarks |= call.is(i + 1, "eof") && replica.connection.link() == null;
          replica.understandsNewIds |= call.is(i + 1, "psync2");
        }
        case "VERSION", "RDB-NO-COMPRESS", "RDB-NO-CHECKSUM" -> {}
        default -> throw CommandException.error("Unrecognized REPLCONF option: " + call.text(i));
      }
    }
    call.reply().ok();
  }

  private static String announcedHost(String host) {
    if (host.length() <= MAX_HOST_LENGTH && host.matches("[\\w.:%-]*")) return host;
    throw CommandException.error("REPLCONF ip-address is not an address or a host name");
  }

  /** SYNC and PSYNC. The snapshot starts in {@link #advance}, between two commands. */
  void attach(Call call) {
    Replica replica = of(call);
    if (replica.connection.link() != null) return;
    if (call.is(3, "FAILOVER")) throw CommandException.error("PSYNC FAILOVER is not supported");
    replica.usesOffsets = call.count() > 1;
    Backlog.Cursor rest =
        replica.usesOffsets ? history.resume(call.text(1), call.longArg(2) - 1) : null;
    if (rest != null) {
      partialSyncs++;
      replica.resume(rest, nowMillis());
      call.reply().status(replica.understandsNewIds ? "CONTINUE " + history.id() : "CONTINUE");
      log.notice("Replica " + replica + " resumes with " + rest.remaining() + " bytes of backlog");
    } else {
      fullSyncs++;
      if (replica.usesOffsets && !call.is(1, "?")) refusedPartialSyncs++;
      log.notice("Replica " + replica + " asks for a snapshot");
    }
    replica.connection.attach(replica);
    attached.add(replica);
  }

  /** Runs in every turn of the loop. */
  void advance() {
    if (feed.isBroken()) {
      log.warning("The heap had no room for the replication stream; replicas must start over");
      forgetHistory();
    }
    if (attached.isEmpty()) return;
    for (Replica replica : attached) {
      if (replica.stage() == Replica.Stage.WAIT_BGSAVE && mayStartTransfer())
        startTransfer(replica);
      String failure = replica.failure();
      if (failure != null) drop(replica, "its snapshot failed: " + failure);
      else replica.advance(nowMillis());
    }
  }

  private boolean mayStartTransfer() {
    return !engine.isExecuting()
        && attached.stream().filter(each -> each.stage() == Replica.Stage.SEND_BULK).count()
            < MAX_TRANSFERS;
  }

  private void startTransfer(Replica replica) {
    if (!history.isRecorded() && !replica.wantsOnlyRdb) {
      history.restart(Info.randomId(), history.offset());
      feed.realign();
    }
    Map<String, String> auxFields = new LinkedHashMap<>();
    if (history.isRecorded()) {
      auxFields.put(Download.STREAM_DB, Integer.toString(feed.db()));
      auxFields.put("repl-id", history.id());
      auxFields.put("repl-offset", Long.toString(history.offset()));
    }
    try {
      Path spoolDirectory = replica.understandsMarks ? null : storage.spoolDirectory();
      replica.synchronise(
          Transfer.start(storage.startSnapshot(auxFields), spoolDirectory, loop),
          history.resume(history.id(), history.offset()));
    } catch (IOException e) {
      drop(replica, "its snapshot cannot start: " + e.getMessage());
      return;
    }
    feed.reselect();
    if (replica.usesOffsets) {
      replica
          .connection
          .session()
          .reply()
          .status("FULLRESYNC " + history.id() + " " + history.offset());
      replica.connection.flushSoon();
    }
    // The engine has planned its sleep without this snapshot.
    loop.wakeUp();
  }

  void everySecond() {
    for (Replica replica : attached) {
      if (replica.keepAlive() > config.get(Settings.REPL_TIMEOUT))
        drop(replica, "it passed repl-timeout");
    }
    boolean pingDue = ++seconds % config.get(Settings.REPL_PING_REPLICA_PERIOD) == 0;
    if (pingDue && !attached.isEmpty()) feed.control("PING");
    secondsAlone = attached.isEmpty() && !engine.isReplica() ? secondsAlone + 1 : 0;
    int ttlSeconds = config.get(Settings.REPL_BACKLOG_TTL);
    if (history.isRecorded() && ttlSeconds > 0 && secondsAlone > ttlSeconds) forgetHistory();
  }

  /** For when the dataset parts from the stream. */
  void forgetHistory() {
    dropAll("the history that it follows has ended");
    history.forget();
    feed.realign();
  }

  void dropAll(String reason) {
    attached.forEach(replica -> replica.connection.close(reason));
  }

  private void drop(Replica replica, String reason) {
    log.warning("Dropping replica " + replica + ": " + reason);
    replica.connection.close(reason);
  }

  private void closed(Connection connection) {
    Replica replica = known.remove(connection);
    if (replica == null || !attached.remove(replica)) return;
    replica.release();
    log.notice("Replica " + replica + " is disconnected: " + connection.closeReason());
  }

  long countAt(long offset) {
    return attached.stream().filter(replica -> replica.hasReached(offset)).count();
  }

  long countSyncedAt(long offset) {
    return attached.stream()
        .filter(replica -> replica.hasReached(offset) && replica.syncedOffset >= offset)
        .count();
  }

  /** Whether {@code min-replicas-to-write} is in force and not met. */
  boolean areTooFew() {
    int wanted = config.get(Settings.MIN_REPLICAS_TO_WRITE);
    return wanted > 0 && config.get(Settings.MIN_REPLICAS_MAX_LAG) > 0 && goodCount() < wanted;
  }

  private long goodCount() {
    int maxLagSeconds = config.get(Settings.MIN_REPLICAS_MAX_LAG);
    return attached.stream()
        .filter(
            replica ->
                replica.stage() == Replica.Stage.ONLINE
                    && replica.lagSeconds(nowMillis()) <= maxLagSeconds)
        .count();
  }

  void describe(Info info) {
    Info.Fields fields =
        info.section(Info.Section.REPLICATION).add("connected_slaves", attached.size());
    if (config.get(Settings.MIN_REPLICAS_TO_WRITE) > 0)
      fields.add("min_slaves_good_slaves", goodCount());
    for (int i = 0; i < attached.size(); i++) {
      Replica replica = attached.get(i);
      Replica.Stage shown =
          replica.stage() == Replica.Stage.AWAIT_ACK ? Replica.Stage.SEND_BULK : replica.stage();
      fields.add(
          "slave" + i,
          String.format(
              Locale.ROOT,
              "ip=%s,port=%d,state=%s,offset=%d,lag=%d",
              replica.host,
              replica.port,
              shown.name().toLowerCase(Locale.ROOT),
              replica.acknowledgedOffset(),
              replica.lagSeconds(nowMillis())));
    }
    info.section(Info.Section.STATS)
        .add("sync_full", fullSyncs)
        .add("sync_partial_ok", partialSyncs)
        .add("sync_partial_err", refusedPartialSyncs);
  }

  void resetStatistics() {
    fullSyncs = 0;
    partialSyncs = 0;
    refusedPartialSyncs = 0;
  }
}
