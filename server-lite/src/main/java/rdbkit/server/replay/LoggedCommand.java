package rdbkit.server.replay;

import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.aof.PlainWrites;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.catalogue.ModuleCommand;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;

/** One command of a log. Readers reuse an instance, and its words are views. */
final class LoggedCommand {
  private static final int OFFSET_BITS = 44;
  private static final int[] NONE = {};
  private static final int[] FIRST = {1};

  private static final CommandSpec[] SPECS = CommandCatalogue.all().toArray(CommandSpec[]::new);
  private static final byte[][] NAMES = new byte[SPECS.length][];

  static {
    for (CommandSpec spec : SPECS) {
      String name = Objects.requireNonNullElse(spec.parent(), spec).name();
      NAMES[spec.id()] = Bytes.utf8(name.toUpperCase(Locale.ROOT)).array();
    }
  }

  Command words = new Command();
  @Nullable CommandSpec spec;
  int db;

  /** Its part and its offset, in one number that grows through the log. */
  long position;

  /**
   * Whether the user's skips name it. On a flush that is run, it spares the keys that they name.
   */
  boolean isSkipped;

  // What Classifier adds.
  Reach reach = Reach.NOTHING;
  boolean isLacking;
  @Nullable ModuleCommand module;

  /** Of a {@link Reach#ONE_KEY}. */
  int keyIndex;

  static long position(int part, long offset) {
    return (long) part << OFFSET_BITS | offset;
  }

  static int partOf(long position) {
    return (int) (position >>> OFFSET_BITS);
  }

  static long offsetOf(long position) {
    return position & (1L << OFFSET_BITS) - 1;
  }

  /** Becomes the command of that id, as yet without arguments. */
  void startAs(int specId) {
    spec = SPECS[specId];
    words.clear();
    words.add(NAMES[specId]);
  }

  LoggedCommand setTo(PlainWrites writes, int index) {
    startAs(writes.specId(index));
    writes.addArguments(index, words);
    db = writes.db;
    position = writes.position(index);
    if (reach != Reach.ONE_KEY) reach = Reach.ONE_KEY;
    keyIndex = 1;
    return this;
  }

  /** The keys that it names. Of an unknown command, the likeliest. */
  int[] keyPositions() {
    if (spec != null && !spec.hasSubcommands()) return spec.keyPositions(words);
    int[] known = module == null ? null : module.keyPositions(words);
    if (known != null) return known;
    return words.count() > 1 && spec == null ? FIRST : NONE;
  }

  /** Becomes the share of an {@link Reach#EACH_KEY} command that is about some of its keys. */
  LoggedCommand setToShareOf(LoggedCommand whole, int... keyPositions) {
    spec = whole.spec;
    db = whole.db;
    position = whole.position;
    reach = Reach.EACH_KEY;
    words.clear();
    copyWord(whole.words, 0);
    for (int key : keyPositions) {
      copyWord(whole.words, key);
      if (spec == Specs.MSET) copyWord(whole.words, key + 1);
    }
    return this;
  }

  /** Another command in the same place, as yet unclassified. */
  LoggedCommand withWords(Command others) {
    var other = new LoggedCommand();
    other.words = others.copy();
    other.spec = CommandCatalogue.resolve(others);
    other.db = db;
    other.position = position;
    return other;
  }

  private void copyWord(Command from, int index) {
    words.add(from.array(index), from.offset(index), from.length(index));
  }

  /** Whether it cannot fail, and leaves nothing of what its one key held before. */
  boolean replacesItsKey() {
    int count = words.count();
    if (spec == Specs.DEL || spec == Specs.UNLINK) return count == 2;
    if (spec != Specs.SET && spec != Specs.MSET) return false;
    if (count == 3) return true;
    if (spec != Specs.SET || count != 5 || !words.is(3, "PXAT")) return false;
    Slice time = words.arg(4);
    return Integers.isCanonical(time) && Integers.parse(time) > 0;
  }

  /** The database that a MOVE or a COPY writes to; for any other command, its own. */
  int targetDb() {
    int index = spec == Specs.MOVE ? 2 : 0;
    if (spec == Specs.COPY) {
      for (int i = 3; i + 1 < words.count(); i++) {
        if (words.is(i, "DB")) index = ++i;
      }
    }
    int named = index == 0 ? -1 : databaseArg(index);
    return named < 0 ? db : named;
  }

  /** Negative if the word is no database. */
  int databaseArg(int index) {
    return LogReader.databaseNumber(words.arg(index));
  }

  Occurrence occurrence(List<String> parts, String reason) {
    return new Occurrence(name(), parts.get(partOf(position)), offsetOf(position), reason);
  }

  /** In upper case, as {@code FLUSHALL} or {@code FUNCTION LOAD}, and safe for a terminal. */
  String name() {
    if (spec != null) return spec.toString();
    int length = Math.min(words.length(0), 64);
    return Quoting.escape(new Slice().set(words.array(0), words.offset(0), length))
        .toUpperCase(Locale.ROOT);
  }
}
