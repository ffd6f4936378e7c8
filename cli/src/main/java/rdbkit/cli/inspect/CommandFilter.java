package rdbkit.cli.inspect;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.analysis.CommandKeys;
import rdbkit.cli.analysis.Effect;
import rdbkit.cli.analysis.LogCursor;
import rdbkit.cli.select.Doubts;
import rdbkit.cli.source.FilterOptions;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ValueType;
import rdbkit.format.resp.Command;
import rdbkit.format.stage.Filters;

/**
 * Applies the filters to a log's commands. A flush or a swap reaches keys of every name and type,
 * and DEL or EXPIRE keys of every type, so no filter on those hides them.
 */
final class CommandFilter {
  private final Filters filters;
  private final CommandSearch search;
  private final boolean byText;
  private final List<String> names;
  private final long sinceMillis;
  private final long untilMillis;
  private final boolean timed;
  private final boolean byKey;
  private final boolean keepsAll;
  private final Slice word = new Slice();
  private boolean sawTime;
  private boolean sawCommand;

  CommandFilter(Filters filters, Arguments arguments) {
    this.filters = filters;
    search = new CommandSearch(arguments);
    byText = arguments.has("--grep") || arguments.has("--exclude-grep");
    names = FilterOptions.items(arguments, "--command");
    sinceMillis = arguments.timeMillis("--since", Long.MIN_VALUE);
    untilMillis = arguments.timeMillis("--until", Long.MAX_VALUE);
    timed = arguments.has("--since") || arguments.has("--until");
    byKey = filters.picksNames() || !filters.excludes().isEmpty();
    keepsAll = filters.keepsAll() && names.isEmpty() && !timed;
  }

  boolean keeps(LogCursor cursor) throws IOException {
    return keepsAnyText(cursor) && (!byText || search.keeps(cursor));
  }

  /** The commands that a search could not settle. */
  Doubts unsearched() {
    return search.unsearched;
  }

  private boolean keepsAnyText(LogCursor cursor) {
    if (keepsAll) return true;
    if (!keepsNameAndTime(cursor)) return false;
    CommandSpec spec = cursor.log().spec();
    Command command = cursor.log().command();
    Effect effect = Effect.of(spec);
    if (effect == Effect.SWAP_DATABASES) {
      return filters.keepsDb(Effect.database(command, 1))
          || filters.keepsDb(Effect.database(command, 2));
    }
    if (effect == Effect.FLUSH_ALL) return true;
    int destination = Effect.destination(command);
    if (!filters.keepsDb(cursor.db()) && (destination < 0 || !filters.keepsDb(destination))) {
      return false;
    }
    if (effect == Effect.NONE) return !filters.picksNames() && filters.types().isEmpty();
    ValueType type = typeOf(spec);
    return effect.isSweeping()
        || ((type == null || filters.keepsType(type)) && keepsKeys(spec, command));
  }

  /** The filters that say nothing of keys. */
  boolean keepsNameAndTime(LogCursor cursor) {
    long seconds = cursor.timestampSeconds();
    sawCommand = true;
    sawTime |= seconds != LogReader.NONE;
    if (timed && (seconds < 0 || seconds * 1000 < sinceMillis || seconds * 1000 > untilMillis)) {
      return false;
    }
    for (String name : names) {
      if (cursor.log().command().is(0, name)) return true;
    }
    return names.isEmpty();
  }

  /** An empty result must not pass for a quiet period. */
  void requireTimes() {
    if (timed && sawCommand && !sawTime) {
      throw new UsageException(
          "--since and --until need times, and this log has none:"
              + " a server writes them only with aof-timestamp-enabled yes");
    }
  }

  private boolean keepsKeys(@Nullable CommandSpec spec, Command command) {
    if (!byKey) return true;
    int[] keys = CommandKeys.named(spec, command);
    for (int index : keys) {
      if (filters.keepsName(command.arg(index, word))) return true;
    }
    return keys.length == 0 && !filters.picksNames();
  }

  /** Null for a command that works on any type. */
  private static @Nullable ValueType typeOf(@Nullable CommandSpec spec) {
    if (spec == null) return ValueType.MODULE;
    return switch (spec.group()) {
      case "string", "bitmap", "hyperloglog" -> ValueType.STRING;
      case "sorted-set", "geo" -> ValueType.ZSET;
      default -> ValueType.ofLabel(spec.group());
    };
  }
}
