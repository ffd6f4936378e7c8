package rdbkit.cli.inspect;

import java.io.IOException;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.analysis.CommandKeys;
import rdbkit.cli.analysis.LogCursor;
import rdbkit.cli.select.Doubts;
import rdbkit.cli.select.ValueFilters;
import rdbkit.cli.terminal.Arguments;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.rdb.DumpPayload;
import rdbkit.format.internal.search.Needles;
import rdbkit.format.internal.search.TextSearch;
import rdbkit.format.internal.search.ValueSearch;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.resp.Command;

/**
 * Seeks the text of {@code --grep} and {@code --exclude-grep} in the words of commands, keys apart.
 */
final class CommandSearch {
  private record Sought(TextSearch words, ValueSearch payloads) {
    static @Nullable Sought of(@Nullable Needles needles) {
      return needles == null ? null : new Sought(new TextSearch(needles), new ValueSearch(needles));
    }
  }

  private static final int PAYLOAD_WORD = 3;

  final Doubts unsearched = new Doubts();
  private final @Nullable Sought wanted;
  private final @Nullable Sought unwanted;
  private final boolean keepsInDoubt;
  private @Nullable String doubt;

  CommandSearch(Arguments arguments) {
    wanted = Sought.of(ValueFilters.needles(arguments, "--grep"));
    unwanted = Sought.of(ValueFilters.needles(arguments, "--exclude-grep"));
    keepsInDoubt = "keep".equalsIgnoreCase(arguments.string("--on-doubt"));
  }

  boolean keeps(LogCursor cursor) throws IOException {
    doubt = null;
    if (wanted != null && !finds(wanted, cursor) && doubt == null) return false;
    if (unwanted != null && finds(unwanted, cursor)) return false;
    if (doubt == null) return true;
    unsearched.add(
        "the command at offset "
            + cursor.log().offset()
            + " of "
            + Quoting.printable(cursor.file())
            + ": "
            + doubt);
    return keepsInDoubt;
  }

  private boolean finds(Sought sought, LogCursor cursor) throws IOException {
    Command command = cursor.log().command();
    CommandSpec spec = cursor.log().spec();
    if (spec == CommandCatalogue.SELECT) return false;
    BitSet keys = new BitSet();
    for (int index : CommandKeys.named(spec, command)) keys.set(index);
    String before = doubt;
    for (int i = 1; i < command.count(); i++) {
      if (keys.get(i)) continue;
      boolean isPayload = i == PAYLOAD_WORD && spec != null && spec.name().startsWith("restore");
      if (isPayload
          ? findsInPayload(sought.payloads, command.arg(i))
          : sought.words.finds(command.arg(i))) {
        doubt = before;
        return true;
      }
      if (doubt == null && !isPayload) doubt = sought.words.doubt();
    }
    return false;
  }

  private boolean findsInPayload(ValueSearch search, Slice payload) throws IOException {
    boolean[] isFound = {false};
    try {
      DumpPayload.read(
          payload, new Slice(), (key, value) -> isFound[0] = search.finds(key, value, null));
      if (doubt == null) doubt = search.doubt();
    } catch (DamageException | UnsupportedFormatException e) {
      doubt = "its payload cannot be read";
    }
    return isFound[0];
  }
}
