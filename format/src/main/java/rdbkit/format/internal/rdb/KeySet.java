package rdbkit.format.internal.rdb;

import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;

/** Keys, known by a fingerprint of database and name at up to 14 bytes each. */
public final class KeySet {
  private final Distinct fingerprints = new Distinct();
  private final ByteBuilder text = new ByteBuilder();
  private final Slice view = new Slice();

  public KeySet() {
    fingerprints.start(Long.MAX_VALUE);
  }

  /** False if the key has been added before. */
  public boolean add(int db, Slice name) {
    return fingerprints.add(textOf(db, name));
  }

  public boolean contains(int db, Slice name) {
    return fingerprints.largeContains(textOf(db, name));
  }

  private Slice textOf(int db, Slice name) {
    LittleEndian.putInt(text.array(), 0, db);
    text.setLength(Integer.BYTES);
    text.write(name);
    return text.view(view);
  }
}
