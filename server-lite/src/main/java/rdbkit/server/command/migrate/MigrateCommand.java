package rdbkit.server.command.migrate;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;
import rdbkit.server.command.Payloads;
import rdbkit.server.config.Endpoint;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.EventClass;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.LiveKey;
import rdbkit.server.net.EventLoop;

/**
 * MIGRATE host port key|"" db timeout [COPY] [REPLACE] [AUTH password | AUTH2 user password] [KEYS
 * key ...]. All clients wait meanwhile, and a key is deleted only once the target has confirmed it.
 */
public final class MigrateCommand {
  private static final long DEFAULT_TIMEOUT_MILLIS = 1000;
  private static final int MAX_PORT = 65535;

  private final Call call;
  private final long db;
  private final long timeoutMillis;
  private final List<Slice> removed = new ArrayList<>();
  private @Nullable Command login;
  private boolean copies;
  private boolean replaces;
  private int firstKey = 3;
  private int keyCount = 1;

  /** What was going on when the connection failed. */
  private String step = "connecting to the client";

  private MigrateCommand(Call call) {
    this.call = call;
    readOptions();
    long millis = call.longArg(5);
    timeoutMillis = millis > 0 ? millis : DEFAULT_TIMEOUT_MILLIS;
    db = call.longArg(4);
  }

  public static void install(CommandTable commands, EventLoop loop) {
    var peers = new Peers();
    loop.add(peers);
    commands.add("migrate", call -> new MigrateCommand(call).run(peers));
  }

  private void readOptions() {
    for (int i = 6; i < call.count(); i++) {
      switch (call.keyword(i)) {
        case "COPY" -> copies = true;
        case "REPLACE" -> replaces = true;
        case "AUTH" -> login = Command.utf8("AUTH").add(call.bytes(++i));
        case "AUTH2" -> {
          login = Command.utf8("AUTH").add(call.bytes(i + 1)).add(call.bytes(i + 2));
          i += 2;
        }
        case "KEYS" -> {
          if (call.arg(3).length() > 0) {
            throw CommandException.error(
                "When using MIGRATE KEYS option, the key argument must be set to the empty string");
          }
          firstKey = i + 1;
          keyCount = call.count() - firstKey;
          return;
        }
        default -> throw CommandException.syntax();
      }
    }
  }

  private void run(Peers peers) {
    // Servers log the deletions instead. A file must never make us connect anywhere.
    if (call.repeatsHistory())
      throw CommandException.beyondEngine("MIGRATE is not run from a log or a primary");
    List<Slice> keys =
        IntStream.range(firstKey, firstKey + keyCount)
            .mapToObj(call::arg)
            .filter(key -> call.db().exists(key))
            .toList();
    if (keys.isEmpty()) {
      call.reply().status("NOKEY");
      return;
    }
    var target = new Endpoint(call.text(1), (int) call.longArg(2, 0, MAX_PORT));
    String refusal;
    try {
      refusal = transfer(keys, peers, target);
    } catch (IOException e) {
      throw new CommandException("IOERR error or timeout " + step);
    } finally {
      if (!removed.isEmpty()) call.propagate("DEL", removed);
    }
    if (refusal != null)
      throw CommandException.error("Target instance replied with error: " + refusal);
    call.reply().ok();
  }

  private @Nullable String transfer(List<Slice> keys, Peers peers, Endpoint target)
      throws IOException {
    Peer peer = peers.take(target, timeoutMillis);
    boolean inStep = false;
    try {
      // Each is answered before a key leaves, which would otherwise land in the wrong database.
      String refusal = login == null ? null : ask(peer, login);
      if (refusal == null) refusal = ask(peer, Command.utf8("SELECT", Long.toString(db)));
      if (refusal == null) refusal = restore(peer, keys);
      inStep = true;
      return refusal;
    } finally {
      if (inStep) peers.keep(target, peer);
      else peer.close();
    }
  }

  private @Nullable String ask(Peer peer, Command command) throws IOException {
    send(peer, Stream.of(command));
    return peer.readRefusal();
  }

  /** Returns the first refusal; the keys after it still move. */
  private @Nullable String restore(Peer peer, List<Slice> keys) throws IOException {
    send(peer, keys.stream().map(this::restoreCommand));
    String first = null;
    for (Slice key : keys) {
      String refusal = peer.readRefusal();
      if (first == null) first = refusal;
      if (refusal == null && !copies && call.db().remove(key)) {
        call.changed(key, EventClass.GENERIC, "del");
        removed.add(key);
      }
    }
    return first;
  }

  /** Takes a stream, so that only one payload is in memory at a time. */
  private void send(Peer peer, Stream<Command> commands) throws IOException {
    step = "writing to target instance";
    for (Iterator<Command> each = commands.iterator(); each.hasNext(); ) peer.send(each.next());
    peer.flush();
    step = "reading to target instance";
  }

  private Command restoreCommand(Slice name) {
    LiveKey key = Objects.requireNonNull(call.db().find(name));
    long expiry = key.expiresAtMillis();
    long ttlMillis = expiry == Database.NO_EXPIRY ? 0 : Math.max(1, expiry - call.nowMillis());
    Command restore =
        Command.utf8("RESTORE")
            .add(name)
            .add(Slice.utf8(Long.toString(ttlMillis)))
            .add(Payloads.of(call, key));
    return replaces ? restore.add(Slice.utf8("REPLACE")) : restore;
  }
}
