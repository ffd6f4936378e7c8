package rdbkit.cli.follow;

import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;

/** A key's database and name. */
record Place(int db, Bytes name) {
  static Place of(int db, Slice name) {
    return new Place(db, name.toBytes());
  }

  @Override
  public String toString() {
    return "db " + db + " " + Quoting.abbreviate(name.slice());
  }
}
