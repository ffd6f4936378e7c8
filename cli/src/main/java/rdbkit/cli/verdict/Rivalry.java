package rdbkit.cli.verdict;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.check.Finding;
import rdbkit.format.check.Finding.Cure;
import rdbkit.format.file.Layout;
import rdbkit.format.file.ServerSettings;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.file.SnapshotHead;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.UnsupportedFormatException;

/**
 * Tells whether a log and the dump beside it can both come from one healthy server.
 *
 * <p>Such a server's dump is a state that its log passed through. An older dump may differ in any
 * way, so age alone proves nothing. Two things do:
 *
 * <ul>
 *   <li>a key in the dump that the log never wrote, although the log covers the dump's time;
 *   <li>any difference, if the dump was saved after the log's last write.
 * </ul>
 *
 * The first costs a pass over both and the second a replay. A busy server's large files are spared
 * them where the times show that the log was still being written when the dump was saved.
 */
public final class Rivalry {
  /** Up to this size, both files are compared whenever that can prove something. */
  private static final long SMALL_BYTES = 32 << 20;

  /** A server that shuts down saves within this time of its last write. */
  private static final long SAME_MOMENT_MILLIS = 2000;

  /** Clients are often gone for this long before a server is stopped. */
  private static final long DRAINING_MILLIS = 600_000;

  private final Layout log;
  private final Layout dump;
  private final SnapshotHead dumpHead;
  private final SnapshotHead base;
  private final long dumpFileMillis;
  private final long lastWriteMillis;
  private final boolean isSmall;

  private Rivalry(Layout log, Layout dump) throws IOException {
    this.log = log;
    this.dump = dump;
    dumpHead = SnapshotHead.of(dump);
    base = SnapshotHead.of(log);
    dumpFileMillis = Files.getLastModifiedTime(dump.path()).toMillis();
    lastWriteMillis = lastWriteMillis(log);
    long bytes = Files.size(dump.path());
    for (Path part : log.parts()) bytes += Files.size(part);
    isSmall = bytes <= SMALL_BYTES;
  }

  /** The finding that the rival holds data which the layout lacks; or null. */
  public static @Nullable Finding in(Layout layout) throws IOException {
    Layout rival = layout.rival();
    if (rival == null || layout.kind() == Layout.Kind.NOTHING) return null;
    try {
      Rivalry rivalry = layout.isLog() ? new Rivalry(layout, rival) : new Rivalry(rival, layout);
      ServerSettings settings = layout.settings();
      if (settings == null)
        return rivalry.dumpHead.hasKeys() ? rivalry.dumpAhead() : rivalry.laterEmptyDump();
      if (layout.isLog()) return rivalry.dumpAhead();
      Finding ignored = rivalry.logAhead(settings);
      return ignored != null || rivalry.dumpHead.hasKeys() ? ignored : rivalry.emptyDump();
    } catch (DamageException | UnsupportedFormatException | AccessDeniedException e) {
      return null; // A rival that cannot be read is no witness, and no server would load it.
    }
  }

  /** A rewrite after a flush leaves an empty log and no trace of the flush, so this only warns. */
  static @Nullable Finding emptyBeside(Layout empty) throws IOException {
    if (!empty.isLog()) return null;
    Layout rival = Objects.requireNonNull(empty.rival());
    try {
      if (!SnapshotHead.of(rival).hasKeys()) return null;
    } catch (DamageException | UnsupportedFormatException | AccessDeniedException e) {
      return null;
    }
    String message =
        "the server would start empty, although the older " + rival.place() + " holds keys";
    return Finding.warning("starts-empty", rival.place().toString(), message)
        .withCause("the log was rewritten while the server held no key, or was cut")
        .withNext("unless they were deleted on purpose, run recover with --use dump");
  }

  /** Whether a dump holds a key that a log never wrote. Other pairs give no such proof. */
  public static boolean hasKeysUnknownTo(Layout dump, Layout log) throws IOException {
    return !dump.isLog() && log.isLog() && UnwrittenKeys.describe(dump, log) != null;
  }

  /** The newest modification time among a log's parts. */
  public static long lastWriteMillis(Layout log) throws IOException {
    long newest = 0;
    for (Path file : log.files()) {
      if (log.kind() == Layout.Kind.MULTI_PART && file.equals(log.path())) continue;
      newest = Math.max(newest, Files.getLastModifiedTime(file).toMillis());
    }
    return newest;
  }

  private @Nullable Finding dumpAhead() throws IOException {
    if (!dumpHead.hasKeys() || wasLogMendedSince()) return null;
    // A copy has new file times, but the time inside the dump stays.
    long savedMillis = dumpHead.savedMillis(dumpFileMillis);
    long leadMillis = savedMillis - lastWriteMillis;
    boolean startedEmpty = hasAllDeletions() && !base.hasKeys();
    boolean predatesLog = startedEmpty && savedMillis <= base.savedMillis(Long.MIN_VALUE);
    boolean isSuspect =
        isSmall || predatesLog || dumpFileMillis - lastWriteMillis > SAME_MOMENT_MILLIS;
    if (isSuspect && (startedEmpty || coversDump(savedMillis))) {
      String unwritten = UnwrittenKeys.describe(dump, log);
      if (unwritten != null)
        return contradiction(unwritten + " that " + log.place() + " never wrote", predatesLog);
    }
    boolean differs = leadMillis > (isSmall ? 0 : DRAINING_MILLIS) && Fingerprint.differ(dump, log);
    return differs ? contradiction("later changes that " + log.place() + " lacks", false) : null;
  }

  private @Nullable Finding logAhead(ServerSettings settings) throws IOException {
    if (lastWriteMillis <= dumpFileMillis) return null;
    if (coversDump(dumpHead.savedMillis(dumpFileMillis))
        && UnwrittenKeys.describe(dump, log) != null) return null;
    if (!Fingerprint.differ(dump, log) || Fingerprint.isEmpty(log)) return null;
    String message =
        log.place() + " was written after " + dump.path() + ", and the server would not read it";
    return times(Finding.error("log-ignored", log.place().toString(), message))
        .withCause(
            "the log was turned on by CONFIG SET or on the command line, and "
                + settings.file()
                + " lacks it")
        .withNext("set appendonly yes; if the dump is right, move the log away");
  }

  /**
   * A healthy server saves an empty dump before its first write, or after deletions that it logs.
   */
  private @Nullable Finding laterEmptyDump() throws IOException {
    long leadMillis = dumpHead.savedMillis(dumpFileMillis) - lastWriteMillis;
    // The time inside the dump is only to the second.
    boolean isLater =
        leadMillis > 0
            || (leadMillis > -1000
                && dumpFileMillis > lastWriteMillis
                && !isFreshCopy(dump.path()));
    return isLater ? emptyDump() : null;
  }

  private @Nullable Finding emptyDump() throws IOException {
    if (wasLogMendedSince() || !Fingerprint.differ(dump, log)) return null;
    String message =
        dump.path()
            + " is empty, although "
            + log.place()
            + " holds keys and shows no deletion of them";
    return times(Finding.error("log-hidden", log.place().toString(), message))
        .withCause(
            "a server with appendonly no started without the log's data and saved, or was flushed after the log was turned off")
        .withNext("keep the one that is right, and move the other away");
  }

  private Finding contradiction(String what, boolean predatesLog) throws IOException {
    return times(
            Finding.error(
                predatesLog ? "dump-hidden" : "log-abandoned",
                dump.path().toString(),
                dump.path() + " holds " + what))
        .withCause(
            predatesLog
                ? "appendonly yes was set while the server was down, so it began an empty log and never read the dump"
                : "the log was turned off, or has lost writes; a server with appendonly yes would start without them")
        .withNext("keep the one that is right, and move the other away");
  }

  private Finding times(Finding finding) {
    return finding
        .curedBy(Cure.CHOICE)
        .withDetail("dump", "saved at " + Times.format(dumpHead.savedMillis(dumpFileMillis)))
        .withDetail("log", "last written at " + Times.format(lastWriteMillis));
  }

  /** Whether every key that existed when the dump was saved must show in the log. */
  private boolean coversDump(long savedMillis) throws IOException {
    long baseMillis = base.savedMillis(lastWriteMillis);
    if (savedMillis != baseMillis) return savedMillis > baseMillis;
    Path first = log.parts().get(0);
    boolean areCopies = isFreshCopy(first) && isFreshCopy(log.path()) && isFreshCopy(dump.path());
    return dumpFileMillis > Files.getLastModifiedTime(first).toMillis() && !areCopies;
  }

  /**
   * A server renames a file after it has written it. One that has not been touched since its last
   * write is likely a copy, and its time tells only in which order the files were copied.
   */
  private static boolean isFreshCopy(Path file) throws IOException {
    return file.getFileSystem().supportedFileAttributeViews().contains("unix")
        && Files.getAttribute(file, "unix:ctime").equals(Files.getLastModifiedTime(file));
  }

  /** Whether no rewrite can have taken a deletion out of the log. A single file must be empty. */
  private boolean hasAllDeletions() throws IOException {
    List<Path> parts = log.parts();
    if (parts.isEmpty()) return true;
    String first = String.valueOf(parts.get(0).getFileName());
    if (log.kind() == Layout.Kind.LOG) return Files.size(parts.get(0)) == 0;
    if (first.endsWith(".incr.aof")) return true;
    // Redis 8 counts every write, so at offset 0 it had made none before the rewrite.
    List<Manifest.Offsets> offsets = Manifest.offsetsIn(log.path());
    boolean isUnwritten = !offsets.isEmpty() && offsets.get(0).start() == 0;
    return (isUnwritten || first.contains(".1.base."))
        && (first.endsWith(".base.rdb") || Files.size(parts.get(0)) == 0);
  }

  /** After a cut or a rewrite in place, the log lacks on purpose what the dump still has. */
  private boolean wasLogMendedSince() throws IOException {
    for (Path entry : PartsOnDisk.list(Durability.directoryOf(log.path()))) {
      String name = String.valueOf(entry.getFileName());
      boolean isKeptByUs = name.matches(".*\\.[0-9]+\\.(undo|old)");
      if (isKeptByUs && Files.getLastModifiedTime(entry).toMillis() >= dumpFileMillis) return true;
    }
    return false;
  }
}
