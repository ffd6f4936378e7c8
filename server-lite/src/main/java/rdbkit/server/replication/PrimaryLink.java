package rdbkit.server.replication;

import java.nio.ByteBuffer;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;
import rdbkit.server.engine.ServerCommand;
import rdbkit.server.engine.Session;
import rdbkit.server.net.ClientKind;
import rdbkit.server.net.Link;
import rdbkit.server.runtime.Storage;

/** The connection to our primary while it streams: counts what was applied, and acknowledges it. */
final class PrimaryLink implements Link {
  /** Hears of what makes this replica differ from its primary. */
  interface Faults {
    void refused(String commandName, String error);

    /** A command broke off, and may be half applied. */
    void interrupted();
  }

  private final History history;
  private final Feed feed;
  private final Faults faults;
  private ByteBuilder transaction = new ByteBuilder();
  private ByteBuffer ack = ByteBuffer.allocate(0);

  /** How much of the stream our log has on disk, for the primary's WAITAOF. */
  private long syncedOffset = -1;

  private long syncingOffset = -1;
  private @Nullable BooleanSupplier syncDone;

  PrimaryLink(History history, Feed feed, Faults faults) {
    this.history = history;
    this.feed = feed;
    this.faults = faults;
  }

  /** Queues an acknowledgement, unless the last one is still on its way. */
  void acknowledge() {
    if (ack.hasRemaining()) return;
    Command command = Command.utf8("REPLCONF", "ACK", Long.toString(history.offset()));
    if (syncedOffset >= 0)
      command.add(Slice.utf8("FACK")).add(Slice.utf8(Long.toString(syncedOffset)));
    ack = ByteBuffer.wrap(CommandWriter.encode(command));
  }

  /** Returns whether more of the stream has reached the disk since the last call. */
  boolean noteSyncs(Storage storage) {
    if (syncDone == null && syncedOffset < history.offset()) {
      syncingOffset = history.offset();
      syncDone = storage.whenLogSynced();
    }
    if (syncDone == null || !syncDone.getAsBoolean()) return false;
    syncDone = null;
    syncedOffset = syncingOffset;
    return true;
  }

  /**
   * A transaction counts once it has run, so a link that breaks within one resumes at its MULTI.
   */
  @Override
  public void executed(Session session, Slice request, @Nullable String error) {
    if (error != null) {
      ServerCommand command = session.lastCommand();
      faults.refused(command == null ? "an unknown command" : command.name(), error);
    }
    if (!session.inTransaction() && transaction.length() == 0) {
      feed.passOn(request, session.db());
      return;
    }
    transaction.write(request);
    if (session.inTransaction()) return;
    feed.passOn(transaction.view(new Slice()), session.db());
    transaction = new ByteBuilder();
  }

  @Override
  public void interrupted() {
    faults.interrupted();
  }

  @Override
  public ClientKind peer() {
    return ClientKind.MASTER;
  }

  @Override
  public long bufferedBytes() {
    return ack.remaining();
  }

  @Override
  public boolean hasOutput() {
    return ack.hasRemaining();
  }

  @Override
  public void peek(ByteBuffer target) {
    target.put(ack.duplicate());
  }

  @Override
  public void sent(int byteCount) {
    ack.position(ack.position() + byteCount);
  }
}
