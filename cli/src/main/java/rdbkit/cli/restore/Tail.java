package rdbkit.cli.restore;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.resp.Command;

/**
 * What a server appends to its log, also after a rewrite. That starts a new part and later deletes
 * the old ones, so each is opened as soon as the manifest lists it, and read to its end.
 */
final class Tail implements Closeable {
  private static final long WATCH_MILLIS = 50;

  /** A smaller backlog may be a burst, and is soon read. */
  private static final long LARGE_BACKLOG_BYTES = 8 << 20;

  private static final int MOST_LOST_RACES = 3;

  /** Takes a command, which is valid during the call. */
  @FunctionalInterface
  interface Listener {
    void take(int db, Command command, @Nullable CommandSpec spec) throws IOException;
  }

  private final Layout layout;
  private final Map<String, String> renamedCommands;
  private final Deque<FileChannel> later = new ArrayDeque<>();
  private final ScheduledExecutorService watcher;
  private final Future<?> watch;
  private FileChannel part;
  private long position;
  private int db;
  private long sequence;
  private int lostRaces;

  /**
   * Takes over the log's last part, in which commands start at {@code start}.
   *
   * @param sequence the part's number in the manifest, if there is one
   */
  Tail(Layout layout, FileChannel part, long sequence, long start) {
    this.layout = layout;
    this.part = part;
    this.sequence = sequence;
    position = start;
    renamedCommands = layout.settings() == null ? Map.of() : layout.settings().renamedCommands();
    watcher =
        Executors.newSingleThreadScheduledExecutor(
            work -> {
              Thread thread = new Thread(work, "rdbkit-manifest");
              thread.setDaemon(true);
              return thread;
            });
    watch =
        watcher.scheduleWithFixedDelay(
            this::openNewParts, WATCH_MILLIS, WATCH_MILLIS, TimeUnit.MILLISECONDS);
  }

  /** After a part that was missed, no more are opened, since the commands would have a gap. */
  private synchronized void openNewParts() {
    if (layout.kind() != Layout.Kind.MULTI_PART || watcher.isShutdown()) return;
    try {
      for (Manifest.Entry entry : Manifest.read(layout.path()).ofType(Manifest.Type.INCREMENTAL)) {
        if (entry.sequence() != sequence + 1) continue;
        later.add(FileChannel.open(layout.path().resolveSibling(entry.name())));
        sequence++;
      }
    } catch (IOException e) {
      // Tried again soon. Without the tail, a key that has changed stays a conflict.
    }
  }

  private synchronized @Nullable FileChannel nextPart() {
    return later.peek();
  }

  private synchronized void leavePart() throws IOException {
    part.close();
    part = later.remove();
    position = 0;
    db = 0;
  }

  /** Moves to the end of the last whole command or transaction, and tells where that is. */
  long skipToEnd() throws IOException {
    SeekableInput in = ByteInput.of(part);
    in.seek(position);
    LogReader log = LogReader.abridging(in).renaming(renamedCommands);
    try {
      for (int selected = db; log.next(); log.skipPlainCommands()) {
        if (log.spec() == CommandCatalogue.SELECT) selected = log.db();
        if (!log.inTransaction()) db = selected;
      }
      position = log.endOffset();
    } catch (DamageException e) {
      position = e.recordOffset();
    }
    return position;
  }

  /** Passes on the whole commands and transactions that are new; false if there are none. */
  boolean read(Listener listener) throws IOException {
    if (isOutpaced()) return false;
    openNewParts();
    long backlog = unreadBytes();
    boolean isNew = false;
    while (true) {
      // A server finishes a part before it lists the next.
      boolean isFinished = nextPart() != null;
      if (part.size() > position) isNew |= readPart(listener);
      if (!isFinished || part.size() != position) break;
      leavePart();
    }
    boolean hasLost = isNew && backlog > LARGE_BACKLOG_BYTES && unreadBytes() > 0.8 * backlog;
    lostRaces = hasLost ? lostRaces + 1 : 0;
    return isNew;
  }

  /** Whether the log grows about as fast as it is taken in. If so, no more of it is read. */
  boolean isOutpaced() {
    return lostRaces == MOST_LOST_RACES;
  }

  private synchronized long unreadBytes() throws IOException {
    long byteCount = part.size() - position;
    for (FileChannel channel : later) byteCount += channel.size();
    return byteCount;
  }

  private boolean readPart(Listener listener) throws IOException {
    long start = position;
    int selected = db;
    long end = skipToEnd();
    SeekableInput in = ByteInput.of(part);
    in.seek(start);
    in.endAt(end);
    for (LogReader log = new LogReader(in).renaming(renamedCommands); log.next(); ) {
      if (log.spec() == CommandCatalogue.SELECT) selected = log.db();
      else listener.take(selected, log.command(), log.spec());
    }
    db = selected;
    return end > start;
  }

  @Override
  public synchronized void close() throws IOException {
    watch.cancel(false);
    watcher.shutdown();
    part.close();
    for (FileChannel channel : later) channel.close();
  }
}
