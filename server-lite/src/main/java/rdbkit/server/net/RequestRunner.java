package rdbkit.server.net;

import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;
import rdbkit.server.config.OutputLimit;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.Failure;
import rdbkit.server.engine.Reply;
import rdbkit.server.engine.Session;
import rdbkit.server.keyspace.Prefetcher;
import rdbkit.server.net.ClientState.Replies;
import rdbkit.server.runtime.Log;

/** Hands a client's requests to the engine, for as long as that client may go on. */
final class RequestRunner {
  /**
   * Where no output limit is set, a client with this much unread waits for its next command. Its
   * input is still read, so one that sends a whole pipeline before it reads does not deadlock.
   */
  static final int THROTTLE_BYTES = 4 << 20;

  /** More than one read can bring, so that only a queue that built up is spread over turns. */
  private static final int MAX_COMMANDS_PER_TURN = 1 << 15;

  /** Below this, no output limit is worth looking up after every command. */
  private static final int SMALL_OUTPUT_BYTES = 16 << 10;

  /** A command view keeps the buffer that it points into alive. */
  private static final int LARGE_INPUT_BYTES = 1 << 20;

  private final Engine engine;
  private final Clients clients;
  private final Log log;
  private final Slice request = new Slice();
  private final Command command = new Command();
  private final Prefetcher prefetcher;
  private final int[] keyHashes = new int[Prefetcher.CAPACITY];

  RequestRunner(Engine engine, Clients clients, Log log) {
    this.engine = engine;
    this.clients = clients;
    this.log = log;
    prefetcher = new Prefetcher(engine.keyspace());
  }

  void run(Connection connection) {
    RequestBuffer requests = connection.requests;
    try {
      connection.releasePushes();
      int prefetched = 0;
      for (int count = 1; mayRun(connection) && hasNext(connection); count++) {
        if (count > MAX_COMMANDS_PER_TURN) {
          requests.putBack();
          clients.scheduleRun(connection);
          break;
        }
        if (clients.pause().isActive() && clients.pause().holds(connection, command)) {
          requests.putBack();
        } else {
          if (--prefetched <= 0) prefetched = prefetch(connection);
          execute(connection);
        }
      }
    } catch (OutOfMemoryError e) {
      abandon(connection, Clients.OUT_OF_MEMORY);
    } catch (RuntimeException | StackOverflowError e) {
      log.fault("A fault in rdbkit, while serving client " + connection, e);
      abandon(connection, "its command failed inside the server");
    } finally {
      connection.executing = false;
    }
    if (requests.capacityBytes() > LARGE_INPUT_BYTES) {
      command.release();
      request.set(new byte[0], 0, 0);
    }
    requests.recycle();
    // Nobody is left to take what a blocked command would pop.
    if (connection.inputEnded && connection.session().isBlocked())
      connection.failure = "it hung up";
  }

  /** A pipeline's cache misses can overlap. Returns how many requests this has covered. */
  private int prefetch(Connection connection) {
    if (!connection.requests.hasParsed() || !prefetcher.isWorthwhile()) return 1;
    int count = connection.requests.hashKeysAhead(keyHashes, request);
    prefetcher.fetch(connection.session().db(), keyHashes, 0, count);
    return count;
  }

  private static void dropReply(Connection connection) {
    Session session = connection.session();
    session.reply().truncate(connection.replyMark);
    if (session.isBlocked()) session.muteWait();
    ClientState state = connection.state();
    if (state.replies == Replies.SKIP_THIS) state.replies = Replies.ON;
  }

  private static void abandon(Connection connection, String reason) {
    connection.failure = reason;
    Link link = connection.link();
    if (link != null) link.interrupted();
  }

  private boolean mayRun(Connection connection) {
    if (connection.isClosing() || connection.suspended || connection.session().isBlocked())
      return false;
    int unsent = connection.session().reply().length();
    if (unsent < SMALL_OUTPUT_BYTES) return true;
    clients.enforceOutputLimit(connection);
    OutputLimit limit = clients.outputLimit(connection);
    connection.throttled =
        unsent >= THROTTLE_BYTES && limit.hardBytes() == 0 && limit.softBytes() == 0;
    return !connection.throttled && connection.failure == null;
  }

  private boolean hasNext(Connection connection) {
    RequestBuffer requests = connection.requests;
    if (requests.next(command)) return true;
    if (connection.parse(clients.maxBulkBytes(connection), clients.isAuthenticated(connection))) {
      return requests.next(command);
    }
    String fault = requests.fault();
    if (fault != null && connection.link() != null) {
      log.warning(fault + ", from " + connection);
      connection.failure = fault;
    } else if (fault != null) {
      log.verbose(fault + ", from " + connection);
      connection.session().reply().error("ERR " + fault);
    }
    connection.closeAfterReply = fault != null || connection.inputEnded;
    return false;
  }

  private void execute(Connection connection) {
    ClientState state = connection.state();
    Reply reply = connection.session().reply();
    Link link = connection.link();
    if (state.replies == Replies.SKIP_NEXT) state.replies = Replies.SKIP_THIS;
    if (state.tracking != null) state.tracking.beforeRequest(connection.session());
    connection.replyMark = reply.mark();
    connection.commandCount++;

    connection.ranCommands = true;
    connection.executing = true;
    Failure failure = engine.execute(connection.session(), command);
    connection.executing = false;

    if (state.replies != Replies.ON || link != null) dropReply(connection);
    if (link != null)
      link.executed(
          connection.session(),
          connection.requests.lastRequest(request),
          failure == null ? null : failure.reply());
    connection.releasePushes();
  }
}
