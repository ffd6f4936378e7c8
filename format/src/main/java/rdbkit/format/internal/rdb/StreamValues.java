package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.ListpackReader;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;
import rdbkit.format.record.ValueSink;

/**
 * Reads a stream: its nodes, its counters, then its groups.
 *
 * <pre>
 * node      a 16-byte master ID, and a listpack:
 *           live, deleted, n, name 1 .. name n, 0, entry...
 * entry     flags, millis - master's, sequence - master's,
 *           n values (with flag 2) or k and k name-value pairs,
 *           the number of listpack entries that this entry took before this one
 * </pre>
 *
 * A deleted entry (flag 1) stays in its node until the whole node goes.
 */
final class StreamValues {
  static final String BAD_STREAM = "bad-stream";

  private static final int DELETED = 1;
  private static final int MASTER_NAMES = 2;

  private final Decoding decoding;
  private final RdbInput input;
  private final ListpackReader entries;
  private final Slice name = new Slice();
  private final Slice value = new Slice();
  private final byte[] nameDigits = new byte[Integers.MAX_LENGTH];
  private final byte[] valueDigits = new byte[Integers.MAX_LENGTH];
  private final List<Slice> masterNames = new ArrayList<>();

  // Of the live entries checked so far.
  private @Nullable StreamId firstId;
  private long lastMillis;
  private long lastSequence;

  StreamValues(Decoding decoding) {
    this.decoding = decoding;
    this.input = decoding.input;
    this.entries = decoding.listpack;
  }

  void read(RdbType type, ValueSink sink) throws IOException {
    long nodes = input.readCount();
    sink.begin(ValueSink.UNKNOWN_SIZE);
    firstId = null;
    long live = 0;
    StreamId master = null;
    for (long i = 0; i < nodes; i++) {
      master = readMaster(master);
      live += readNode(master, sink);
    }

    long lengthOffset = input.in.position();
    long length = input.readLength();
    boolean isNoted = decoding.traits.notesMiscounts && live > 0;
    if (length != live && !decoding.lenient && !isNoted) {
      throw new DamageException(
          StreamMiscount.CODE,
          lengthOffset,
          "a length of " + live + ", the entries stored",
          Long.toUnsignedString(length));
    }
    long offset = input.in.position();
    StreamId lastId = readId(input);
    StreamId newest = new StreamId(lastMillis, lastSequence);
    if (live > 0 && lastId.compareTo(newest) < 0)
      throw new DamageException(BAD_STREAM, offset, "a last ID from " + newest, lastId.toString());
    StreamState counters =
        type == RdbType.STREAM
            ? new StreamState(
                live,
                lastId,
                firstId == null ? StreamId.ZERO : firstId,
                StreamId.ZERO,
                live,
                List.of(),
                null)
            : new StreamState(
                live, lastId, readId(input), readId(input), input.readLength(), List.of(), null);
    if (length != live && isNoted) {
      decoding.traits.miscount =
          StreamMiscount.of(
              length, counters, type != RdbType.STREAM, lengthOffset, input.in.position());
    }
    sink.streamState(new StreamGroups(input, type, sink != ValueSink.DISCARD).read(counters));
  }

  static StreamId readId(RdbInput input) throws IOException {
    return new StreamId(input.readLength(), input.readLength());
  }

  static StreamId readRawId(RdbInput input) throws IOException {
    return new StreamId(input.in.readLongBe(), input.in.readLongBe());
  }

  private StreamId readMaster(@Nullable StreamId previous) throws IOException {
    long offset = input.in.position();
    long length = input.openString();
    if (length != 16)
      throw new DamageException(
          BAD_STREAM, offset, "a node ID of 16 bytes", Long.toUnsignedString(length));
    Slice bytes = input.take(new RdbInput.Holder());
    ByteBuffer halves = ByteBuffer.wrap(bytes.array(), bytes.offset(), 16);
    StreamId master = new StreamId(halves.getLong(), halves.getLong());
    if (previous != null && master.compareTo(previous) <= 0) {
      throw new DamageException(
          BAD_STREAM, offset, "a node ID above " + previous, master.toString());
    }
    return master;
  }

  private int readNode(StreamId master, ValueSink sink) throws IOException {
    Slice bytes = decoding.readPacked(true);
    int live;
    try {
      live = walk(master, bytes, ValueSink.DISCARD);
    } catch (DamageException e) {
      throw decoding.inFile(e);
    }
    boolean offered = decoding.isPortable(entries) && !decoding.lenient;
    if (sink != ValueSink.DISCARD
        && live > 0
        && !(offered && sink.streamNode(master, bytes, live))) {
      walk(master, bytes, sink);
    }
    return live;
  }

  /** The walk that discards is the one that checks the order of the IDs. */
  private int walk(StreamId master, Slice bytes, ValueSink sink) throws IOException {
    entries.open(bytes);
    int statedLive = readSize("the number of live entries", bytes);
    int total = statedLive + readSize("the number of deleted entries", bytes);
    int nameCount = readSize("the number of field names", bytes);
    masterNames.clear();
    for (int i = 0; i < nameCount; i++) {
      entries.expect("a field name");
      if (sink != ValueSink.DISCARD)
        masterNames.add(entries.text(new Slice(), new byte[Integers.MAX_LENGTH]));
    }
    expect(0, "the end of the field names");
    int live = 0;
    for (int i = 0; i < total; i++) {
      if (walkEntry(master, nameCount, bytes, sink)) live++;
    }
    if (entries.next()) throw damage(total + " entries in the node", "more");
    if (live != statedLive)
      throw damage(statedLive + " live entries in the node", Integer.toString(live));
    return live;
  }

  private boolean walkEntry(StreamId master, int nameCount, Slice bytes, ValueSink sink)
      throws IOException {
    long flags = entries.expectInteger("an entry's flags");
    long millis = master.millis() + entries.expectInteger("an entry's time");
    long sequence = master.sequence() + entries.expectInteger("an entry's sequence number");
    boolean live = (flags & DELETED) == 0;
    if (live && sink == ValueSink.DISCARD) checkOrder(millis, sequence);
    boolean wanted = live && sink != ValueSink.DISCARD;
    boolean ownNames = (flags & MASTER_NAMES) == 0;
    int fieldCount = ownNames ? readSize("the number of fields", bytes) : nameCount;
    if (wanted) sink.streamEntry(millis, sequence, fieldCount);
    for (int i = 0; i < fieldCount; i++) {
      if (ownNames) entries.expect("a field name");
      if (wanted && ownNames) entries.text(name, nameDigits);
      entries.expect("a field's value");
      if (wanted)
        sink.streamField(ownNames ? name : masterNames.get(i), entries.text(value, valueDigits));
    }
    expect(ownNames ? 4 + 2L * fieldCount : 3L + fieldCount, "the entry's size");
    return live;
  }

  private void checkOrder(long millis, long sequence) throws DamageException {
    if (firstId == null) {
      firstId = new StreamId(millis, sequence);
    } else if (millis == lastMillis
        ? Long.compareUnsigned(sequence, lastSequence) <= 0
        : Long.compareUnsigned(millis, lastMillis) < 0) {
      throw damage(
          "an ID above " + new StreamId(lastMillis, lastSequence),
          new StreamId(millis, sequence).toString());
    }
    lastMillis = millis;
    lastSequence = sequence;
  }

  private int readSize(String what, Slice bytes) throws DamageException {
    long size = entries.expectInteger(what);
    if (size < 0 || size > bytes.length() / 2) throw damage(what, Long.toString(size));
    return (int) size;
  }

  private void expect(long wanted, String what) throws DamageException {
    long found = entries.expectInteger(what);
    if (found != wanted) throw damage(what + ", " + wanted, Long.toString(found));
  }

  private DamageException damage(String expected, String found) {
    return new DamageException(BAD_STREAM, entries.entryOffset(), expected, found);
  }
}
