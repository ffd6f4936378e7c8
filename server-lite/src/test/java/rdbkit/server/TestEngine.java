package rdbkit.server;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import rdbkit.format.resp.Command;
import rdbkit.server.config.Config;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.Failure;
import rdbkit.server.engine.Session;
import rdbkit.testing.Caller;
import rdbkit.testing.RespValue;

/** A whole engine with no socket and a clock that stands still. It is its own first client. */
public final class TestEngine implements Caller {
  /** Where the clock starts: 2027-01-15T08:00:00Z. */
  public static final long START_MILLIS = 1_800_000_000_000L;

  private final Engine engine;
  private final Client first;
  private final List<String> effects = new ArrayList<>();
  private long nowMillis = START_MILLIS;

  /** Takes directives and their values in turn: {@code new TestEngine("maxmemory", "1mb")}. */
  public TestEngine(String... directives) {
    var config = new Config();
    for (int i = 0; i < directives.length; i += 2) config.set(directives[i], directives[i + 1]);
    engine =
        Engines.create(
            config,
            new InstantSource() {
              @Override
              public Instant instant() {
                return Instant.ofEpochMilli(nowMillis);
              }
            });
    engine.addEffectListener((db, command) -> effects.add(describe(db, command)));
    first = connect();
  }

  public Engine engine() {
    return engine;
  }

  public Session session() {
    return first.session();
  }

  @Override
  public RespValue call(Object... words) {
    return first.call(words);
  }

  public Client connect() {
    return connect(Session.Kind.CLIENT);
  }

  public Client connect(Session.Kind kind) {
    return new Client(engine, engine.openSession(kind));
  }

  /** Moves the clock, and does nothing else. */
  public void advanceMillis(long millis) {
    nowMillis += millis;
  }

  /**
   * Does what a server does between commands, until nothing is left: expiry, timeouts, eviction.
   */
  public void runBackground() {
    engine.tick();
    while (engine.beforeSleep() == 0) Thread.onSpinWait();
  }

  /** What was logged since the last call, as {@code SET k v}, or {@code 3: DEL k} in database 3. */
  public List<String> effects() {
    List<String> taken = List.copyOf(effects);
    effects.clear();
    return taken;
  }

  private static String describe(int db, Command command) {
    var line = new StringJoiner(" ", db == 0 ? "" : db + ": ", "");
    for (int i = 0; i < command.count(); i++) line.add(new String(command.bytes(i), ISO_8859_1));
    return line.toString();
  }

  /** One session. {@link #call} is for commands that reply at once. */
  public record Client(Engine engine, Session session) implements Caller {
    /** For a command that blocks, or a replay; returns the error, if there was one. */
    public String send(Object... words) {
      Failure failure = engine.execute(session, Command.of(Caller.toBytes(words)));
      return failure == null ? null : failure.reply();
    }

    /** The reply that has arrived. */
    public RespValue receive() {
      var bytes = new ByteArrayInputStream(session.reply().take());
      try {
        RespValue reply = RespValue.read(bytes);
        if (bytes.available() > 0) throw new AssertionError("more than one reply: " + reply);
        return reply;
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    @Override
    public RespValue call(Object... words) {
      send(words);
      return receive();
    }
  }
}
