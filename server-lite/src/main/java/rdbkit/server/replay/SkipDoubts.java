package rdbkit.server.replay;

import java.util.List;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.resp.Command;

/**
 * What a log cannot tell once commands are left out of it.
 *
 * @param keys those whose right state is unknown; the dataset has the one with the most data
 */
public record SkipDoubts(List<Doubt> keys) {
  static final SkipDoubts NONE = new SkipDoubts(List.of());

  /** A name in a database. */
  public record NamedKey(int db, Bytes name) {
    @Override
    public String toString() {
      return "db " + db + " " + Quoting.abbreviate(name.slice());
    }
  }

  /** A key, and why its state is unknown. */
  public record Doubt(NamedKey key, String reason) {}

  /**
   * Whether a delete is spelled as a server spells its own, as for an SPOP that takes all members.
   * A client's is logged as it came, so one in lower case or of several keys is surely a client's.
   */
  public static boolean mayBeServersDelete(Command words) {
    String name = words.count() == 2 ? words.arg(0).toString() : "";
    return name.equals("DEL") || name.equals("UNLINK");
  }
}
