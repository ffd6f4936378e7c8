package rdbkit.cli.diff;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.internal.io.ScratchFile;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.Bytes;
import rdbkit.format.record.KeyRecord;

/** Finds what differs between two values of one key, however large they are. */
final class KeyComparison {
  private static final int EXCERPT_BYTES = 100;

  /** A collection that would take more memory than this is compared a share at a time. */
  private static final long MEMORY_BYTES = 32 << 20;

  private static final int BYTES_PER_ELEMENT = 160;
  private static final int SHARES = 32;

  /** Fixed seeds give every run the same order. Only names made to collide are dealt more often. */
  private static final int FIXED_DEALS = 3;

  private record Name(Part part, Bytes bytes) implements Comparable<Name> {
    /** Keeps a hash table quick on names whose hash codes collide. */
    @Override
    public int compareTo(Name other) {
      return part == other.part ? bytes.compareTo(other.bytes) : part.compareTo(other.part);
    }
  }

  private final DiffOptions options;
  private final List<Detail> details = new ArrayList<>();
  private long count;
  private int deals;

  KeyComparison(Tape.Key before, Tape.Key after, DiffOptions options) throws IOException {
    this.options = options;
    if (before.type() != after.type()) {
      add(new Detail(Change.CHANGED, "type", null, before.type().label(), after.type().label()));
      return;
    }
    compareExpiry("expiry", null, before.expiresAtMillis(), after.expiresAtMillis());
    compareByName(before.marks(), after.marks());
    switch (before.type()) {
      case STRING, MODULE, OPAQUE -> compareBytes(before.elements(), after.elements());
      case LIST -> compareLists(before.elements(), after.elements());
      case SET, ZSET, HASH, ARRAY, STREAM -> compareByName(before.elements(), after.elements());
    }
  }

  /** The first few. */
  List<Detail> details() {
    return details;
  }

  long count() {
    return count;
  }

  private void add(Detail detail) {
    if (count++ < options.detailsPerKey()) details.add(detail);
  }

  private void compareExpiry(String part, @Nullable Object name, long before, long after) {
    if (!options.isSameExpiry(before, after))
      add(new Detail(Change.CHANGED, part, name, time(before), time(after)));
  }

  private static String time(long unixMillis) {
    return unixMillis == KeyRecord.NO_EXPIRY ? "never" : Times.format(unixMillis);
  }

  /** Short strings are shown whole, and long ones from the first byte that differs. */
  private void compareBytes(Tape.Run before, Tape.Run after) throws IOException {
    before.rewind();
    after.rewind();
    long beforeLength = 0;
    long afterLength = 0;
    boolean found = false;
    for (long chunk = 0; chunk < Math.max(before.count(), after.count()); chunk++) {
      byte[] old = nextChunk(before);
      byte[] now = nextChunk(after);
      beforeLength += old.length;
      afterLength += now.length;
      int at = found ? -1 : Arrays.mismatch(old, now);
      if (at < 0) continue;
      found = true;
      if (Math.max(beforeLength, afterLength) <= EXCERPT_BYTES) {
        add(new Detail(Change.CHANGED, "value", null, Bytes.wrap(old), Bytes.wrap(now)));
        return;
      }
      add(
          new Detail(
              Change.CHANGED,
              "from byte",
              Long.toString(chunk * Elements.CHUNK_BYTES + at),
              excerpt(old, at),
              excerpt(now, at)));
    }
    if (beforeLength != afterLength)
      add(
          new Detail(
              Change.CHANGED,
              "length",
              null,
              Long.toString(beforeLength),
              Long.toString(afterLength)));
  }

  private static byte[] nextChunk(Tape.Run run) throws IOException {
    Element chunk = run.next();
    return chunk == null ? new byte[0] : chunk.value().array();
  }

  private static Bytes excerpt(byte[] bytes, int from) {
    return Bytes.wrap(
        Arrays.copyOfRange(bytes, from, Math.min(bytes.length, from + EXCERPT_BYTES)));
  }

  /** An equal tail is set aside first, so that a push to the front is one difference. */
  private void compareLists(Tape.Run before, Tape.Run after) throws IOException {
    long shorter = Math.min(before.count(), after.count());
    long head = 0;
    before.rewind();
    after.rewind();
    while (head < shorter && Objects.equals(before.next(), after.next())) head++;
    long tail = 0;
    skipTo(before, before.count() - shorter + head);
    skipTo(after, after.count() - shorter + head);
    for (long i = head; i < shorter; i++)
      tail = Objects.equals(before.next(), after.next()) ? tail + 1 : 0;
    skipTo(before, head);
    skipTo(after, head);
    for (long i = head; i < Math.max(before.count(), after.count()) - tail; i++) {
      Element old = i < before.count() - tail ? before.next() : null;
      Element now = i < after.count() - tail ? after.next() : null;
      if (!Objects.equals(old, now)) compare(Part.INDEX, Bytes.utf8(Long.toString(i)), old, now);
    }
  }

  private static void skipTo(Tape.Run run, long index) throws IOException {
    run.rewind();
    for (long i = 0; i < index; i++) run.next();
  }

  private void compareByName(Tape.Run before, Tape.Run after) throws IOException {
    if (before.count() > SHARES
        && before.byteCount() + before.count() * BYTES_PER_ELEMENT > MEMORY_BYTES) {
      compareInShares(before, after);
      return;
    }
    Map<Name, Element> unmatched = new LinkedHashMap<>();
    before.rewind();
    for (Element old = before.next(); old != null; old = before.next())
      unmatched.put(new Name(old.part(), old.name()), old);
    after.rewind();
    for (Element now = after.next(); now != null; now = after.next()) {
      compare(now.part(), now.name(), unmatched.remove(new Name(now.part(), now.name())), now);
    }
    for (Element old : unmatched.values()) compare(old.part(), old.name(), old, null);
  }

  /** Deals both sides out by a hash of the name, which brings equal names into the same file. */
  private void compareInShares(Tape.Run before, Tape.Run after) throws IOException {
    long seed = deals < FIXED_DEALS ? Hashing.mix(deals) : Hashing.randomSeed();
    deals++;
    List<ScratchFile> files = new ArrayList<>();
    try {
      for (int i = 0; i < SHARES; i++) files.add(new ScratchFile());
      List<Tape.Run> olds = deal(before, files, seed);
      List<Tape.Run> news = deal(after, files, seed);
      for (int i = 0; i < SHARES; i++) compareByName(olds.get(i), news.get(i));
    } finally {
      deals--;
      for (ScratchFile file : files) file.close();
    }
  }

  private static List<Tape.Run> deal(Tape.Run run, List<ScratchFile> files, long seed)
      throws IOException {
    long[] starts = files.stream().mapToLong(file -> file.out().size()).toArray();
    long[] counts = new long[SHARES];
    run.rewind();
    for (Element element = run.next(); element != null; element = run.next()) {
      int share = Math.floorMod(Hashing.hash(element.name().slice(), seed), SHARES);
      element.writeTo(Element.writerTo(files.get(share).out()));
      counts[share]++;
    }
    List<Tape.Run> shares = new ArrayList<>();
    for (int i = 0; i < SHARES; i++)
      shares.add(
          new Tape.Run(files.get(i).read(), starts[i], files.get(i).out().size(), counts[i]));
    return shares;
  }

  private void compare(Part part, Bytes name, @Nullable Element old, @Nullable Element now) {
    if (old == null || now == null || !old.value().equals(now.value())) {
      add(
          new Detail(
              Change.between(old, now),
              part.label(),
              part.showName(name),
              old == null ? null : part.showValue(old.value()),
              now == null ? null : part.showValue(now.value())));
    }
    if (old != null && now != null && old.expiresAtMillis() != now.expiresAtMillis()) {
      compareExpiry(
          "expiry of " + part.label(), name, old.expiresAtMillis(), now.expiresAtMillis());
    }
  }
}
