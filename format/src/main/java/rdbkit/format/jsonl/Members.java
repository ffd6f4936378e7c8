package rdbkit.format.jsonl;

import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.record.StreamId;

/**
 * An object's members by name. Letter case, spaces, hyphens and underscores do not count, so that
 * {@code expires_at_ms} is not passed over as unknown. A member that is null is absent.
 */
final class Members {
  private final String role;
  private final Map<String, Node> members = new HashMap<>();
  private final Set<String> repeated = new HashSet<>();

  Members(Node object) throws IOException {
    if (object.kind() != Tape.OBJECT) throw object.refuse("an object");
    role = object.role();
    object.forEachPair(
        "a name",
        "a value",
        (name, value) -> {
          String plain = plain(name.text());
          if (members.put(plain, value) != null) repeated.add(plain);
        });
  }

  private static String plain(String name) {
    return name.toLowerCase(Locale.ROOT).replace("_", "").replace("-", "").replace(" ", "");
  }

  @Nullable Node find(String name) throws IOException {
    Node node = findEvenNull(name);
    return node == null || node.kind() == Tape.NULL ? null : node;
  }

  @Nullable Node findEvenNull(String name) throws IOException {
    String plain = name.toLowerCase(Locale.ROOT);
    if (repeated.contains(plain)) throw new Refusal(role + " has \"" + name + "\" twice; keep one");
    Node node = members.get(plain);
    return node == null ? null : node.as('"' + name + '"');
  }

  Node get(String name) throws IOException {
    Node node = findEvenNull(name);
    if (node == null) throw new Refusal(role + " has no \"" + name + '"');
    return node;
  }

  boolean flag(String name) throws IOException {
    Node node = find(name);
    return node != null && node.bool();
  }

  long integer(String name, long min, long max, long absent) throws IOException {
    Node node = find(name);
    return node == null ? absent : node.integer(min, max);
  }

  long signed(String name, long absent) throws IOException {
    return integer(name, Long.MIN_VALUE, Long.MAX_VALUE, absent);
  }

  long unsigned(String name, long absent) throws IOException {
    Node node = find(name);
    return node == null ? absent : node.unsigned();
  }

  StreamId streamId(String name, StreamId absent) throws IOException {
    Node node = find(name);
    return node == null ? absent : node.streamId();
  }

  /** An absent array has no items. */
  void forEach(String name, String itemRole, Node.Items items) throws IOException {
    Node node = find(name);
    if (node != null) node.forEach(itemRole, items);
  }
}
