package rdbkit.server.command.tracking;

import java.util.Collection;
import java.util.Objects;
import java.util.function.Consumer;
import rdbkit.format.io.Bytes;
import rdbkit.server.engine.Reply;
import rdbkit.server.net.Clients;
import rdbkit.server.net.Connection;
import rdbkit.server.net.TrackingMode;

/**
 * The messages that tell a tracked client to drop keys. A null in place of the keys means all.
 *
 * <pre>
 * RESP3                 push [invalidate, [key ...]]
 * RESP2, by REDIRECT    [message, __redis__:invalidate, [key ...]]    to a client that has subscribed
 * </pre>
 */
final class Invalidations {
  private static final String CHANNEL = "__redis__:invalidate";

  private final Clients clients;

  Invalidations(Clients clients) {
    this.clients = clients;
  }

  void send(Connection tracked, Collection<Bytes> keys) {
    deliver(
        tracked,
        reply -> {
          reply.array(keys.size());
          keys.forEach(key -> reply.bulk(key.array()));
        });
  }

  void sendFlush(Connection tracked) {
    deliver(tracked, Reply::nil);
  }

  private void deliver(Connection tracked, Consumer<Reply> keys) {
    TrackingMode mode = Objects.requireNonNull(tracked.state().tracking);
    Connection target = mode.redirectId == 0 ? tracked : clients.find(mode.redirectId);
    if (target == null) {
      mode.redirectIsBroken = true;
      if (speaksResp3(tracked))
        push(tracked, reply -> reply.integer(mode.redirectId), "tracking-redir-broken");
    } else if (speaksResp3(target)) {
      push(target, keys, "invalidate");
    } else if (mode.redirectId != 0 && target.state().isSubscribed()) {
      push(target, keys, "message", CHANNEL);
    }
  }

  private static boolean speaksResp3(Connection client) {
    return client.session().reply().isResp3();
  }

  private static void push(Connection target, Consumer<Reply> last, String... head) {
    // A message would corrupt a replication stream.
    if (target.link() != null) return;
    target.push(
        reply -> {
          reply.push(head.length + 1);
          for (String word : head) reply.bulk(word);
          last.accept(reply);
        });
  }
}
