package rdbkit.format.internal.catalogue;

import java.util.Locale;

/** A property of a command, in the order in which COMMAND lists them. */
public enum CommandFlag {
  WRITE,
  READONLY,
  DENYOOM,
  MODULE,
  ADMIN,
  PUBSUB,
  NOSCRIPT,
  BLOCKING,
  LOADING,
  STALE,
  SKIP_MONITOR,
  SKIP_SLOWLOG,
  ASKING,
  FAST,
  NO_AUTH,
  /** Not a write itself, but it or its effects can reach a replica. COMMAND hides this flag. */
  MAY_REPLICATE,
  NO_MANDATORY_KEYS,
  NO_ASYNC_LOADING,
  NO_MULTI,
  MOVABLEKEYS,
  ALLOW_BUSY;

  /** As COMMAND spells it. */
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
