package rdbkit.server.replay;

import java.util.List;
import java.util.stream.Collectors;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;

/**
 * What a log cannot tell once commands are left out of it.
 *
 * @param keys those whose right state is unknown; the dataset has the one with the most data
 * @param deletedSets sets that a later DEL, which may stand for an SPOP, takes more members from
 *     than it did on the server
 */
public record SkipDoubts(List<Doubt> keys, List<NamedKey> deletedSets) {
  static final SkipDoubts NONE = new SkipDoubts(List.of(), List.of());

  private static final int NAMED_SETS = 10;

  /** A name in a database. */
  public record NamedKey(int db, Bytes name) {
    @Override
    public String toString() {
      return "db " + db + " " + Quoting.abbreviate(name.slice());
    }
  }

  /** A key, and why its state is unknown. */
  public record Doubt(NamedKey key, String reason) {}

  /** A sentence on the deleted sets, if there are any. */
  public List<String> warnings() {
    if (deletedSets.isEmpty()) return List.of();
    return List.of(
        "A later delete keeps the old members of %s gone, and servers also log an SPOP of all members as one: %s%s. To keep them, skip that delete too."
            .formatted(
                Sizes.counted(deletedSets.size(), "set"),
                deletedSets.stream()
                    .limit(NAMED_SETS)
                    .map(NamedKey::toString)
                    .collect(Collectors.joining(", ")),
                deletedSets.size() > NAMED_SETS ? " and more" : ""));
  }
}
