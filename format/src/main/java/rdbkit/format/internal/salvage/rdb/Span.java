package rdbkit.format.internal.salvage.rdb;

import org.jspecify.annotations.Nullable;

/** Whole records, side by side in one database, that are copied as they are. */
final class Span {
  static final long UNDECLARED = -1;

  long start;
  long end;
  int db;
  long keys;

  /** Whether a SELECTDB comes just before it. If not, {@link #db} is carried over. */
  final boolean isSelected;

  /** The damaged bytes just before it. */
  long gapBytes;

  @Nullable Gap gapBefore;

  UnprovenStart unproven = UnprovenStart.NONE;

  /** Whether the bytes before it suggest that its unproven start is the rest of a broken value. */
  boolean followsLookalike;

  /** What the RESIZEDB just before it says that the whole database holds. */
  long declaredKeys = UNDECLARED;

  /** Whether its first keys are named unlike those before it. */
  boolean looksForeign;

  /** False for keys whose database number is lost, or that may not be keys at all. */
  boolean isPlaced = true;

  /** Whether it is not placed only because its database number is lost. */
  boolean lacksDatabase;

  Span(long start, int db, boolean isSelected) {
    this.start = start;
    this.end = start;
    this.db = db;
    this.isSelected = isSelected;
  }
}
