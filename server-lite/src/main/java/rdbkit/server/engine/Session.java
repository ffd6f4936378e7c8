package rdbkit.server.engine;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Bytes;

/** One source of commands, with its database, its transaction and its replies. */
public final class Session {
  /** Who sends the commands. */
  public enum Kind {
    CLIENT,
    /** A script's calls, made while the command that started it runs. They never block. */
    SCRIPT,
    /** A primary's stream: no key expires, nothing is refused or blocks, replies are dropped. */
    PRIMARY,
    /** A log being loaded: as {@link #PRIMARY}, and with no effects, statistics or events. */
    REPLAY;

    /** Whether the commands have already been run somewhere, and are only repeated here. */
    public boolean repeatsHistory() {
      return this == PRIMARY || this == REPLAY;
    }
  }

  final List<DbKey> watchedKeys = new ArrayList<>(0);
  boolean watchedKeyChanged;
  @Nullable Transaction transaction;
  Blocking.@Nullable Wait wait;

  /** What the blocked command has run for so far. */
  long waitNanos;

  boolean waitIsMuted;

  /** Whom the commands are for: the session itself, or the caller of a script. */
  Session client = this;

  Runnable onUnblocked = () -> {};
  Audience audience = Audience.ALL;
  boolean ignoresMaxmemory;

  private final Kind kind;
  private final Reply reply = new Reply();
  private final Map<Bytes, List<Bytes>> fieldsets = new HashMap<>();
  private int db;
  private boolean touchesKeys = true;
  private @Nullable Object owner;
  private @Nullable ServerCommand lastCommand;

  Session(Kind kind) {
    this.kind = kind;
  }

  public Kind kind() {
    return kind;
  }

  public Reply reply() {
    return reply;
  }

  public int db() {
    return db;
  }

  public void select(int db) {
    this.db = db;
  }

  /** The field names that HIMPORT has prepared, by the name of their set. */
  public Map<Bytes, List<Bytes>> fieldsets() {
    return fieldsets;
  }

  /** For a script's session. */
  public void setAudience(Audience audience) {
    this.audience = audience;
  }

  /** For a script's session. */
  public void actFor(Session caller) {
    client = caller;
  }

  /** Whether its commands make keys more recently and more often used. */
  public boolean touchesKeys() {
    return touchesKeys;
  }

  public void setTouchesKeys(boolean touchesKeys) {
    this.touchesKeys = touchesKeys;
  }

  /** Lets commands add data above {@code maxmemory}, though not to a full heap. */
  public void setIgnoresMaxmemory(boolean ignoresMaxmemory) {
    this.ignoresMaxmemory = ignoresMaxmemory;
  }

  /** Whatever the opener attached, such as its connection. */
  public @Nullable Object owner() {
    return owner;
  }

  public void setOwner(Object owner) {
    this.owner = owner;
  }

  /** A blocked session must be sent no command until {@link #onUnblocked} has been called. */
  public boolean isBlocked() {
    return wait != null;
  }

  /** Drops the reply that the blocked command will get. */
  public void muteWait() {
    waitIsMuted = true;
  }

  /** The bytes of the blocked command's words, or 0. */
  public long waitBytes() {
    return wait == null ? 0 : wait.arguments().byteCount();
  }

  /** Runs when a blocked command has its reply. It must not run commands itself. */
  public void onUnblocked(Runnable listener) {
    onUnblocked = listener;
  }

  public boolean inTransaction() {
    return transaction != null;
  }

  /** The commands queued since MULTI, or -1 outside a transaction. */
  public int queuedCount() {
    return transaction == null ? -1 : transaction.steps.size();
  }

  public long queuedBytes() {
    return transaction == null ? 0 : transaction.bytes;
  }

  public int watchedKeyCount() {
    return watchedKeys.size();
  }

  public boolean hasWatchedKeyChanged() {
    return watchedKeyChanged;
  }

  public @Nullable ServerCommand lastCommand() {
    return lastCommand;
  }

  void setLastCommand(@Nullable ServerCommand command) {
    if (lastCommand != command) lastCommand = command;
  }
}
