package rdbkit.cli.follow;

import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;
import rdbkit.format.target.Feature;
import rdbkit.format.target.Target;

/**
 * Says a command of the stream in words that the destination takes. A source passes on only what
 * took effect, so a condition that held there can be left out.
 */
final class Spelling {
  /** In place of a time: the key keeps the one that it has. */
  static final long KEPT = -1;

  /** In place of a time: it counts from when the source ran the command, which is not told. */
  static final long RELATIVE = -2;

  private Spelling() {}

  /** The expiry that the options between two words give; {@link Deadlines#NEVER} for none. */
  static long expiryIn(Command command, int from, int to) {
    long millis = Deadlines.NEVER;
    for (int i = from; i < to; i++) {
      if (command.is(i, "keepttl")) millis = KEPT;
      else if (command.is(i, "pxat")) millis = timeAt(command, ++i, 1);
      else if (command.is(i, "exat")) millis = timeAt(command, ++i, 1000);
      else if (isAny(command, i, "ifeq", "ifne", "ifdeq", "ifdne")) i++;
      else if (!isAny(command, i, "nx", "xx", "get", "fnx", "fxx")) return RELATIVE;
    }
    return millis;
  }

  /** {@link #RELATIVE} if the word is no time that can be passed on. */
  static long timeAt(Command command, int index, long unitMillis) {
    if (index >= command.count()) return RELATIVE;
    Slice word = command.arg(index);
    long time = Integers.isCanonical(word) ? Integers.parse(word) : 0;
    return time <= 0 || time >= Deadlines.NEVER / unitMillis ? RELATIVE : time * unitMillis;
  }

  /** The index of the word FIELDS, if its list ends the command; else 0. */
  static int fieldsAt(Command command, int wordsPerField) {
    for (int i = 2; i + 1 < command.count(); i++) {
      if (!command.is(i, "fields")) continue;
      long fieldCount = timeAt(command, i + 1, 1);
      return fieldCount * wordsPerField == command.count() - i - 2L ? i : 0;
    }
    return 0;
  }

  /** {@code name}, the key, and the words from {@code from} up to {@code to}. */
  static Command as(String name, Command command, int from, int to) {
    Command changed = Command.utf8(name).add(command.arg(1));
    for (int i = from; i < to; i++) changed.add(command.arg(i));
    return changed;
  }

  /** Leaves out what only a replica's link accepts, and counters that the server does not keep. */
  static Command ofStreams(CommandSpec spec, Command command, Target target) {
    return switch (spec.name()) {
      case "xadd", "xtrim" -> withoutLimit(command);
      case "xgroup|create", "xgroup|setid" ->
          target.holds(Feature.STREAM_COUNTERS) ? command : without(command, 5, "entriesread");
      default -> command;
    };
  }

  /** The source has made the trimming exact, and leaves a LIMIT that is then an error. */
  private static Command withoutLimit(Command command) {
    for (int i = 2; i + 1 < command.count(); i++) {
      if (command.is(i, "limit")) return without(command, i, "limit");
      if (isAny(command, i, "maxlen", "minid")) i += command.is(i + 1, "=") ? 2 : 1;
      else if (!isAny(command, i, "nomkstream", "keepref", "delref", "acked")) break;
    }
    return command;
  }

  /** Without the first such option from {@code from} on, and its value. */
  private static Command without(Command command, int from, String option) {
    int at = from;
    while (at < command.count() && !command.is(at, option)) at++;
    Command changed = new Command();
    for (int i = 0; i < command.count(); i++) {
      if (i != at && i != at + 1) changed.add(command.arg(i));
    }
    return changed;
  }

  private static boolean isAny(Command command, int index, String... words) {
    for (String word : words) {
      if (command.is(index, word)) return true;
    }
    return false;
  }
}
