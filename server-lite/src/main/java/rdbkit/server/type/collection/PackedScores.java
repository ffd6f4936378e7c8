package rdbkit.server.type.collection;

import java.io.IOException;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.ScoreText;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.ValueSink;
import rdbkit.server.keyspace.Packed;

/** A sorted set as a listpack of member and score, in order. A whole score is an integer entry. */
final class PackedScores extends Pack implements Scores {
  private static final double MAX_INTEGER_SCORE = 0x1p62;

  PackedScores() {}

  PackedScores(Slice listpack, int size) {
    super(listpack, 2 * size);
  }

  private PackedScores(PackedScores original) {
    super(original);
  }

  @Override
  public Encoding encoding() {
    return Encoding.LISTPACK;
  }

  @Override
  public int size() {
    return entryCount() / 2;
  }

  @Override
  public boolean contains(Slice member) {
    return find(member, 2) >= 0;
  }

  @Override
  public double score(Slice member) {
    int at = find(member, 2);
    return at < 0 ? Double.NaN : number(next(at));
  }

  @Override
  public boolean put(Slice member, double score) {
    boolean existed = remove(member);
    addAbsent(member, score);
    return !existed;
  }

  void addAbsent(Slice member, double score) {
    int scoreAt = insert(placeFor(member, score), member);
    if (score == Math.rint(score) && Math.abs(score) <= MAX_INTEGER_SCORE) {
      insert(scoreAt, (long) score);
    } else {
      byte[] text = new byte[ScoreText.MAX_LENGTH];
      insert(scoreAt, new Slice().set(text, 0, ScoreText.write(score, text, 0)));
    }
  }

  @Override
  public boolean remove(Slice member) {
    int at = find(member, 2);
    if (at >= 0) delete(at, 2);
    return at >= 0;
  }

  @Override
  public int rank(Slice member) {
    int at = find(member, 2);
    return at < 0 ? -1 : pairsBefore(at);
  }

  @Override
  public int countBelow(double score, boolean orEqual) {
    int count = 0;
    for (Cursor item = cursor(); item.next(); count++) {
      if (orEqual ? item.score() > score : item.score() >= score) break;
    }
    return count;
  }

  @Override
  public int skipWhile(int from, Predicate<Slice> test) {
    int rank = from;
    for (Cursor item = cursor(from, size()); item.next() && test.test(item.name()); ) rank++;
    return rank;
  }

  @Override
  public Cursor cursor(int from, int to) {
    return byRank(from, to, false);
  }

  @Override
  public Cursor byRank(int from, int to, boolean reverse) {
    return new PackCursor(2, from, to, reverse) {
      @Override
      public double score() {
        return number(skip(at, 1));
      }
    };
  }

  @Override
  public void removeRanks(int from, int to) {
    delete(seek(2 * from), 2 * (to - from));
  }

  @Override
  public boolean offerTo(ValueSink sink) throws IOException {
    return offerTo(sink, size());
  }

  @Override
  public @Nullable Packed packed() {
    return packedAs(Packed.Kind.SORTED_SET);
  }

  @Override
  public long heapBytes() {
    return packBytes();
  }

  @Override
  public PackedScores copy() {
    return new PackedScores(this);
  }

  @Override
  public Contents snapshot() {
    return copy();
  }

  private int placeFor(Slice member, double score) {
    int end = end();
    // Loading and storing add in order, and so do users whose scores are times.
    if (end == FIRST || precedes(previous(previous(end)), member, score)) return end;
    int at = FIRST;
    while (precedes(at, member, score)) at = next(next(at));
    return at;
  }

  private boolean precedes(int at, Slice member, double score) {
    double found = number(next(at));
    return found == score ? text(at).compareContent(member) < 0 : found < score;
  }
}
