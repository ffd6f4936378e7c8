package rdbkit.cli.follow;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Address;
import rdbkit.cli.live.Connection;
import rdbkit.cli.live.Existing;
import rdbkit.cli.live.LoadTarget;
import rdbkit.cli.live.Node;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;
import rdbkit.format.target.Feature;
import rdbkit.format.target.Loss;
import rdbkit.format.target.LossListener;
import rdbkit.format.target.Target;

/** Keeps the destination's function libraries as the source's, and leaves its own alone. */
final class Libraries {
  /** Null if libraries are left out. */
  private final @Nullable Existing policy;

  private final LoadTarget target;
  private final LossListener losses;

  /** The source's code by name, as it was last copied. */
  private Map<Bytes, Bytes> copied = new HashMap<>();

  private boolean isDoubted;

  Libraries(@Nullable Existing policy, LoadTarget target, LossListener losses) {
    this.policy = policy;
    this.target = target;
    this.losses = losses;
  }

  void inSnapshot(Slice code) {
    copied.put(Loss.ofFunction(code).name(), code.toBytes());
  }

  void doubt() {
    isDoubted = policy != null;
  }

  boolean isDoubted() {
    return isDoubted;
  }

  /** May be done twice. */
  void recopy(Feed feed) throws IOException {
    Map<Bytes, Bytes> wanted =
        librariesOf(
            feed.ask(source -> Optional.ofNullable(new Node(source).libraries())).orElse(null),
            feed.address());
    if (Target.of(target.version()).holds(Feature.FUNCTION)) {
      for (int shard = 0; shard < target.shardCount(); shard++)
        update(target.connection(shard), wanted);
    } else {
      for (Bytes code : wanted.values()) losses.lost(Loss.ofFunction(code.slice()));
    }
    copied = wanted;
    isDoubted = false;
  }

  private static Map<Bytes, Bytes> librariesOf(@Nullable Map<Bytes, Bytes> answer, Address server)
      throws RefusedException {
    if (answer == null)
      throw new RefusedException("cannot follow FUNCTION: " + server + " refuses FUNCTION LIST");
    return answer;
  }

  /** All go first, since a function may have moved from one library to another. */
  private void update(Connection connection, Map<Bytes, Bytes> wanted) throws IOException {
    Map<Bytes, Bytes> present = librariesOf(new Node(connection).libraries(), connection.address());
    List<Command> commands = new ArrayList<>();
    for (Map.Entry<Bytes, Bytes> held : List.copyOf(present.entrySet())) {
      Bytes name = held.getKey();
      boolean isOurs = held.getValue().equals(copied.get(name));
      if (held.getValue().equals(wanted.get(name)) || (!isOurs && !wanted.containsKey(name)))
        continue;
      if (isOurs || policy == Existing.REPLACE) {
        commands.add(Command.utf8("FUNCTION", "DELETE").add(name.array()));
        present.remove(name);
      } else if (!Objects.equals(wanted.get(name), copied.get(name))) {
        throw new RefusedException(
            "cannot follow FUNCTION: "
                + connection.address()
                + " has a library "
                + Quoting.abbreviate(name.slice())
                + " of its own");
      }
    }
    for (Map.Entry<Bytes, Bytes> library : wanted.entrySet()) {
      if (!present.containsKey(library.getKey()))
        commands.add(Command.utf8("FUNCTION", "LOAD").add(library.getValue().array()));
    }
    for (Command command : commands) {
      connection.commands().write(command);
      Reply reply = connection.read();
      if (reply.isError())
        throw new RefusedException(
            "cannot follow FUNCTION: " + connection.address() + " answers " + reply.text());
    }
  }
}
