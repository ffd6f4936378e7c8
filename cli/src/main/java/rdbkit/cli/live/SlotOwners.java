package rdbkit.cli.live;

import java.io.IOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.cluster.HashSlot;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.io.Slice;

/**
 * Asks a node who owns each slot, and whether one is on the move. A user who may not run CLUSTER
 * learns both from redirections, by asking for a key in every slot.
 */
final class SlotOwners {
  private static final int WINDOW_COMMANDS = 2048;

  private SlotOwners() {}

  /** By slot; null where there is no owner. */
  static @Nullable Address[] of(Connection node) throws IOException {
    @Nullable Address[] owners = new Address[HashSlot.COUNT];
    // Unlike CLUSTER NODES, this gives the names and ports that are meant for clients like us.
    Reply ranges = node.call("CLUSTER", "SLOTS");
    for (Reply range : ranges.items()) {
      Reply primary = range.item(2);
      int first = (int) Math.max(0, range.item(0).number());
      int last = (int) Math.min(range.item(1).number(), HashSlot.COUNT - 1);
      Address owner = beside(node.address(), primary.item(0).text(), primary.item(1).number());
      if (first <= last) Arrays.fill(owners, first, last + 1, owner);
    }
    if (!ranges.isError()) return owners;
    Reply[] replies = probe(node);
    for (int slot = 0; slot < owners.length; slot++) {
      String text = replies[slot].text();
      if (text.matches("MOVED \\d+ \\S*:\\d{1,5}")) {
        int colon = text.lastIndexOf(':');
        String host = text.substring(text.lastIndexOf(' ') + 1, colon);
        owners[slot] = beside(node.address(), host, Long.parseLong(text.substring(colon + 1)));
      } else if (!replies[slot].isError("CLUSTERDOWN")) {
        owners[slot] = node.address();
      }
    }
    return owners;
  }

  /** A node that does not know its own host leaves it empty. */
  private static Address beside(Address asked, String host, long port) {
    if (!host.isEmpty()) return asked.at(new Address.Port(host, (int) port & 0xffff), asked.login);
    return asked.route instanceof Address.Port own ? beside(asked, own.host(), port) : asked;
  }

  static boolean isMovingSlots(Connection node) throws IOException {
    Reply nodes = node.call("CLUSTER", "NODES");
    return nodes.isError()
        ? Arrays.stream(probe(node)).anyMatch(reply -> reply.isError("ASK"))
        : nodes.text().matches("(?s).*\\[\\d+-[<>]-.*");
  }

  private static Reply[] probe(Connection node) throws IOException {
    @Nullable String[] keys = new String[HashSlot.COUNT];
    for (int attempt = 0, found = 0; found < keys.length; attempt++) {
      String key = "rdbkit-probe-" + attempt;
      int slot = HashSlot.of(Slice.utf8(key));
      if (keys[slot] == null) found++;
      keys[slot] = key;
    }
    Reply[] replies = new Reply[keys.length];
    for (int start = 0; start < keys.length; start += WINDOW_COMMANDS) {
      for (int i = start; i < start + WINDOW_COMMANDS; i++)
        node.send("EXISTS", String.valueOf(keys[i]));
      for (int i = start; i < start + WINDOW_COMMANDS; i++) {
        replies[i] = node.read();
        if (replies[i].isError() && !replies[i].text().matches("(MOVED|ASK|CLUSTERDOWN) .*")) {
          throw new IOException(
              node.address()
                  + " does not tell where its cluster's slots are ("
                  + replies[i].text()
                  + "); give the user +cluster|slots +cluster|nodes");
        }
      }
    }
    return replies;
  }
}
