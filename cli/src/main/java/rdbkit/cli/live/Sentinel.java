package rdbkit.cli.live;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import rdbkit.format.internal.resp.Reply;

/** Finds a primary through the first Sentinel that names one which agrees that it is. */
final class Sentinel {
  private Sentinel() {}

  static Connection connectToPrimary(Address.Sentinels sentinels, Address address)
      throws IOException {
    List<String> failures = new ArrayList<>();
    for (Address.Port port : sentinels.ports()) {
      try {
        return connect(ask(address.at(port, sentinels.login()), sentinels.service()), address);
      } catch (IOException e) {
        failures.add(String.valueOf(e.getMessage()));
      }
    }
    throw new Connection.BrokenException(
        address, "no Sentinel leads to a primary: " + String.join("; ", failures), null);
  }

  private static Address.Port ask(Address sentinel, String service) throws IOException {
    try (Connection connection = Connection.open(sentinel)) {
      Reply place = connection.require("SENTINEL", "get-master-addr-by-name", service);
      if (place.isNull()) throw new IOException(sentinel + " watches no service named " + service);
      return new Address.Port(place.item(0).text(), (int) place.item(1).number() & 0xffff);
    }
  }

  /** A Sentinel may not have heard of a failover yet. */
  private static Connection connect(Address.Port port, Address address) throws IOException {
    Address named = address.at(port, address.login);
    Connection connection = Connection.open(address, Wire.to(port, named));
    try {
      if (new Node(connection).isReplica()) throw new IOException(named + " is a replica");
      return connection;
    } catch (IOException e) {
      connection.close();
      throw e;
    }
  }
}
