package rdbkit.server.replay;

import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;

/** The commands that a replay treats apart from the others. */
final class Specs {
  static final CommandSpec SET = CommandCatalogue.get("set");
  static final CommandSpec MSET = CommandCatalogue.get("mset");
  static final CommandSpec DEL = CommandCatalogue.get("del");
  static final CommandSpec UNLINK = CommandCatalogue.get("unlink");
  static final CommandSpec MOVE = CommandCatalogue.get("move");
  static final CommandSpec COPY = CommandCatalogue.get("copy");
  static final CommandSpec RENAME = CommandCatalogue.get("rename");
  static final CommandSpec SORT = CommandCatalogue.get("sort");
  static final CommandSpec SWAPDB = CommandCatalogue.get("swapdb");
  static final CommandSpec FLUSHDB = CommandCatalogue.get("flushdb");
  static final CommandSpec FLUSHALL = CommandCatalogue.get("flushall");

  private Specs() {}
}
