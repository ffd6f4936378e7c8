package rdbkit.server.replay;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.file.ServerSettings;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.stage.ModuleDrops;
import rdbkit.format.resp.Command;
import rdbkit.format.stage.Filters;

/**
 * Where a replay stops and what it leaves out. By default it takes everything.
 *
 * <p>A stop never splits a transaction: one that has not reached its EXEC is left out whole.
 */
public final class ReplayOptions {
  /** Told now and then, on any thread, how far the replay is. It ends the replay by throwing. */
  @FunctionalInterface
  public interface Progress {
    /** {@code byteCount} is summed over the parts, after decompression. */
    void reached(long byteCount) throws IOException;

    /** Counting starts again. Compressed parts yield more than {@code totalBytes}. */
    default void begin(Stage stage, long totalBytes) {}
  }

  /** A pass over the log or over temporary files. */
  public enum Stage {
    FINDING_KEYS,
    READING_SNAPSHOT,
    REPLAYING,
    REPLAYING_PARTITIONS,
    COPYING_COMMANDS
  }

  /** Both included. */
  record Period(long firstSeconds, long lastSeconds) {}

  /** What the buffers of a process take, whatever it reads and writes. */
  private static final long FIXED_BYTES = 32 << 20;

  /** From {@code first} to {@code lastOffset} in the same part, both included. */
  record Range(LogOffset first, long lastOffset) {}

  final List<Range> skippedDeletes = new ArrayList<>();
  final Set<String> skippedNames = new HashSet<>();
  final List<LogOffset> skippedOffsets = new ArrayList<>();
  @Nullable Long untilSeconds;
  @Nullable LogOffset untilOffset;
  @Nullable Long scriptTimeLimitMillis;
  final List<Period> skippedTimes = new ArrayList<>();

  /** What {@link SkipAudit} has found for one log, and so is not copied. */
  Map<Long, List<Command>> corrections = Map.of();

  SkipScope skipScope = SkipScope.ALL;
  Wanted wanted = Wanted.ALL;
  Map<String, String> renamedCommands = Map.of();
  int databases;
  boolean lossy;
  boolean carries;
  Path scratchDirectory = Spool.defaultDirectory();
  long memoryBytes = Math.max(4 << 20, (Runtime.getRuntime().maxMemory() - FIXED_BYTES) / 3);
  Progress progress = byteCount -> {};

  /** Options that can be changed without changing these. */
  public ReplayOptions copy() {
    var copy = new ReplayOptions();
    copy.skippedDeletes.addAll(skippedDeletes);
    copy.skippedNames.addAll(skippedNames);
    copy.skippedOffsets.addAll(skippedOffsets);
    copy.skippedTimes.addAll(skippedTimes);
    copy.untilSeconds = untilSeconds;
    copy.untilOffset = untilOffset;
    copy.scriptTimeLimitMillis = scriptTimeLimitMillis;
    copy.skipScope = skipScope;
    copy.wanted = wanted;
    copy.renamedCommands = renamedCommands;
    copy.databases = databases;
    copy.lossy = lossy;
    copy.carries = carries;
    copy.scratchDirectory = scratchDirectory;
    copy.memoryBytes = memoryBytes;
    copy.progress = progress;
    return copy;
  }

  /** Stops at the first {@code #TS:} annotation after this Unix time. */
  public ReplayOptions untilTime(long unixSeconds) {
    untilSeconds = unixSeconds;
    return this;
  }

  /** Reads the log as if it ended here, so that a command at this offset is left out. */
  public ReplayOptions untilOffset(LogOffset offset) {
    untilOffset = offset;
    return this;
  }

  /**
   * Leaves out every command of this name, such as {@code flushall} or {@code function flush}. The
   * rest of its transaction is kept.
   *
   * @throws IllegalArgumentException for the commands that give a log its structure
   */
  public ReplayOptions skipCommand(String name) {
    String normal = normalName(name);
    if (Set.of("SELECT", "MULTI", "EXEC", "DISCARD").contains(normal)) {
      throw new IllegalArgumentException(
          normal + " cannot be skipped; to leave out a transaction, skip the offset of its MULTI");
    }
    skippedNames.add(normal);
    return this;
  }

  /** A command's name as summaries spell it. */
  public static String normalName(String name) {
    return name.strip().replaceAll("[| ]+", " ").toUpperCase(Locale.ROOT);
  }

  /** Leaves out the command that starts here or, at a MULTI, the whole transaction. */
  public ReplayOptions skipOffset(LogOffset offset) {
    skippedOffsets.add(offset);
    return this;
  }

  /** Leaves out each DEL and UNLINK that starts from {@code first} to {@code lastOffset}. */
  public ReplayOptions skipDeletes(LogOffset first, long lastOffset) {
    skippedDeletes.add(new Range(first, lastOffset));
    return this;
  }

  /** Leaves out what was logged in these seconds. A transaction goes by the time of its MULTI. */
  public ReplayOptions skipBetween(long firstUnixSeconds, long lastUnixSeconds) {
    skippedTimes.add(new Period(firstUnixSeconds, lastUnixSeconds));
    return this;
  }

  /**
   * Narrows every skip to the keys whose database and name these filters keep. A DEL, an MSET or a
   * flush still applies to its other keys; any other command is skipped if one of its keys fits.
   */
  public ReplayOptions skipOnlyFor(Filters keys) {
    skipScope = new SkipScope(keys);
    return this;
  }

  /**
   * Leaves out, and spares the work for, the keys whose database or name the filters do not keep.
   * The reader applies the rest of the filters.
   */
  public ReplayOptions wanted(Filters filters) {
    wanted = new Wanted(filters, wanted.drops());
    return this;
  }

  /** Leaves out these modules' commands, and counts them there. The reader drops their data. */
  public ReplayOptions dropping(ModuleDrops drops) {
    wanted = new Wanted(wanted.filters(), drops);
    return this;
  }

  /** Takes {@code rename-command} and {@code databases} from the log's server. */
  public ReplayOptions settings(ServerSettings settings) {
    renamedCommands = settings.renamedCommands();
    databases = settings.databases();
    return this;
  }

  /** For an output that holds commands: those that the engine lacks are handed on, not run. */
  public ReplayOptions carrying(boolean carries) {
    this.carries = carries;
    return this;
  }

  /** Where temporary files go. They have no name, so nothing is left of them after any exit. */
  public ReplayOptions scratchDirectory(Path directory) {
    scratchDirectory = directory;
    return this;
  }

  /** What the engines may hold before the work moves to disk. By default, a third of the heap. */
  public ReplayOptions memoryBudget(long byteCount) {
    memoryBytes = byteCount;
    return this;
  }

  /** Whether keys may lack a write that the engine cannot run, or that ends the replay. */
  public ReplayOptions lossy(boolean lossy) {
    this.lossy = lossy;
    return this;
  }

  /** In place of the engine's {@code script-replay-time-limit}; zero for none. */
  public ReplayOptions scriptTimeLimit(long millis) {
    scriptTimeLimitMillis = millis;
    return this;
  }

  public ReplayOptions onProgress(Progress progress) {
    this.progress = progress;
    return this;
  }
}
