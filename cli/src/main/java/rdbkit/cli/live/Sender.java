package rdbkit.cli.live;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import rdbkit.cli.live.Cargo.Item;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ServerVersion;

/** Sends one shard its {@link Cargo}, a window of commands ahead of their replies. */
final class Sender {
  private static final int WINDOW_COMMANDS = 2048;

  private final LoadTarget target;
  private final Connection connection;
  private final Room room;
  private final Existing existing;
  private final Outcome outcome;
  private final Load.ExistingKeys kept;
  private final Deque<Handler> expected = new ArrayDeque<>();

  /** Values whose commands have all been answered, and that wait to be renamed or removed. */
  private final Deque<Built> built = new ArrayDeque<>();

  private final long clockLeadMillis;

  /** Whether a command failed in the value whose replies are being read. */
  private boolean spoiled;

  @FunctionalInterface
  private interface Handler {
    void take(Reply reply) throws IOException;
  }

  private record Built(Item item, Slice workingName, boolean isWhole) {}

  Sender(LoadTarget target, int shard, Existing existing, Outcome outcome, Load.ExistingKeys kept)
      throws IOException {
    this.target = target;
    this.existing = existing;
    this.outcome = outcome;
    this.kept = kept;
    connection = target.connection(shard);
    room = target.room(shard);
    clockLeadMillis = Node.millisOf(connection.call("TIME")) - System.currentTimeMillis();
  }

  /** Once {@code stopping}, it ends at the next key and removes a value that is half built. */
  void send(Map<Bytes, Bytes> libraries, Cargo cargo, BooleanSupplier stopping) throws IOException {
    for (Map.Entry<Bytes, Bytes> library : libraries.entrySet())
      sendLibrary(library.getKey(), library.getValue());
    boolean isBuilding = false;
    for (ByteInput in = cargo.read(); !in.atEnd() && (isBuilding || !stopping.getAsBoolean()); ) {
      long start = in.position();
      long sentBefore = connection.out().size();
      Item item = Item.read(in);
      if (item.db() != connection.selectedDb()) {
        settle();
        connection.select(item.db());
      }
      if (!isBuilding) makeSureOfRoom(item);
      switch (item.step()) {
        case RESTORE -> restore(item, in);
        case BUILD -> build(item, in, stopping.getAsBoolean());
        case RENAME ->
            endBuilding(
                item,
                in.read(new Slice(), (int) item.byteCount()).toBytes(),
                stopping.getAsBoolean());
      }
      isBuilding = !item.endsKey();
      outcome.bytesSent.addAndGet(in.position() - start);
      target.pace().sent(connection.out().size() - sentBefore, connection.out(), stopping);
      keepUp();
    }
    settle();
    room.update(new Node(connection));
  }

  /** A payload is in the server's buffers while its value is made. */
  private void makeSureOfRoom(Item item) throws IOException {
    long byteCount = item.memoryBytes() + item.byteCount();
    if (room.spend(byteCount)) return;
    settle();
    room.update(new Node(connection));
    room.require(byteCount, "the next key, " + item.place() + ",");
    room.spend(byteCount);
  }

  private void sendLibrary(Bytes name, Bytes code) throws IOException {
    connection.commands().begin(existing == Existing.REPLACE ? 4 : 3).word("FUNCTION").word("LOAD");
    if (existing == Existing.REPLACE) connection.commands().word("REPLACE");
    connection.commands().word(code.array());
    Reply reply = connection.read();
    if (reply.isError())
      outcome.problem(reply.text(), "function library " + Quoting.abbreviate(name.slice()));
  }

  private void restore(Item item, ByteInput body) throws IOException {
    boolean takesOptions = target.version().compareTo(ServerVersion.REDIS_5_0) >= 0;
    List<String> options = new ArrayList<>();
    if (existing == Existing.REPLACE) options.add("REPLACE");
    long time = 0;
    if (item.expiresAtMillis() != KeyRecord.NO_EXPIRY) {
      time = Math.max(1, item.expiresAtMillis() - (takesOptions ? 0 : nowMillis()));
      if (takesOptions) options.add("ABSTTL");
    }
    if (takesOptions && item.frequency() != KeyRecord.UNKNOWN) {
      options.addAll(List.of("FREQ", Integer.toString(item.frequency())));
    } else if (takesOptions && item.idleSeconds() >= 0) {
      options.addAll(List.of("IDLETIME", Long.toString(item.idleSeconds())));
    }
    CommandWriter commands =
        connection
            .commands()
            .begin(4L + options.size())
            .word("RESTORE")
            .word(item.key().array())
            .word(time);
    body.transferTo(commands.beginWord(item.byteCount()), item.byteCount());
    commands.endWord();
    for (String option : options) commands.word(option);
    expected.add(reply -> count(item, reply, reply.isError("BUSYKEY")));
  }

  private void build(Item item, ByteInput body, boolean isStopping) throws IOException {
    if (isStopping) {
      body.skip(item.byteCount());
      return;
    }
    body.transferTo(connection.out(), item.byteCount());
    expected.addAll(
        Collections.nCopies(
            item.commandCount(),
            reply -> {
              if (reply.isError()) outcome.problem(reply.text(), item.place());
              spoiled |= reply.isError();
            }));
  }

  /** The verdict is due with the reply to the value's last command. */
  private void endBuilding(Item item, Bytes workingName, boolean isStopping) throws IOException {
    Runnable judge =
        () -> {
          built.add(new Built(item, workingName.slice(), !spoiled && !isStopping));
          spoiled = false;
        };
    Handler last = expected.pollLast();
    if (last == null) {
      judge.run();
    } else {
      expected.add(
          reply -> {
            last.take(reply);
            judge.run();
          });
    }
  }

  private void finish(Built value) throws IOException {
    if (!value.isWhole) {
      connection.commands().begin(2).word("DEL").word(value.workingName);
      expected.add(
          reply -> {
            if (reply.isError())
              outcome.problem(
                  reply.text(), "the working key " + Quoting.abbreviate(value.workingName));
          });
      return;
    }
    connection
        .commands()
        .begin(3)
        .word(existing == Existing.REPLACE ? "RENAME" : "RENAMENX")
        .word(value.workingName)
        .word(value.item.key().array());
    expected.add(
        reply -> {
          boolean exists = reply.text().equals("0");
          long expiresAtMillis = value.item.expiresAtMillis();
          if (reply.isError("ERR no such key")
              && expiresAtMillis != KeyRecord.NO_EXPIRY
              && expiresAtMillis <= nowMillis() + 1000) {
            outcome.expired.incrementAndGet();
            return;
          }
          count(value.item, reply, exists);
          if (exists || reply.isError()) built.add(new Built(value.item, value.workingName, false));
        });
  }

  private void count(Item item, Reply reply, boolean exists) {
    if (exists && existing == Existing.KEEP) {
      kept.found(item.db(), item.key());
    } else if (exists || reply.isError()) {
      outcome.problem(
          exists ? "BUSYKEY Target key name already exists." : reply.text(), item.place());
    } else {
      outcome.loaded.incrementAndGet();
    }
  }

  private long nowMillis() {
    return System.currentTimeMillis() + clockLeadMillis;
  }

  /** Reads half a window, so that the server has work while we wait. */
  private void keepUp() throws IOException {
    if (expected.size() >= WINDOW_COMMANDS) readDownTo(WINDOW_COMMANDS / 2);
  }

  private void settle() throws IOException {
    do {
      readDownTo(0);
    } while (!expected.isEmpty());
  }

  private void readDownTo(int count) throws IOException {
    while (expected.size() > count) expected.remove().take(connection.read());
    while (!built.isEmpty()) finish(built.remove());
  }
}
