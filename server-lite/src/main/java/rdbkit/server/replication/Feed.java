package rdbkit.server.replication;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.ArrayList;
import java.util.List;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.EffectListener;
import rdbkit.server.engine.Engine;

/**
 * Writes the replication stream. A primary encodes its own effects. A replica passes its primary's
 * bytes on unchanged, so that an offset means the same all the way down a chain.
 */
final class Feed implements EffectListener {
  private static final int NO_DB = -1;
  private static final int RETAINED_BYTES = 1 << 20;

  private final Engine engine;
  private final History history;
  private final List<Command> heldMessages = new ArrayList<>();
  private final Slice view = new Slice();
  private ByteBuilder encoded = new ByteBuilder();
  private int db = NO_DB;
  private long lastWriteOffset;
  private boolean listening;
  private boolean broken;

  Feed(Engine engine, History history) {
    this.engine = engine;
    this.history = history;
  }

  /**
   * Call this when the role or the history has changed. Unheard effects cost the engine nothing.
   */
  void realign() {
    boolean wanted = history.isRecorded() && !engine.isReplica();
    if (wanted && !listening) engine.addEffectListener(this);
    if (!wanted && listening) engine.removeEffectListener(this);
    if (wanted) db = NO_DB;
    listening = wanted;
    broken = false;
    heldMessages.clear();
    lastWriteOffset = history.offset();
  }

  /** The offset that a replica must reach to hold every write; pings may have followed. */
  long lastWriteOffset() {
    return lastWriteOffset;
  }

  /** The database that the stream has selected at its end. */
  int db() {
    return Math.max(0, db);
  }

  void setDb(int db) {
    this.db = db;
  }

  /** Has the next write select its database anew, for a replica that joins here. */
  void reselect() {
    if (listening) db = NO_DB;
  }

  /** Whether a write is missing from the stream, which must then not be sent any further. */
  boolean isBroken() {
    return broken;
  }

  @Override
  public void missed() {
    broken = true;
  }

  @Override
  public boolean feedsReplicas() {
    return true;
  }

  @Override
  public void effect(int effectDb, Command command) {
    // As in Redis, a transaction's SELECT follows its MULTI.
    if (effectDb != db && !command.is(0, "MULTI")) {
      append(Command.utf8("SELECT", Integer.toString(effectDb)));
      db = effectDb;
    }
    append(command);
    lastWriteOffset = history.offset();
  }

  /** A transaction's messages wait for its writes, which they may be announcing. */
  void publish(Call call) {
    if (!listening) return;
    heldMessages.add(
        Command.of(call.command().name().getBytes(US_ASCII), call.bytes(1), call.bytes(2)));
    if (!engine.isNested()) releaseMessages();
  }

  void releaseMessages() {
    if (heldMessages.isEmpty() || engine.isNested()) return;
    heldMessages.forEach(this::append);
    heldMessages.clear();
    lastWriteOffset = history.offset();
  }

  /** Sends the replicas a command of the protocol itself, if we are their top primary. */
  void control(String... words) {
    if (listening) append(Command.utf8(words));
  }

  /** Takes whole commands and transactions of our primary, after which {@code db} is selected. */
  void passOn(Slice bytes, int db) {
    history.append(bytes);
    this.db = db;
    lastWriteOffset = history.offset();
  }

  private void append(Command command) {
    try {
      encoded.setLength(0);
      CommandWriter.append(command, encoded);
      history.append(encoded.view(view));
    } catch (OutOfMemoryError e) {
      broken = true;
    }
    if (encoded.array().length > RETAINED_BYTES) {
      encoded = new ByteBuilder();
      encoded.view(view);
    }
  }
}
