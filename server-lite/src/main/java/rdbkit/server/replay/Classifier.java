package rdbkit.server.replay;

import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.catalogue.ModuleCommand;
import rdbkit.format.resp.Command;
import rdbkit.server.engine.CommandTable;

/** Finds each command's {@link Reach}, and whether the engine lacks it. */
final class Classifier {
  private final CommandTable table;

  /** By the commands' ids, for those whose arguments have no say in it: their one key's index. */
  private final int[] plainKeyIndexes = new int[CommandCatalogue.all().size()];

  Classifier(CommandTable table) {
    this.table = table;
  }

  void classify(LoggedCommand command) {
    CommandSpec spec = command.spec;
    command.keyIndex = spec == null ? 0 : plainKeyIndexes[spec.id()];
    command.isLacking = false;
    if (command.module != null) command.module = null;
    if (command.keyIndex == 0 || command.keyIndex >= command.words.count()) classifyAnew(command);
    else if (command.reach != Reach.ONE_KEY) command.reach = Reach.ONE_KEY;
  }

  /** Whether it writes to its first argument alone, whatever the others say. */
  boolean isPlainWrite(CommandSpec spec, int wordCount) {
    if (spec == Specs.DEL || spec == Specs.UNLINK) return wordCount == 2;
    return wordCount > 1
        && spec.isWrite()
        && spec != Specs.MOVE
        && fixedKeyIndex(spec) == 1
        && table.find(spec) != null;
  }

  /** Zero unless it has just one key, always in one place. */
  private static int fixedKeyIndex(CommandSpec spec) {
    return spec.firstKey() == spec.lastKey() && !spec.has(CommandFlag.MOVABLEKEYS)
        ? spec.firstKey()
        : 0;
  }

  private void classifyAnew(LoggedCommand command) {
    CommandSpec spec = command.spec;
    // Tair puts a note for its own replication before each write.
    if (spec == null ? command.words.is(0, "OPINFO") : !canChangeData(spec)) {
      command.reach = Reach.NOTHING;
    } else if (spec == null || spec.hasSubcommands() || table.find(spec) == null) {
      command.isLacking = true;
      command.module = ModuleCommand.of(command.words);
      int[] keys = command.module == null ? null : command.module.keyPositions(command.words);
      if (keys != null) command.reach = keys.length == 0 ? Reach.NO_KEY : byKeys(command);
      else command.reach = spec == null ? Reach.ANY_KEY : byKeys(command);
    } else {
      command.reach = reachOf(command, spec);
    }
  }

  private Reach reachOf(LoggedCommand command, CommandSpec spec) {
    int count = command.words.count();
    if (spec == Specs.DEL || spec == Specs.UNLINK || (spec == Specs.MSET && count % 2 == 1)) {
      return count <= (spec == Specs.MSET ? 3 : 2) ? byKeys(command) : Reach.EACH_KEY;
    }
    if (spec == Specs.FLUSHDB || spec == Specs.FLUSHALL) {
      boolean hasMode = count > 1 && (command.words.is(1, "SYNC") || command.words.is(1, "ASYNC"));
      if (count > (hasMode ? 2 : 1)) return Reach.ANY_KEY;
      return command.isSkipped ? Reach.EVERY_KEY : Reach.DATABASES;
    }
    if (spec == Specs.SWAPDB) {
      boolean isSound = command.databaseArg(1) >= 0 && command.databaseArg(2) >= 0;
      return isSound ? Reach.DATABASES : Reach.ANY_KEY;
    }
    if (spec.name().equals("trimslots") || spec.name().equals("cluster|flushslot")) {
      return Reach.EVERY_KEY;
    }
    if (spec.group().equals("scripting"))
      return spec.parent() == null ? Reach.ANY_KEY : Reach.NO_KEY;
    if (spec == Specs.SORT && hasPattern(command.words)) return Reach.ANY_KEY;
    plainKeyIndexes[spec.id()] = fixedKeyIndex(spec);
    return byKeys(command);
  }

  private static Reach byKeys(LoggedCommand command) {
    int[] keys = command.keyPositions();
    if (keys.length != 1) return keys.length == 0 ? Reach.ANY_KEY : Reach.JOINED_KEYS;
    command.keyIndex = keys[0];
    return Reach.ONE_KEY;
  }

  private static boolean hasPattern(Command sort) {
    for (int i = 2; i + 1 < sort.count(); i++) {
      if ((sort.is(i, "BY") || sort.is(i, "GET")) && sort.arg(i + 1).toString().contains("*")) {
        return true;
      }
    }
    return false;
  }

  private static boolean canChangeData(CommandSpec spec) {
    if (spec.has(CommandFlag.PUBSUB)) return false;
    return spec.isWrite()
        || spec.has(CommandFlag.MAY_REPLICATE)
        || spec.name().equals("script|load")
        // With a subcommand that only a newer server has.
        || spec.name().equals("function")
        || spec.name().equals("xgroup");
  }
}
