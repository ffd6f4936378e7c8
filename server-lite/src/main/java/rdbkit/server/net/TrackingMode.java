package rdbkit.server.net;

import java.util.NavigableSet;
import java.util.TreeSet;
import rdbkit.format.io.Bytes;
import rdbkit.server.engine.ServerCommand;
import rdbkit.server.engine.Session;

/** How a client has switched CLIENT TRACKING on. */
public final class TrackingMode {
  /** Which keys it hears of. */
  public enum Scope {
    /** Those that it has read. */
    READ,
    /** Those that it has read after CLIENT CACHING YES. */
    OPTIN,
    /** Those that it has read, except after CLIENT CACHING NO. */
    OPTOUT,
    /** All that start with one of its prefixes. */
    BCAST
  }

  /** None is the start of another. */
  public final NavigableSet<Bytes> prefixes = new TreeSet<>();

  public Scope scope = Scope.READ;

  /** The client that gets its messages, or 0. */
  public long redirectId;

  public boolean redirectIsBroken;

  /** Whether it is spared the news of its own writes. */
  public boolean noLoop;

  /** Whether CLIENT CACHING has been sent for the next command. */
  public boolean cachingSent;

  public boolean remembersReads() {
    return switch (scope) {
      case READ -> true;
      case OPTIN -> cachingSent;
      case OPTOUT -> !cachingSent;
      case BCAST -> false;
    };
  }

  /** CLIENT CACHING covers one command or transaction, and outlasts other CLIENT commands. */
  void beforeRequest(Session session) {
    if (!cachingSent || session.inTransaction()) return;
    ServerCommand previous = session.lastCommand();
    cachingSent = previous != null && previous.name().startsWith("client|");
  }
}
