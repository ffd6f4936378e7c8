package rdbkit.server.persistence;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import rdbkit.server.TestEngine;
import rdbkit.server.config.Settings;
import rdbkit.server.config.ShutdownOption;
import rdbkit.server.engine.Engine;
import rdbkit.server.runtime.Info;
import rdbkit.server.runtime.Log;
import rdbkit.server.runtime.Loop;
import rdbkit.testing.Caller;
import rdbkit.testing.RespValue;

/** An engine with persistence, whose loop, clock and background work the test moves by hand. */
final class SteppedServer implements Caller, Loop, AutoCloseable {
  final TestEngine client;
  final Persistence persistence;
  final List<String> log = new ArrayList<>();

  /** Runs now and then during a load. */
  Runnable whileBusy = () -> {};

  /** What a comparison of the log with the dump is to find. */
  String contradiction;

  private final Engine engine;
  private final Queue<Runnable> background = new ArrayDeque<>();

  /** Takes directives as a name, a space and a value. There are no save rules by default. */
  SteppedServer(Path directory, String... directives) {
    client = new TestEngine("save", "");
    engine = client.engine();
    engine.config().set(Settings.DIR, directory);
    for (String directive : directives) configure(directive);
    persistence =
        new Persistence(
            engine,
            this,
            new Log(engine.config(), log::add),
            layout -> contradiction,
            background::add);
  }

  SteppedServer start() throws IOException {
    try {
      persistence.start();
      return this;
    } catch (IOException e) {
      close();
      throw e;
    }
  }

  void configure(String directive) {
    String[] nameAndValue = directive.split(" ", 2);
    engine.config().set(nameAndValue[0], nameAndValue[1]);
  }

  /** Ends a turn of the loop; returns whether its replies may leave. */
  boolean endTurn() {
    persistence.tick();
    engine.beforeSleep();
    persistence.work();
    return persistence.beforeReplies();
  }

  /** Lets the other threads finish what they have been given. */
  void runBackground() {
    while (engine.keyspace().advanceSnapshots()) Thread.onSpinWait();
    for (Runnable task; (task = background.poll()) != null; ) task.run();
  }

  /** Runs turns until nothing is left to do, without moving the clock. */
  void settle() {
    do {
      runBackground();
      endTurn();
      endTurn();
    } while (!background.isEmpty());
  }

  void shutDown(ShutdownOption... options) {
    try {
      persistence.prepareShutdown(Set.of(options));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public RespValue call(Object... words) {
    return client.call(words);
  }

  @Override
  public String info(String field) {
    var info = new Info();
    persistence.describe(info);
    return info.render(EnumSet.allOf(Info.Section.class))
        .lines()
        .filter(line -> line.startsWith(field + ":"))
        .findFirst()
        .orElseThrow()
        .substring(field.length() + 1);
  }

  @Override
  public void execute(Runnable task) {
    task.run();
  }

  @Override
  public void wakeUp() {}

  @Override
  public boolean serveWhileBusy() {
    whileBusy.run();
    return true;
  }

  @Override
  public void close() {
    persistence.close();
  }
}
