package rdbkit.cli.restore;

import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;

/**
 * Tells our writes from the clients' in a log. Servers ignore the case of a command's name and log
 * it as it came, so the case can carry that bit without a write to any other key.
 */
@SuppressWarnings("ImmutableEnumChecker") // Bytes is immutable.
enum Mark {
  NONE("RESTORE", "UNLINK", "RENAME"),
  RESTORING("rEsToRe", "uNlInK", "rEnAmE"),
  UNDOING("ReStOrE", "UnLiNk", "ReNaMe");

  final Bytes restore;
  final Bytes unlink;
  final Bytes rename;

  Mark(String restore, String unlink, String rename) {
    this.restore = Bytes.utf8(restore);
    this.unlink = Bytes.utf8(unlink);
    this.rename = Bytes.utf8(rename);
  }

  boolean isOn(Command command) {
    Slice name = command.arg(0);
    return name.contentEquals(restore.array())
        || name.contentEquals(unlink.array())
        || name.contentEquals(rename.array());
  }

  /** The key that a marked command writes. */
  static Place placeOf(int db, Command marked) {
    return new Place(db, Bytes.wrap(marked.bytes(marked.is(0, "rename") ? 2 : 1)));
  }
}
