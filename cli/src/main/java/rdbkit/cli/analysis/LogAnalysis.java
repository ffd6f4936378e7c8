package rdbkit.cli.analysis;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;

/** Sums up the commands of a log as they stream by, without applying them. */
public final class LogAnalysis {
  /** The commands of one name. */
  public static final class Usage {
    private final String name;
    private long count;
    private long bytes;

    private Usage(String name) {
      this.name = name;
    }

    public String name() {
      return name;
    }

    public long count() {
      return count;
    }

    public long bytes() {
      return bytes;
    }
  }

  /** Names past this many that the catalogue lacks are counted as one. */
  private static final int MAX_UNKNOWN_NAMES = 256;

  private static final int MAX_NAME_BYTES = 64;

  private final @Nullable Usage[] known = new Usage[CommandCatalogue.all().size()];
  private final Map<String, Usage> unknown = new HashMap<>();
  private final Map<String, long[]> commandsByPart = new HashMap<>();
  private final WrittenKeys writtenKeys = new WrittenKeys();
  private final Destructions destructions = new Destructions();
  private final Timeline byTime = new Timeline();
  private final Timeline byNumber = new Timeline();
  private final Slice word = new Slice();
  private @Nullable LogCursor counted;
  private long[] commandsOfPart = new long[1];
  private long commands;
  private long untimedWrites;
  private long firstSeconds = LogReader.NONE;
  private long lastSeconds = LogReader.NONE;

  /** Takes the cursor's current command. */
  public void add(LogCursor cursor) {
    LogReader log = cursor.log();
    if (cursor != counted) {
      counted = cursor;
      commandsOfPart = commandsByPart.computeIfAbsent(cursor.file(), name -> new long[1]);
    }
    commandsOfPart[0]++;
    CommandSpec spec = log.spec();
    Usage usage = spec == null ? unknownUsage(log.command()) : usage(spec);
    usage.count++;
    usage.bytes += log.endOffset() - log.offset();
    Effect effect = Effect.of(spec);
    if (effect != Effect.NONE) {
      place(cursor.timestampSeconds(), effect != Effect.WRITE);
      destructions.add(effect, cursor, commands);
      countKeys(spec, log.command(), cursor.db());
    }
    commands++;
  }

  private void place(long seconds, boolean removes) {
    byNumber.add(commands, removes);
    if (seconds == LogReader.NONE) {
      untimedWrites++;
      return;
    }
    byTime.add(seconds, removes);
    firstSeconds = firstSeconds == LogReader.NONE ? seconds : Math.min(firstSeconds, seconds);
    lastSeconds = Math.max(lastSeconds, seconds);
  }

  private void countKeys(@Nullable CommandSpec spec, Command command, int db) {
    if (!CommandKeys.isFirstOnly(spec)) {
      for (int index : CommandKeys.written(spec, command)) {
        writtenKeys.add(db, command.arg(index, word));
      }
    } else if (command.count() > 1) {
      writtenKeys.add(db, command.arg(1, word));
    }
  }

  private Usage usage(CommandSpec spec) {
    Usage usage = known[spec.id()];
    if (usage == null) {
      usage = new Usage(spec.toString());
      known[spec.id()] = usage;
    }
    return usage;
  }

  private Usage unknownUsage(Command command) {
    word.set(command.array(0), command.offset(0), Math.min(command.length(0), MAX_NAME_BYTES));
    String name = Quoting.printable(word.toString().toUpperCase(Locale.ROOT));
    boolean fits = unknown.size() < MAX_UNKNOWN_NAMES || unknown.containsKey(name);
    return unknown.computeIfAbsent(fits ? name : "(other names)", Usage::new);
  }

  /** SELECT, MULTI and EXEC included. */
  public long commands() {
    return commands;
  }

  public long commandsIn(String file) {
    return commandsByPart.getOrDefault(file, new long[1])[0];
  }

  /** The most frequent first. */
  public List<Usage> usages() {
    List<Usage> usages = new ArrayList<>(unknown.values());
    for (Usage usage : known) {
      if (usage != null) usages.add(usage);
    }
    usages.sort(Comparator.<Usage>comparingLong(usage -> -usage.count).thenComparing(Usage::name));
    return usages;
  }

  /** The earliest time that a write is annotated with, or {@link LogReader#NONE}. */
  public long firstSeconds() {
    return firstSeconds;
  }

  public long lastSeconds() {
    return lastSeconds;
  }

  public WrittenKeys writtenKeys() {
    return writtenKeys;
  }

  public Destructions destructions() {
    return destructions;
  }

  /** Whether {@link #timeline} runs over Unix seconds, and not over the commands' numbers. */
  public boolean isTimed() {
    return lastSeconds > firstSeconds && untimedWrites == 0;
  }

  public Timeline timeline() {
    return isTimed() ? byTime : byNumber;
  }
}
