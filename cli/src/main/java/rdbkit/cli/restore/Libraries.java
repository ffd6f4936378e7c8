package rdbkit.cli.restore;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Connection;
import rdbkit.cli.live.Node;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.target.Feature;
import rdbkit.format.target.Loss;
import rdbkit.format.target.Target;

/**
 * Puts back the function libraries that are missing, on every shard. One that has other code is
 * only named: the log cannot tell whether a later FUNCTION LOAD was meant to replace it.
 */
final class Libraries {
  /** A planned write to {@code shards}, which all have {@code found}. Absent code is null. */
  record Step(Bytes name, @Nullable Bytes found, @Nullable Bytes wanted, List<Integer> shards) {
    Change change() {
      if (found == null) return Change.PUT_BACK;
      return wanted == null ? Change.DELETE : Change.CORRECT;
    }

    @Override
    public String toString() {
      return described(name);
    }
  }

  private record States(@Nullable Bytes actual, @Nullable Bytes intended) {}

  private final Server server;
  private final Mark mark;
  private final boolean areLeftOut;
  private final Findings findings;
  private final Map<Bytes, States> differing = new TreeMap<>();

  /** A run that is narrowed to chosen keys touches only those, so libraries {@code areLeftOut}. */
  Libraries(Server server, Mark mark, boolean areLeftOut, Findings findings) {
    this.server = server;
    this.mark = mark;
    this.areLeftOut = areLeftOut;
    this.findings = findings;
  }

  static Bytes nameOf(Slice code) {
    return Loss.ofFunction(code).name();
  }

  private static String described(Bytes name) {
    return "the function library " + Quoting.abbreviate(name.slice());
  }

  /** Takes one source's code by name. */
  void add(Map<Bytes, Bytes> actual, Map<Bytes, Bytes> intended) {
    Set<Bytes> names = new HashSet<>(actual.keySet());
    names.addAll(intended.keySet());
    for (Bytes name : names) {
      if (!Objects.equals(actual.get(name), intended.get(name)))
        differing.put(name, new States(actual.get(name), intended.get(name)));
    }
  }

  boolean isEmpty() {
    return areLeftOut || differing.isEmpty();
  }

  void plan(boolean overwrites) throws IOException {
    if (areLeftOut) {
      for (Bytes name : differing.keySet())
        findings.notes.add(
            "The restore is of chosen keys, and leaves out " + described(name) + ".");
    }
    if (isEmpty()) return;
    List<Map<Bytes, Bytes>> held = new ArrayList<>();
    String obstacle =
        Target.of(server.target.version()).holds(Feature.FUNCTION) ? null : "has no functions";
    for (int shard = 0; obstacle == null && shard < server.target.shardCount(); shard++) {
      Map<Bytes, Bytes> codes = new Node(server.target.connection(shard)).libraries();
      if (codes == null) obstacle = "refuses FUNCTION LIST";
      else held.add(codes);
    }
    for (Map.Entry<Bytes, States> library : differing.entrySet()) {
      if (obstacle != null) leave(library.getKey(), "the server " + obstacle);
      else plan(library.getKey(), library.getValue(), held, overwrites);
    }
  }

  private void plan(Bytes name, States states, List<Map<Bytes, Bytes>> held, boolean overwrites) {
    List<Integer> shards =
        IntStream.range(0, held.size())
            .filter(shard -> !Objects.equals(held.get(shard).get(name), states.intended))
            .boxed()
            .toList();
    if (shards.isEmpty()) return;
    Bytes found = held.get(shards.get(0)).get(name);
    boolean isSure =
        Objects.equals(found, states.actual) && (found == null || mark == Mark.UNDOING);
    if (!shards.stream().allMatch(shard -> Objects.equals(held.get(shard).get(name), found))) {
      leave(name, "the shards have different code under that name");
    } else if (isSure || overwrites) {
      findings.libraries.add(new Step(name, found, states.intended, shards));
    } else {
      String reason =
          states.intended == null
              ? "without the accident the server would not have it"
              : found == null ? "it has been deleted since" : "the server has other code";
      leave(name, reason + " (--overwrite takes it all the same)");
    }
  }

  private void leave(Bytes name, String reason) {
    findings.doubts.add("Not restored, " + described(name) + ": " + reason);
  }

  /** Deletions go first, since a function's name may have passed to another library. */
  void write(Journal journal) throws IOException {
    for (Change change : List.of(Change.DELETE, Change.CORRECT, Change.PUT_BACK)) {
      for (Step step : findings.libraries) {
        if (step.change() == change) write(step, journal);
      }
    }
  }

  private void write(Step step, Journal journal) throws IOException {
    // Going back would take it from the shards that never lost it, too.
    boolean isSaved = step.found != null || step.shards.size() == server.target.shardCount();
    if (isSaved) journal.saveLibrary(step.name, step.found, step.wanted);
    journal.sync();
    for (int shard : step.shards) {
      String failure = failureOf(step, server.target.connection(shard));
      if (failure == null) continue;
      if (isSaved && shard == step.shards.get(0)) journal.takeBackLibrary(step.name, step.found);
      leave(step.name, failure);
      return;
    }
    findings.librariesDone.add(step);
  }

  /** No WATCH covers a library, so only the load of a missing one is atomic with its test. */
  private @Nullable String failureOf(Step step, Connection connection) throws IOException {
    if (step.found != null) {
      Map<Bytes, Bytes> codes = new Node(connection).libraries();
      if (codes == null || !step.found.equals(codes.get(step.name)))
        return "it has changed since the plan";
    }
    connection.commands().write(mark.commandFor(step.name, step.wanted, step.found != null));
    Reply reply = connection.read();
    return reply.isError() ? Reasons.of(reply) : null;
  }
}
