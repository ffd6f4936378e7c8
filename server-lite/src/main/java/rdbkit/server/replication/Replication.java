package rdbkit.server.replication;

import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.server.config.Config;
import rdbkit.server.config.Endpoint;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.Reply;
import rdbkit.server.net.Clients;
import rdbkit.server.net.Connection;
import rdbkit.server.net.EventLoop;
import rdbkit.server.runtime.Info;
import rdbkit.server.runtime.Log;
import rdbkit.server.runtime.Service;
import rdbkit.server.runtime.Storage;

/** The server's role, the commands that show and change it, and what each role refuses. */
public final class Replication implements Service {
  /** What both ends work with. */
  record Parts(
      Engine engine, EventLoop loop, Storage storage, Log log, History history, Feed feed) {}

  private final Parts parts;
  private final Engine engine;
  private final Config config;
  private final Clients clients;
  private final History history;
  private final Feed feed;
  private final Replicas replicas;
  private final Waits waits;
  private @Nullable Follower follower;
  private long lastSecond;

  public Replication(Engine engine, EventLoop loop, Storage storage, Log log) {
    this.engine = engine;
    config = engine.config();
    clients = loop.clients();
    history = new History(config);
    feed = new Feed(engine, history);
    parts = new Parts(engine, loop, storage, log, history, feed);
    replicas = new Replicas(parts);
    waits = new Waits(parts, replicas);
    engine.setReplica(config.get(Settings.REPLICAOF).isPresent());
    engine.addGate(this::refusal);
    clients.onClose(
        connection -> {
          if (follower != null) follower.closed(connection);
        });
    CommandTable commands = engine.commands();
    commands.add("sync", this::synchronise);
    commands.add("psync", this::synchronise);
    commands.add("replconf", this::replconf);
    commands.add("replicaof", this::replicaOf);
    commands.add("slaveof", this::replicaOf);
    commands.add("role", this::role);
    commands.add("wait", waits::awaitReplicas);
    commands.add("waitaof", waits::awaitLogs);
    engine
        .debug()
        .add(
            "CHANGE-REPL-ID",
            "Take a new replication ID, so that every replica needs a full copy.",
            call -> {
              if (engine.isReplica())
                throw CommandException.error("A replica has the ID of its primary");
              replicas.forgetHistory();
              call.reply().ok();
            });
  }

  /** Passes a PUBLISH on to the replicas. */
  public void relay(Call publish) {
    feed.publish(publish);
  }

  @Override
  public void start() {
    config.get(Settings.REPLICAOF).ifPresent(this::follow);
  }

  private @Nullable String refusal(Call call) {
    if (!engine.isReplica()) {
      return replicas.areTooFew() && call.involves(CommandFlag.WRITE)
          ? "NOREPLICAS Not enough good replicas to write."
          : null;
    }
    if (config.get(Settings.REPLICA_READ_ONLY) && call.involves(CommandFlag.WRITE)) {
      return "READONLY You can't write against a read only replica.";
    }
    if (!isLinked()
        && !config.get(Settings.REPLICA_SERVE_STALE_DATA)
        && !call.isWholly(CommandFlag.STALE)) {
      return "MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.";
    }
    return null;
  }

  private boolean isLinked() {
    return follower != null && follower.isLinked();
  }

  private void synchronise(Call call) {
    if (engine.isReplica() && !isLinked()) {
      throw new CommandException("NOMASTERLINK Can't SYNC while not connected with my master");
    }
    replicas.attach(call);
  }

  private void replconf(Call call) {
    if (call.count() % 2 == 0) throw CommandException.syntax();
    if (!call.repeatsHistory()) replicas.configure(call);
    else if (follower != null && call.is(1, "GETACK")) follower.acknowledge();
  }

  private void replicaOf(Call call) {
    if (Connection.of(call).link() != null) {
      throw CommandException.error("Command is not valid when client is a replica.");
    }
    if (call.is(1, "NO") && call.is(2, "ONE")) {
      if (follower != null) promote();
      call.reply().ok();
      return;
    }
    var primary =
        new Endpoint(call.text(1), (int) call.longArg(2, 0, 65535, "Invalid master port"));
    if (config.get(Settings.REPLICAOF).equals(Optional.of(primary))) {
      call.reply().status("OK Already connected to specified master");
      return;
    }
    follow(primary);
    call.reply().ok();
  }

  private void follow(Endpoint primary) {
    if (follower != null) follower.stop();
    else releaseBlockedClients();
    // The writes of a transaction that ends in REPLICAOF will never reach the stream.
    if (engine.isNested()) replicas.forgetHistory();
    config.set(Settings.REPLICAOF, Optional.of(primary));
    engine.setReplica(true);
    feed.realign();
    parts.log.notice("Connecting to the primary " + primary);
    follower = new Follower(primary, parts, replicas);
    follower.connect();
  }

  /** What they wait for is a write, which they may no longer make. */
  private void releaseBlockedClients() {
    for (Connection client : clients.all()) {
      engine.unblock(
          client.session(),
          reply ->
              reply.error(
                  "UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)"));
    }
  }

  private void promote() {
    close();
    config.set(Settings.REPLICAOF, Optional.empty());
    engine.setReplica(false);
    history.branch(Info.randomId());
    feed.realign();
    replicas.dropAll("it must learn the new replication ID");
    parts.log.notice("This server is now a primary");
  }

  private void role(Call call) {
    Reply reply = call.reply();
    if (follower != null) {
      follower.role(reply);
      return;
    }
    List<Replica> online =
        replicas.all().stream().filter(replica -> replica.stage() == Replica.Stage.ONLINE).toList();
    reply.array(3);
    reply.bulk("master");
    reply.integer(history.offset());
    reply.array(online.size());
    for (Replica replica : online) {
      reply.array(3);
      reply.bulk(replica.host);
      reply.bulk(replica.port);
      reply.bulk(replica.acknowledgedOffset());
    }
  }

  @Override
  public boolean beforeReplies() {
    feed.releaseMessages();
    waits.advance();
    replicas.advance();
    if (follower != null) follower.reportSyncs();
    return true;
  }

  @Override
  public void tick() {
    long second = clients.nowMillis() / 1000;
    if (second == lastSecond) return;
    lastSecond = second;
    replicas.everySecond();
    if (follower != null) follower.everySecond();
  }

  @Override
  public boolean delaysShutdown() {
    return replicas.all().stream()
        .anyMatch(replica -> replica.usesOffsets && !replica.hasReached(feed.lastWriteOffset()));
  }

  @Override
  public void describe(Info info) {
    info.section(Info.Section.REPLICATION).add("role", engine.isReplica() ? "slave" : "master");
    if (follower != null) follower.describe(info);
    replicas.describe(info);
    history.describe(info);
  }

  @Override
  public void resetStatistics() {
    replicas.resetStatistics();
  }

  @Override
  public void close() {
    if (follower != null) follower.stop();
    follower = null;
  }
}
