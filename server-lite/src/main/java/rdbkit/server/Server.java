package rdbkit.server;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.EnumSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.server.command.admin.AdminCommands;
import rdbkit.server.command.admin.Shutdown;
import rdbkit.server.command.connection.ConnectionCommands;
import rdbkit.server.command.json.JsonCommands;
import rdbkit.server.command.pubsub.PubSub;
import rdbkit.server.config.Config;
import rdbkit.server.config.ConfigException;
import rdbkit.server.config.Settings;
import rdbkit.server.config.ShutdownOption;
import rdbkit.server.engine.Engine;
import rdbkit.server.keyspace.GarbageWatch;
import rdbkit.server.net.EventLoop;
import rdbkit.server.net.Listeners;
import rdbkit.server.persistence.Backup;
import rdbkit.server.persistence.Persistence;
import rdbkit.server.persistence.Rivals;
import rdbkit.server.persistence.Window;
import rdbkit.server.replication.Replication;
import rdbkit.server.runtime.Log;
import rdbkit.server.runtime.Service;
import rdbkit.server.runtime.Storage;
import rdbkit.server.script.Scripts;

/** A whole server: the engine, its sockets, and the services around them, wired together. */
public final class Server implements AutoCloseable {
  /** Makes the part that brings the data, and keeps it or not. */
  private interface Keeping {
    Storage create(Engine engine, EventLoop loop, Log log);
  }

  private final Config config;
  private final Log log;
  private final Listeners listeners;
  private final EventLoop loop;
  private final Shutdown shutdown;
  private final CompletableFuture<Void> ended = new CompletableFuture<>();

  private Server(Config config, Log log, Listeners listeners, Keeping keeping) throws IOException {
    this.config = config;
    this.log = log;
    this.listeners = listeners;
    Engine engine = Engines.withoutScripts(config, InstantSource.system());
    GarbageWatch.startIfEnabled(engine.keyspace());
    loop = new EventLoop(config, engine, log);
    var pubSub = new PubSub(engine, loop.clients());
    ConnectionCommands.install(engine, loop, pubSub::unsubscribeAll);
    AdminCommands.install(engine, loop, log);
    shutdown = new Shutdown(engine, loop, log);
    JsonCommands.install(engine);
    Storage storage = keeping.create(engine, loop, log);
    var replication = new Replication(engine, loop, storage, log);
    pubSub.relayTo(replication::relay);
    loop.add(Scripts.install(engine, loop, log));
    loop.add(pubSub);
    loop.add(shutdown);
    loop.add(storage);
    // After the directory's lock, so that a second server leaves the first one's file alone.
    loop.add(new PidFile(config, log));
    loop.add(replication);
  }

  /**
   * Opens the sockets; {@link #run} does the rest.
   *
   * @param console takes the log's lines when there is no {@code logfile}
   */
  public static Server open(Config config, Consumer<String> console, Rivals rivals)
      throws IOException {
    return open(config, console, false, inFiles(rivals));
  }

  /** As {@link #open}, for a server that shows a backup and writes no file. */
  public static Server openWindow(Config config, Consumer<String> console, Backup backup)
      throws IOException {
    Window.requireNoFiles(config);
    return open(
        config, console, false, (engine, loop, log) -> new Window(engine, loop, log, backup));
  }

  private static Keeping inFiles(Rivals rivals) {
    return (engine, loop, log) -> new Persistence(engine, loop, log, rivals);
  }

  private static Server open(
      Config config, Consumer<String> console, boolean anyPort, Keeping keeping)
      throws IOException {
    requireDirectory(config.get(Settings.DIR));
    config.onChange(Settings.DIR, Server::requireDirectory);
    config.renamedCommands().keySet().forEach(Server::requireCommand);
    createLogFile(config.path(Settings.LOGFILE));
    var log = new Log(config, console);
    Listeners listeners = Listeners.open(config, log, anyPort);
    try {
      return new Server(config, log, listeners, keeping);
    } catch (IOException | RuntimeException e) {
      listeners.close();
      throw e;
    }
  }

  /**
   * Runs a server on a free port and a thread of its own, and returns when it has loaded its data.
   */
  public static Server startEmbedded(Config config, Consumer<String> console) throws IOException {
    Server server = open(config, console, true, inFiles(Rivals.AGREE));
    var ready = new CompletableFuture<Void>();
    var thread = new Thread(() -> server.runReporting(ready), "rdbkit-server");
    thread.setDaemon(true);
    thread.start();
    try {
      ready.join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof IOException failure) throw failure;
      throw e;
    }
    return server;
  }

  private void runReporting(CompletableFuture<Void> ready) {
    try {
      run(() -> ready.complete(null));
    } catch (IOException | RuntimeException | Error e) {
      if (!ready.completeExceptionally(e)) log.fault("The server has stopped", e);
    }
  }

  private static void requireDirectory(Path directory) {
    if (!Files.isDirectory(directory)) {
      throw new ConfigException(
          "dir: there is no directory " + directory + "; create it or give another with --dir");
    }
  }

  /** Redis does not start if root has left it a log file that it cannot open. */
  private static void createLogFile(@Nullable Path file) {
    try {
      if (file != null && Files.notExists(file)) FileAccess.giveToHost(Files.createFile(file));
    } catch (IOException e) {
      // The log says so on the console with its first line.
    }
  }

  private static void requireCommand(String name) {
    if (CommandCatalogue.find(name) == null || name.contains("|")) {
      throw new ConfigException("rename-command: there is no command '" + name + "'");
    }
  }

  public int port() {
    return config.get(Settings.PORT);
  }

  /** Loads the data, calls {@code onReady}, and serves on this thread until the server stops. */
  public void run(Runnable onReady) throws IOException {
    try (listeners;
        loop) {
      log.notice("rdbkit is starting in " + config.get(Settings.DIR) + ", port=" + port());
      if (!config.ignoredDirectives().isEmpty()) {
        log.notice(
            "These directives have no effect here: "
                + String.join(", ", config.ignoredDirectives()));
      }
      loop.listen(listeners);
      for (Service service : loop.services()) service.start();
      onReady.run();
      log.notice("Ready to accept connections");
      loop.run();
      log.warning("rdbkit is now ready to exit, bye bye...");
    } finally {
      ended.complete(null);
    }
  }

  /**
   * Begins the shutdown that {@code SIGINT} or {@code SIGTERM} asks for. Any thread may call this.
   */
  public void signal(String name) {
    loop.execute(
        () -> {
          log.warning("Received " + name + ", shutting down...");
          shutdown.request(
              config.get(
                  name.equals("SIGINT")
                      ? Settings.SHUTDOWN_ON_SIGINT
                      : Settings.SHUTDOWN_ON_SIGTERM));
        });
  }

  /** Waits until the server has stopped and released its files and sockets. */
  public void awaitEnd() {
    ended.join();
  }

  /** Stops a running server without taking a snapshot, and waits for that. */
  @Override
  public void close() {
    loop.execute(
        () ->
            shutdown.request(
                EnumSet.of(ShutdownOption.NOSAVE, ShutdownOption.NOW, ShutdownOption.FORCE)));
    awaitEnd();
  }
}
