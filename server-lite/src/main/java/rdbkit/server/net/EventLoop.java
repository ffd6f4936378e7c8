package rdbkit.server.net;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.BiConsumer;
import rdbkit.server.config.AppendFsync;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Engine;
import rdbkit.server.runtime.Log;
import rdbkit.server.runtime.Loop;
import rdbkit.server.runtime.Service;

/**
 * The one thread that runs every command. Each turn has the same steps:
 *
 * <ol>
 *   <li>wait until a socket is ready, a timer is due, or another thread hands over a task;
 *   <li>read from every ready client, then run their requests;
 *   <li>run the timers, and one slice of each background job;
 *   <li>let the services make this turn's writes durable, and only then send the replies.
 * </ol>
 *
 * <p>So one sync of the log covers all the clients of a turn, and nothing needs a lock. The price
 * is that a slow command delays everyone, which is why long jobs come in slices. Reading and
 * sending touch only a client's own buffers, so {@link IoThreads} can share those two steps.
 */
public final class EventLoop implements Loop, AutoCloseable {
  private static final int MAX_ACCEPTS_PER_TURN = 100;

  private final Config config;
  private final Engine engine;
  private final Log log;
  private final Selector selector = Selector.open();
  private final Poller poller;
  private final Clients clients;
  private final IoThreads ioThreads;
  private final RequestRunner runner;
  private final List<Service> services = new ArrayList<>();
  private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
  private final List<SelectionKey> listening = new ArrayList<>();
  private final List<Connection> readable = new ArrayList<>();
  private final List<Connection> writable = new ArrayList<>();
  private final BiConsumer<Connection, ByteBuffer> readAndParse = this::readAndParse;
  private long nextTickMillis;

  /** How long the engine and the services can do without another turn. */
  private long restMillis;

  private boolean stopped;

  public EventLoop(Config config, Engine engine, Log log) throws IOException {
    this.config = config;
    this.engine = engine;
    this.log = log;
    poller = new Poller(selector, config, this::noteReady);
    clients = new Clients(config, engine, log, selector);
    ioThreads = new IoThreads(config.get(Settings.IO_THREADS));
    runner = new RequestRunner(engine, clients, log);
    services.add(clients);
  }

  public Clients clients() {
    return clients;
  }

  /** Services start in the order they were added, and close in the opposite one. */
  public void add(Service service) {
    services.add(service);
  }

  public List<Service> services() {
    return List.copyOf(services);
  }

  public void listen(Listeners listeners) throws IOException {
    for (ServerSocketChannel channel : listeners.channels()) {
      listening.add(channel.configureBlocking(false).register(selector, SelectionKey.OP_ACCEPT));
    }
  }

  /** Serves until {@link #stop}. */
  public void run() throws IOException {
    while (!stopped) {
      try {
        turn();
      } catch (OutOfMemoryError e) {
        recover();
      }
    }
  }

  private void turn() throws IOException {
    select(sleepMillis());
    read();
    runRequests();
    for (Runnable task; !stopped && (task = tasks.poll()) != null; ) task.run();
    if (!stopped) workInBackground();
    flush();
  }

  /** The dataset may be the only copy, so a full heap costs a client and not the process. */
  private void recover() {
    readable.clear();
    writable.clear();
    clients.evictLargest();
    clients.all().forEach(clients::scheduleRun);
  }

  /** No further command runs; replies that are ready still leave. For the command thread. */
  public void stop() {
    stopped = true;
    clients.all().forEach(Connection::suspend);
  }

  @Override
  public void execute(Runnable task) {
    tasks.add(task);
    wakeUp();
  }

  @Override
  public void wakeUp() {
    poller.wakeUp();
  }

  @Override
  public boolean serveWhileBusy() {
    if (stopped) return false;
    try {
      select(0);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    read();
    // The command that is running still views the outer runner's buffers.
    var innerRunner = new RequestRunner(engine, clients, log);
    for (int i = clients.toRun.size(); i > 0; i--) {
      Connection connection = clients.toRun.remove();
      // A primary's writes cannot be refused, so they wait.
      if (connection.executing || connection.kind() == ClientKind.MASTER) {
        clients.toRun.add(connection);
      } else {
        run(innerRunner, connection);
      }
    }
    flush();
    return !stopped;
  }

  private long sleepMillis() {
    boolean idle = clients.toRun.isEmpty() && clients.toFlush.isEmpty() && tasks.isEmpty();
    return idle ? Math.max(0, Math.min(restMillis, nextTickMillis - clients.nowMillis())) : 0;
  }

  private long tickMillis() {
    return 1000 / config.get(Settings.HZ);
  }

  private void select(long sleepMillis) throws IOException {
    poller.await(sleepMillis);
    clients.setNowMillis(System.currentTimeMillis());
  }

  private void noteReady(SelectionKey key) {
    if (!(key.attachment() instanceof Connection connection)) {
      accept(key);
    } else if (!connection.executing) {
      int ready = key.readyOps();
      if ((ready & SelectionKey.OP_READ) != 0) readable.add(connection);
      if ((ready & SelectionKey.OP_WRITE) != 0) clients.scheduleFlush(connection);
    }
  }

  private void accept(SelectionKey listener) {
    clients.setNowMillis(System.currentTimeMillis());
    try {
      for (int i = 0; i < MAX_ACCEPTS_PER_TURN; i++) {
        SocketChannel channel = ((ServerSocketChannel) listener.channel()).accept();
        if (channel == null) return;
        admit(channel);
      }
    } catch (IOException e) {
      // Out of file descriptors, most likely. The socket stays ready, so rest until the next tick.
      log.warning("Cannot accept a client: " + e.getMessage());
      listener.interestOps(0);
    }
  }

  private void admit(SocketChannel channel) throws IOException {
    try {
      clients.admit(channel);
    } catch (IOException e) {
      log.verbose("A client left while connecting: " + e.getMessage());
      channel.close();
    }
  }

  private void read() {
    if (readable.isEmpty()) return;
    if (config.get(Settings.IO_THREADS_DO_READS)) {
      if (ioThreads.run(readable, readAndParse)) clients.stats.threadedReads += readable.size();
    } else {
      for (int i = 0; i < readable.size(); i++) readAndParse(readable.get(i), ioThreads.buffer());
    }
    for (int i = 0; i < readable.size(); i++) {
      Connection connection = readable.get(i);
      clients.account(connection);
      // One that has left must be gone before another client's push can serve its blocked pop.
      if (connection.inputEnded && connection.session().isBlocked()) connection.close("it hung up");
      clients.scheduleRun(connection);
    }
    readable.clear();
    clients.evictIfNeeded();
  }

  private void readAndParse(Connection connection, ByteBuffer transfer) {
    connection.read(transfer, clients.maxInputBytes(connection));
    if (connection.failure == null) {
      connection.parse(clients.maxBulkBytes(connection), clients.isAuthenticated(connection));
    }
  }

  private void runRequests() {
    // Those that join meanwhile wait for the next turn. A busy script may empty the queue.
    for (int i = clients.toRun.size(); i > 0 && !clients.toRun.isEmpty(); i--) {
      run(runner, clients.toRun.remove());
    }
  }

  private void run(RequestRunner with, Connection connection) {
    connection.queuedToRun = false;
    if (connection.closed) return;
    if (!stopped) with.run(connection);
    clients.scheduleFlush(connection);
    if (connection.failure != null || connection.outputBytes() >= RequestRunner.THROTTLE_BYTES) {
      clients.account(connection);
      clients.evictIfNeeded();
    }
  }

  private void workInBackground() {
    long nowMillis = clients.nowMillis();
    // The second test notices a clock that was set back, or a raised hz.
    if (nowMillis >= nextTickMillis || nextTickMillis - nowMillis > tickMillis()) {
      nextTickMillis = nowMillis + tickMillis();
      listening.forEach(key -> key.interestOps(SelectionKey.OP_ACCEPT));
      engine.tick();
      for (int i = 0; i < services.size() && !stopped; i++) services.get(i).tick();
    }
    restMillis = engine.beforeSleep();
    for (int i = 0; i < services.size() && !stopped; i++) {
      if (services.get(i).work()) restMillis = 0;
    }
  }

  private void flush() {
    boolean durable = true;
    long begun = engine.latency().begin();
    for (int i = 0; i < services.size(); i++) durable &= services.get(i).beforeReplies();
    if (begun != 0 && config.get(Settings.APPENDONLY)) {
      boolean syncs = config.get(Settings.APPENDFSYNC) == AppendFsync.ALWAYS;
      engine.latency().end(syncs ? "aof-fsync-always" : "aof-write", begun);
    }
    for (Connection connection; (connection = clients.toFlush.poll()) != null; ) {
      connection.queuedToFlush = false;
      if (connection.closed || connection.executing) continue;
      if (!durable
          && (connection.ranCommands || connection.queuedToRun)
          && connection.link() == null) {
        connection.failure = "the log could not record this turn's writes";
      }
      connection.ranCommands = false;
      connection.releasePushes();
      if (connection.failure == null) clients.enforceOutputLimit(connection);
      if (connection.failure == null) {
        writable.add(connection);
      } else {
        clients.account(connection);
      }
    }
    if (writable.isEmpty()) return;
    if (ioThreads.run(writable, Connection::write)) clients.stats.threadedWrites += writable.size();
    for (int i = 0; i < writable.size(); i++) afterWrite(writable.get(i));
    writable.clear();
    clients.evictIfNeeded();
  }

  private void afterWrite(Connection connection) {
    boolean unsent = connection.hasOutput();
    if (connection.closeAfterReply && !unsent) connection.failure = "its last reply has left";
    clients.account(connection);
    if (connection.closed) return;
    connection.awaitsRoom = unsent;
    boolean reading = !connection.inputEnded && !connection.closeAfterReply;
    int interest = (reading ? SelectionKey.OP_READ : 0) | (unsent ? SelectionKey.OP_WRITE : 0);
    if (connection.key.interestOps() != interest) connection.key.interestOps(interest);
    if (connection.throttled && connection.outputBytes() < RequestRunner.THROTTLE_BYTES / 2) {
      connection.throttled = false;
      clients.scheduleRun(connection);
    }
  }

  @Override
  public void close() throws IOException {
    for (int i = services.size() - 1; i >= 0; i--) services.get(i).close();
    ioThreads.close();
    selector.close();
  }
}
