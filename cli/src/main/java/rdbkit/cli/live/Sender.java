package rdbkit.cli.live;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import rdbkit.cli.live.Cargo.Item;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ServerVersion;

/** Sends one shard its {@link Cargo}, a window of commands ahead of their replies. */
final class Sender implements Closeable {
  private static final int WINDOW_COMMANDS = 2048;

  private final Connection connection;
  private final Node node;
  private final Cargo cargo;
  private final Existing existing;
  private final Outcome outcome;
  private final Deque<Handler> expected = new ArrayDeque<>();

  /** Values whose commands have all been answered, and that wait to be renamed or removed. */
  private final Deque<Built> built = new ArrayDeque<>();

  private final long clockLeadMillis;
  private Map<Bytes, Bytes> libraries = Map.of();
  private int selectedDb;

  /** Whether a command failed in the value whose replies are being read. */
  private boolean spoiled;

  @FunctionalInterface
  private interface Handler {
    void take(Reply reply) throws IOException;
  }

  private record Built(Item item, Slice workingName, boolean isWhole) {}

  Sender(Connection connection, Cargo cargo, Existing existing, Outcome outcome)
      throws IOException {
    this.connection = connection;
    this.cargo = cargo;
    this.existing = existing;
    this.outcome = outcome;
    node = new Node(connection);
    clockLeadMillis = node.nowMillis() - System.currentTimeMillis();
  }

  /** Finds what would go wrong, and changes nothing. */
  void check(Map<Bytes, Bytes> wanted) throws IOException {
    libraries = new LinkedHashMap<>(wanted);
    Map<Bytes, Bytes> present = wanted.isEmpty() ? null : node.libraries();
    for (Map.Entry<Bytes, Bytes> library :
        Objects.requireNonNullElse(present, Map.<Bytes, Bytes>of()).entrySet()) {
      Bytes name = library.getKey();
      if (existing == Existing.KEEP || library.getValue().equals(wanted.get(name)))
        libraries.remove(name);
      if (existing == Existing.FAIL && libraries.containsKey(name)) {
        outcome.problem(
            "Function libraries that exist with other code", Quoting.abbreviate(name.slice()));
      }
    }
    boolean isEmpty = true;
    for (int db : cargo.databases()) {
      select(db);
      isEmpty &= connection.call("DBSIZE").text().equals("0");
    }
    if (!isEmpty && existing == Existing.FAIL) findExistingKeys();
  }

  private void findExistingKeys() throws IOException {
    for (ByteInput in = cargo.read(); !in.atEnd(); ) {
      Item item = Item.read(in);
      in.skip(item.byteCount());
      if (!item.endsKey()) continue;
      select(item.db());
      connection.commands.begin(2).word("EXISTS").word(item.key().array());
      expected.add(
          reply -> {
            if (reply.text().equals("1")) outcome.problem("Keys that exist", placeOf(item));
          });
      keepUp();
    }
    settle();
  }

  /** Waits for the reply, since after a refused SELECT keys would land in another database. */
  private void select(int db) throws IOException {
    if (db == selectedDb) return;
    settle();
    Reply reply = connection.call("SELECT", Integer.toString(db));
    if (reply.isError()) {
      throw new RefusedException(
          connection.address
              + " has no database "
              + db
              + " ("
              + reply.text()
              + "); add --db 0 or --map-db '*:0'");
    }
    selectedDb = db;
  }

  /** Once {@code stopping}, it ends at the next key and removes a value that is half built. */
  void send(ServerVersion version, BooleanSupplier stopping) throws IOException {

    for (Map.Entry<Bytes, Bytes> library : libraries.entrySet())
      sendLibrary(library.getKey(), library.getValue());
    boolean isBuilding = false;
    for (ByteInput in = cargo.read(); !in.atEnd() && (isBuilding || !stopping.getAsBoolean()); ) {
      long start = in.position();
      Item item = Item.read(in);
      select(item.db());
      switch (item.step()) {
        case RESTORE -> restore(item, in, version);
        case BUILD -> build(item, in, stopping.getAsBoolean());
        case RENAME ->
            endBuilding(
                item,
                in.read(new Slice(), (int) item.byteCount()).toBytes(),
                stopping.getAsBoolean());
      }
      isBuilding = !item.endsKey();
      outcome.bytesSent.addAndGet(in.position() - start);
      keepUp();
    }
    settle();
    outcome.evicted.addAndGet(Math.max(0, new Node(connection).evictedKeys() - node.evictedKeys()));
  }

  private void sendLibrary(Bytes name, Bytes code) throws IOException {
    connection.commands.begin(existing == Existing.REPLACE ? 4 : 3).word("FUNCTION").word("LOAD");
    if (existing == Existing.REPLACE) connection.commands.word("REPLACE");
    connection.commands.word(code.array());
    Reply reply = connection.read();
    if (reply.isError())
      outcome.problem(reply.text(), "function library " + Quoting.abbreviate(name.slice()));
  }

  private void restore(Item item, ByteInput body, ServerVersion version) throws IOException {
    boolean takesOptions = version.compareTo(ServerVersion.REDIS_5_0) >= 0;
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
            .commands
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
    body.transferTo(connection.out, item.byteCount());
    expected.addAll(
        Collections.nCopies(
            item.commandCount(),
            reply -> {
              if (reply.isError()) outcome.problem(reply.text(), placeOf(item));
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
      connection.commands.begin(2).word("DEL").word(value.workingName);
      expected.add(
          reply -> {
            if (reply.isError())
              outcome.problem(
                  reply.text(), "the working key " + Quoting.abbreviate(value.workingName));
          });
      return;
    }
    connection
        .commands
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
      outcome.kept.incrementAndGet();
    } else if (exists || reply.isError()) {
      outcome.problem(
          exists ? "BUSYKEY Target key name already exists." : reply.text(), placeOf(item));
    } else {
      outcome.loaded.incrementAndGet();
    }
  }

  private long nowMillis() {
    return System.currentTimeMillis() + clockLeadMillis;
  }

  private static String placeOf(Item item) {
    return "db " + item.db() + " " + Quoting.abbreviate(item.key().slice());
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

  @Override
  public void close() throws IOException {
    connection.close();
  }
}
