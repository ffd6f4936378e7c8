package rdbkit.server.net;

import java.util.ArrayList;
import java.util.List;
import rdbkit.format.resp.Command;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.ServerCommand;

/** CLIENT PAUSE: requests wait, unanswered, until the pause ends. Replicas are never held. */
public final class Pause {
  private final Engine engine;
  private final List<Connection> held = new ArrayList<>();
  private long untilMillis;
  private boolean holdsReads;

  Pause(Engine engine) {
    this.engine = engine;
  }

  /** A pause that is already in force is only ever made longer or stricter. */
  public void begin(long untilMillis, boolean holdsReads) {
    this.untilMillis = Math.max(this.untilMillis, untilMillis);
    this.holdsReads |= holdsReads;
    engine.setWritesPaused(true);
  }

  public void end() {
    untilMillis = 0;
    holdsReads = false;
    engine.setWritesPaused(false);
    held.forEach(Connection::resume);
    held.clear();
  }

  public boolean isActive() {
    return untilMillis != 0;
  }

  void endIfOver(long nowMillis) {
    if (isActive() && untilMillis <= nowMillis) end();
  }

  /** Suspends the connection if it has to wait with this command. */
  boolean holds(Connection connection, Command words) {
    if (connection.kind() == ClientKind.REPLICA) return false;
    ServerCommand command = engine.commands().find(words);
    // What can only get an error gets it at once.
    if (command == null || !command.spec().acceptsCount(words.count())) return false;
    if (!holdsReads && !engine.mayWrite(connection.session(), command, words)) return false;
    connection.suspend();
    held.add(connection);
    return true;
  }
}
