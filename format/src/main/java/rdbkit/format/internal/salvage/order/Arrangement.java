package rdbkit.format.internal.salvage.order;

import java.util.ArrayList;
import java.util.List;

/**
 * The stretches of a file in the order in which they are to be read. Offsets in that order are
 * <i>arranged</i>, and those in the file <i>original</i>.
 */
public final class Arrangement {
  /** What is done with a piece. */
  public enum Use {
    KEPT,
    /** It is kept, but may not belong there. */
    DOUBTED,
    /** It reads as zeros, so that a scan takes it for a hole. */
    BLANKED
  }

  /** The bytes from the arranged offset {@code at} on are those from {@code original} on. */
  public record Piece(long at, long original, long length, Use use) {}

  /** Lists the stretches of an arrangement, by its offsets, for the next one. */
  final class Builder {
    private final List<Piece> listed = new ArrayList<>();
    private long length;

    Builder add(long from, long to, Use use) {
      for (Piece piece : within(from, to)) {
        Use stronger = use.compareTo(piece.use) > 0 ? use : piece.use;
        listed.add(new Piece(length, piece.original, piece.length, stronger));
        length += piece.length;
      }
      return this;
    }

    Builder keep(long from, long to) {
      return add(from, to, Use.KEPT);
    }

    Arrangement build() {
      return new Arrangement(listed, length);
    }
  }

  private final List<Piece> pieces;
  private final long size;

  private Arrangement(List<Piece> pieces, long size) {
    this.pieces = pieces;
    this.size = size;
  }

  static Arrangement unchanged(long size) {
    return new Arrangement(List.of(new Piece(0, 0, size, Use.KEPT)), size);
  }

  Builder next() {
    return new Builder();
  }

  long size() {
    return size;
  }

  /** The pieces between two arranged offsets, trimmed to them. */
  public List<Piece> within(long from, long to) {
    List<Piece> found = new ArrayList<>();
    for (int i = indexAt(from); i < pieces.size() && pieces.get(i).at < to; i++) {
      Piece piece = pieces.get(i);
      long start = Math.max(from, piece.at);
      long end = Math.min(to, piece.at + piece.length);
      if (start < end)
        found.add(new Piece(start, piece.original + start - piece.at, end - start, piece.use));
    }
    return found;
  }

  public long original(long arranged) {
    Piece piece = pieces.get(indexAt(arranged));
    return piece.original + arranged - piece.at;
  }

  private int indexAt(long arranged) {
    int low = 0;
    for (int high = pieces.size() - 1; low < high; ) {
      int middle = (low + high + 1) >>> 1;
      if (pieces.get(middle).at <= arranged) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}
