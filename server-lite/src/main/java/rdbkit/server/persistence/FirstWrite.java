package rdbkit.server.persistence;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.resp.Command;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.EffectListener;
import rdbkit.server.engine.Engine;
import rdbkit.server.runtime.Log;

/**
 * Leaves the files that a start found as they are, until a client changes something.
 *
 * <p>Until then the log is <em>dormant</em>: not mended, upgraded, opened or created. Keys that
 * expire or are evicted are no client's doing, so their deletions wait in memory. The log wakes
 * after the first command that changes data, before its reply leaves and before another runs.
 */
final class FirstWrite {
  /** Beyond this the log is written anew from memory when it wakes. */
  private static final long MAX_HELD_BYTES = 32 << 20;

  private static final int HELD_OVERHEAD_BYTES = 160;
  private static final long RECHECK_MILLIS = 1000;

  private record Held(int db, Command command) {}

  /** A log that was loaded, how its files looked, and the steps that make it fit to append to. */
  private record Found(LogDirectory directory, String looks, Job.Work opening) {}

  private final Engine engine;
  private final Log log;
  private final DumpFile dump;
  private final AppendOnlyLog appendLog;
  private final Rewriter rewriter;
  private final EffectListener listener =
      new EffectListener() {
        @Override
        public void effect(int db, Command command) {
          hold(db, command);
        }

        @Override
        public void missed() {
          heldBytes += MAX_HELD_BYTES + 1;
          held.clear();
        }
      };
  private final List<Held> held = new ArrayList<>();
  private @Nullable Found found;
  private long heldBytes;
  private boolean isListening;
  private boolean sawWrite;
  private @Nullable IOException obstacle;
  private long checkedMillis;

  FirstWrite(Engine engine, Log log, DumpFile dump, AppendOnlyLog appendLog, Rewriter rewriter) {
    this.engine = engine;
    this.log = log;
    this.dump = dump;
    this.appendLog = appendLog;
    this.rewriter = rewriter;
  }

  /** Call it when the start has loaded the data. */
  void await() {
    engine.addEffectListener(listener);
    isListening = true;
    IOException reason = obstacle();
    if (reason != null) log.warning("Writes are refused: " + Reasons.of(reason));
  }

  /** The log to go on with. Without one, waking creates it. */
  void continueLog(LogDirectory directory, Job.Work opening) throws IOException {
    found = new Found(directory, looksOf(directory), opening);
  }

  boolean hasHappened() {
    return sawWrite || engine.changeCount() > 0;
  }

  /** A client's own DEL or HDEL shows in the count of changes. */
  private void hold(int db, Command command) {
    sawWrite |=
        Stream.of("DEL", "UNLINK", "HDEL", "MULTI", "EXEC").noneMatch(name -> command.is(0, name));
    if (!appendLog.isDormant() || found == null) return;
    heldBytes += command.byteCount() + HELD_OVERHEAD_BYTES;
    if (heldBytes > MAX_HELD_BYTES) held.clear();
    else held.add(new Held(db, command.copy()));
  }

  /** Why a dormant log could not take a write, or null. */
  @Nullable IOException obstacle() {
    if (!appendLog.isDormant() || hasHappened()) return null;
    long nowMillis = engine.clock().millis();
    if (Math.abs(nowMillis - checkedMillis) < RECHECK_MILLIS) return obstacle;
    checkedMillis = nowMillis;
    try {
      requireWritable();
      obstacle = null;
    } catch (IOException e) {
      obstacle = e;
    }
    return obstacle;
  }

  private void requireWritable() throws IOException {
    Path home = engine.config().get(Settings.DIR);
    List<Path> files = found == null ? List.of() : found.directory.files();
    Originals.refuseInUse(home, files);
    Originals.refuseReadOnly(files);
    Path parts = found == null ? home : found.directory.path();
    Path directory = Files.isDirectory(parts) ? parts : home;
    if (!Files.isWritable(directory)) throw new AccessDeniedException(directory.toString());
    if (found != null && !found.looks.equals(looksOf(found.directory))) {
      throw new IOException("another program has changed the log since it was loaded; restart");
    }
  }

  private static String looksOf(LogDirectory directory) throws IOException {
    StringBuilder looks = new StringBuilder();
    for (Path file : directory.files()) looks.append(file).append('\n').append(Files.size(file));
    return looks.toString();
  }

  /** Wakes the log if a write calls for that; returns false if that write is not in it. */
  boolean settle() {
    if (!isListening || !hasHappened() || engine.isExecuting()) return true;
    boolean isLogged = wake();
    engine.removeEffectListener(listener);
    isListening = false;
    held.clear();
    return isLogged;
  }

  /** For a command that asks for the log's files to be written. */
  void wakeOnRequest() throws IOException {
    IOException reason = obstacle();
    if (reason != null) throw reason;
    if (!engine.isNested()) wake();
  }

  /** After a failure writes are refused, and the rewriter tries to make a log from memory. */
  boolean wake() {
    if (!appendLog.isDormant()) return true;
    appendLog.detach();
    try {
      requireWritable();
      dump.keepIfContradicted();
      if (found == null) log.notice("Creating the log, with the dataset as its base");
      else found.opening.run();
      if (found == null || heldBytes > MAX_HELD_BYTES) {
        appendLog.detach();
        rewriter.rewriteNow();
      }
      for (Held each : held) appendLog.append(each.db, each.command);
      // Whoever began to wait for a sync meanwhile had no file to wait on.
      return appendLog.sync();
    } catch (IOException e) {
      rewriter.disown();
      appendLog.couldNotStart(e);
      return false;
    } finally {
      held.clear();
      found = null;
    }
  }
}
