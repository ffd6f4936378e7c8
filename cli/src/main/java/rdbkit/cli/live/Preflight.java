package rdbkit.cli.live;

import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Cargo.Item;
import rdbkit.cli.memory.MemoryModel;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;

/** Finds what would go wrong if one shard got its {@link Cargo}, and changes nothing. */
final class Preflight {
  private static final int WINDOW_COMMANDS = 2048;

  private final Connection connection;
  private final Node node;
  private final Room room;
  private final MemoryModel model;
  private final Cargo cargo;
  private final LoadOptions options;
  private final Outcome outcome;
  private long neededBytes;

  @FunctionalInterface
  private interface Answers {
    void take(Item item, Reply reply) throws IOException;
  }

  Preflight(LoadTarget target, int shard, Cargo cargo, LoadOptions options, Outcome outcome)
      throws IOException {
    this.cargo = cargo;
    this.options = options;
    this.outcome = outcome;
    connection = target.connection(shard);
    node = new Node(connection);
    room = target.room(shard);
    model = new MemoryModel(target.version(), null);
  }

  /** Code by name. */
  Map<Bytes, Bytes> librariesToSend(Map<Bytes, Bytes> wanted) throws IOException {
    Map<Bytes, Bytes> present = wanted.isEmpty() ? Map.of() : node.libraries();
    if (present == null) {
      if (options.libraries() != Existing.REPLACE) requireWaiver("FUNCTION LIST");
      present = Map.of();
    }
    Map<Bytes, Bytes> due = new LinkedHashMap<>();
    for (Map.Entry<Bytes, Bytes> library : wanted.entrySet()) {
      Bytes name = library.getKey();
      Bytes held = present.get(name);
      if (library.getValue().equals(held)) continue;
      if (held == null || options.libraries() == Existing.REPLACE) {
        outcome.library(name, held == null ? Outcome.Fate.ADDED : Outcome.Fate.REPLACED);
        due.put(name, library.getValue());
      } else if (options.libraries() == Existing.KEEP) {
        outcome.library(name, Outcome.Fate.KEPT);
      } else {
        outcome.problem(
            "Function libraries that exist with other code", Quoting.abbreviate(name.slice()));
      }
    }
    return due.isEmpty() ? due : FunctionNames.inLoadableOrder(present, due, connection.address());
  }

  /** {@code survey} is told of the keys that exist. */
  void checkKeys(Load.@Nullable ExistingKeys survey) throws IOException {
    boolean isEmpty = true;
    for (int db : cargo.databases()) {
      connection.select(db);
      isEmpty &= connection.call("DBSIZE").text().equals("0");
    }
    room.update(node);
    neededBytes = cargo.memoryBytes() + model.databaseBytes(cargo.keyCount(), 0);
    boolean mustKnow = options.keys() == Existing.FAIL || survey != null;
    if (!isEmpty && (mustKnow || (options.keys() == Existing.KEEP && !room.holds(neededBytes))))
      askOfEachKey(List.of("EXISTS"), (item, reply) -> takeExistence(item, reply, survey));
    if (!isEmpty && options.keys() == Existing.REPLACE && !room.holds(neededBytes)) {
      askOfEachKey(
          List.of("MEMORY", "USAGE"),
          (item, reply) -> neededBytes -= reply.kind() == Reply.Kind.INTEGER ? reply.number() : 0);
    }
    if (outcome.problemCount() > 0) return;
    try {
      room.require(neededBytes, "the keys");
    } catch (RefusedException e) {
      throw new RefusedException("nothing was written: " + e.getMessage(), e);
    }
  }

  private void takeExistence(Item item, Reply reply, Load.@Nullable ExistingKeys survey)
      throws IOException {
    if (reply.isError()) {
      requireWaiver("EXISTS (" + reply.text() + ")");
    } else if (reply.number() > 0 && options.keys() == Existing.FAIL) {
      outcome.problem("Keys that exist", item.place());
    } else if (reply.number() > 0) {
      if (options.keys() == Existing.KEEP) neededBytes -= item.memoryBytes();
      if (survey != null) survey.found(item.db(), item.key());
    }
  }

  private void requireWaiver(String command) throws IOException {
    if (!options.waived().contains(Guard.EXISTING))
      throw Guard.EXISTING.cannotRun(connection.address(), command, "what it already has");
  }

  private void askOfEachKey(List<String> command, Answers answers) throws IOException {
    List<Item> asked = new ArrayList<>();
    for (ByteInput in = cargo.read(); !in.atEnd(); ) {
      Item item = Item.read(in);
      in.skip(item.byteCount());
      if (!item.endsKey()) continue;
      if (asked.size() == WINDOW_COMMANDS || item.db() != connection.selectedDb()) {
        collect(asked, answers);
        connection.select(item.db());
      }
      connection.commands().begin(command.size() + 1L);
      for (String word : command) connection.commands().word(word);
      connection.commands().word(item.key().array());
      asked.add(item);
    }
    collect(asked, answers);
  }

  private void collect(List<Item> asked, Answers answers) throws IOException {
    for (Item item : asked) answers.take(item, connection.read());
    asked.clear();
  }
}
