package rdbkit.cli.restore;

/** A write that is to happen only while the key is still {@code found}. */
record Order(Place place, Image found, Image wanted) {
  Change change() {
    if (found.isAbsent()) return Change.PUT_BACK;
    return wanted.isAbsent() ? Change.DELETE : Change.CORRECT;
  }
}
