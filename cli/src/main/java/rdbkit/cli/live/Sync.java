package rdbkit.cli.live;

import java.io.IOException;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.resp.ReplicationFrame;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;

/** Asks for a snapshot as a replica does, and hangs up when it has arrived. */
final class Sync {
  private Sync() {}

  /** Returns null, or why the server gave no snapshot; then nothing has been written. */
  static @Nullable String copy(Connection connection, Node node, OutputStream out)
      throws IOException {
    String header;
    try {
      // A server that does not know one of these does without.
      connection.call("REPLCONF", "capa", "eof");
      connection.call("REPLCONF", "rdb-only", "1");
      // Valkey sends its own RDB version, which field expiry needs, only to a replica of its age.
      if (node.family().equals("valkey")) connection.call("REPLCONF", "version", node.release());
      connection.send("SYNC");
      connection.out.flush();
      header = connection.in.line().toString();
    } catch (Connection.BrokenException e) {
      return "it hung up or fell silent";
    }
    if (header.startsWith("-")) return header.substring(1).replaceFirst(", with args.*", "");
    if (!ReplicationFrame.isAnnouncement(header))
      return "it answered " + Quoting.abbreviate(Slice.utf8(header));
    ReplicationFrame.receive(header, connection.in, out);
    return null;
  }
}
