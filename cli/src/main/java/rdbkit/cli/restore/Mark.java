package rdbkit.cli.restore;

import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;

/**
 * Tells our writes from the clients' in a log. Servers ignore the case of a command's name and log
 * it as it came, so the case can carry that bit without a write to any other key.
 */
@SuppressWarnings("ImmutableEnumChecker") // Bytes is immutable.
enum Mark {
  NONE("RESTORE", "UNLINK", "RENAME", "FUNCTION"),
  RESTORING("rEsToRe", "uNlInK", "rEnAmE", "fUnCtIoN"),
  UNDOING("ReStOrE", "UnLiNk", "ReNaMe", "FuNcTiOn");

  final Bytes restore;
  final Bytes unlink;
  final Bytes rename;
  private final String function;

  Mark(String restore, String unlink, String rename, String function) {
    this.restore = Bytes.utf8(restore);
    this.unlink = Bytes.utf8(unlink);
    this.rename = Bytes.utf8(rename);
    this.function = function;
  }

  boolean isOn(Command command) {
    Slice name = command.arg(0);
    return name.contentEquals(restore.array())
        || name.contentEquals(unlink.array())
        || name.contentEquals(rename.array());
  }

  boolean isOnLibrary(Command command) {
    return command.count() > 2
        && command.is(0, "function")
        && command.arg(0).toString().equals(function);
  }

  /** The command that gives a library this code, or with null deletes it. */
  Command commandFor(Bytes library, @Nullable Bytes code, boolean replaces) {
    if (code == null) return Command.utf8(function, "DELETE").add(library.array());
    Command load =
        replaces ? Command.utf8(function, "LOAD", "REPLACE") : Command.utf8(function, "LOAD");
    return load.add(code.array());
  }

  /** The library that a marked command writes, as if it were a key outside the databases. */
  static Place libraryOf(Command marked) {
    Slice last = marked.arg(marked.count() - 1);
    return new Place(-1, marked.is(1, "delete") ? last.toBytes() : Libraries.nameOf(last));
  }

  /** The key that a marked command writes. */
  static Place placeOf(int db, Command marked) {
    return new Place(db, Bytes.wrap(marked.bytes(marked.is(0, "rename") ? 2 : 1)));
  }
}
