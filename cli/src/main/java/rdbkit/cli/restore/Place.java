package rdbkit.cli.restore;

import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;

/** A key's database and name. */
record Place(int db, Bytes name) implements Comparable<Place> {
  @Override
  public int compareTo(Place other) {
    return db != other.db ? Integer.compare(db, other.db) : name.compareTo(other.name);
  }

  @Override
  public String toString() {
    return "db " + db + " " + Quoting.abbreviate(name.slice());
  }
}
