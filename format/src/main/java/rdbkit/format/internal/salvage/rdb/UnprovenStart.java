package rdbkit.format.internal.salvage.rdb;

/**
 * The records at the start of a resumed run that come before the first one to prove itself. They
 * parse, but so do the fields of a hash with field expiry, which are laid out just as string keys.
 *
 * @param end the offset of the first proven record, or where the run breaks
 * @param isJoined whether a proven record, or the end of the snapshot, follows directly
 */
record UnprovenStart(long end, long keys, boolean isJoined) {
  static final UnprovenStart NONE = new UnprovenStart(0, 0, true);
}
