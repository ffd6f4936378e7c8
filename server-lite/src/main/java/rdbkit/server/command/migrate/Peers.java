package rdbkit.server.command.migrate;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import rdbkit.server.config.Endpoint;
import rdbkit.server.runtime.Info;
import rdbkit.server.runtime.Service;

/**
 * The connections that MIGRATE keeps for a while, since keys are usually moved one call after
 * another.
 */
final class Peers implements Service {
  private static final int MAX_PEERS = 64;
  private static final long IDLE_MILLIS = 10_000;

  private final Map<Endpoint, Peer> idle = new LinkedHashMap<>();

  /** The caller closes it, or hands it back with {@link #keep}. */
  Peer take(Endpoint endpoint, long timeoutMillis) throws IOException {
    Peer peer = idle.remove(endpoint);
    if (peer != null && peer.isUsable()) {
      peer.setTimeoutMillis(timeoutMillis);
      return peer;
    }
    if (peer != null) peer.close();
    return Peer.connect(endpoint, timeoutMillis);
  }

  void keep(Endpoint endpoint, Peer peer) {
    if (idle.size() == MAX_PEERS) closeOldest();
    peer.lastUsedMillis = System.currentTimeMillis();
    idle.put(endpoint, peer);
  }

  @Override
  public void tick() {
    while (!idle.isEmpty()
        && System.currentTimeMillis() - oldest().getValue().lastUsedMillis > IDLE_MILLIS)
      closeOldest();
  }

  private Map.Entry<Endpoint, Peer> oldest() {
    return idle.entrySet().iterator().next();
  }

  private void closeOldest() {
    Map.Entry<Endpoint, Peer> oldest = oldest();
    oldest.getValue().close();
    idle.remove(oldest.getKey());
  }

  @Override
  public void describe(Info info) {
    info.section(Info.Section.STATS).add("migrate_cached_sockets", idle.size());
  }

  @Override
  public void close() {
    while (!idle.isEmpty()) closeOldest();
  }
}
