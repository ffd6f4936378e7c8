package rdbkit.cli.live;

import java.io.IOException;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.resp.ReplicationFrame;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;

/**
 * Asks for a snapshot as a replica does. A server streams it only under {@code repl-diskless-sync
 * yes} and to a replica that says it can take a stream; otherwise it saves over its own dump.
 */
public final class Sync {
  private Sync() {}

  /**
   * Says what kind of replica we are. Returns null, or why a sync may replace the server's dump.
   */
  public static @Nullable String introduce(Connection connection, Node node) throws IOException {
    String diskless = node.setting("repl-diskless-sync");
    boolean takesStream = !connection.call("REPLCONF", "capa", "eof", "capa", "psync2").isError();
    // Valkey sends its own RDB version, which field expiry needs, only to a replica of its age.
    if (node.family().equals("valkey")) connection.call("REPLCONF", "version", node.release());
    if (diskless.equals("no"))
      return "has repl-diskless-sync no, so a SYNC would overwrite its own dump";
    if (diskless.equals("yes") && takesStream) return null;
    return "refuses "
        + (diskless.isEmpty() ? "CONFIG GET repl-diskless-sync" : "REPLCONF")
        + ", so a SYNC might overwrite its own dump";
  }

  /** Follows {@link #introduce}. Returns null, or the refusal; then nothing has been written. */
  static @Nullable String copy(Connection connection, OutputStream out) throws IOException {
    String header;
    try {
      connection.call("REPLCONF", "rdb-only", "1");
      connection.send("SYNC");
      header = connection.replies().line().toString();
    } catch (Connection.BrokenException e) {
      return "it hung up or fell silent";
    }
    if (header.startsWith("-")) return header.substring(1).replaceFirst(", with args.*", "");
    if (!ReplicationFrame.isAnnouncement(header))
      return "it answered " + Quoting.abbreviate(Slice.utf8(header));
    ReplicationFrame.receive(header, connection.replies(), out);
    return null;
  }
}
