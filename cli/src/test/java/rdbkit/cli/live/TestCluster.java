package rdbkit.cli.live;

import java.util.ArrayList;
import java.util.List;
import rdbkit.format.internal.cluster.HashSlot;
import rdbkit.testing.Await;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;

/** A real Redis Cluster of primaries, with a client for each. */
public record TestCluster(List<RealServer> nodes, List<RespClient> clients)
    implements AutoCloseable {
  /** The first {@code owners} nodes share the slots evenly, and the others have none. */
  public static TestCluster start(int nodeCount, int owners, String... directives) {
    TestCluster cluster = new TestCluster(new ArrayList<>(), new ArrayList<>());
    for (int i = 0; i < nodeCount; i++) {
      int busPort = RealServer.freePort();
      List<String> all = new ArrayList<>(List.of(directives));
      all.addAll(List.of("cluster-enabled yes", "cluster-port " + busPort, "hz 100"));
      all.add("user reader on >pw ~* +@read +@connection");
      RealServer node = RealServer.start(Reference.REDIS_8, all.toArray(String[]::new));
      RespClient client = node.connect();
      if (i < owners) {
        client.ok(
            "CLUSTER",
            "ADDSLOTSRANGE",
            i * HashSlot.COUNT / owners,
            (i + 1) * HashSlot.COUNT / owners - 1);
      }
      client.ok("CLUSTER", "SET-CONFIG-EPOCH", i + 1);
      for (RespClient earlier : cluster.clients)
        earlier.ok("CLUSTER", "MEET", "127.0.0.1", node.port(), busPort);
      cluster.nodes.add(node);
      cluster.clients.add(client);
    }
    for (RespClient client : cluster.clients) {
      Await.until(
          "the cluster forms",
          () ->
              client.ok("CLUSTER", "INFO").text().contains("cluster_state:ok")
                  && !client.ok("CLUSTER", "NODES").text().contains("handshake"));
    }
    return cluster;
  }

  public String url() {
    return Urls.of(nodes.get(0));
  }

  public void empty() {
    for (RespClient client : clients) {
      client.ok("FLUSHALL");
      client.ok("FUNCTION", "FLUSH");
    }
  }

  @Override
  public void close() {
    nodes.forEach(RealServer::close);
  }
}
