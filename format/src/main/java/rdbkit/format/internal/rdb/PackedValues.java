package rdbkit.format.internal.rdb;

import java.io.IOException;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.IntsetReader;
import rdbkit.format.internal.encoding.Listpack;
import rdbkit.format.internal.encoding.PackedReader;
import rdbkit.format.internal.encoding.ZiplistReader;
import rdbkit.format.internal.encoding.ZipmapReader;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;

/**
 * Reads the values that are stored as listpacks, ziplists, intsets and zipmaps. Each is walked once
 * to check it, then offered whole, and walked again only for a sink that wants its elements.
 */
final class PackedValues {
  private static final int PLAIN_NODE = 1;
  private static final int PACKED_NODE = 2;

  private final Decoding decoding;
  private final RdbInput input;
  private final ZiplistReader ziplist = new ZiplistReader();
  private final IntsetReader intset = new IntsetReader();
  private final ZipmapReader zipmap = new ZipmapReader();
  private final ShortEntries shortEntries = new ShortEntries();
  private final RdbInput.Holder plainElement = new RdbInput.Holder();
  private final Slice first = new Slice();
  private final Slice second = new Slice();
  private final byte[] firstDigits = new byte[Integers.MAX_LENGTH];
  private final byte[] secondDigits = new byte[Integers.MAX_LENGTH];

  PackedValues(Decoding decoding) {
    this.decoding = decoding;
    this.input = decoding.input;
  }

  /** Returns the number of elements. */
  long readSingle(RdbType type, ValueSink sink) throws IOException {
    if (type == RdbType.HASH_LISTPACK_EXPIRING || type == RdbType.SET_LISTPACK_EXPIRING) {
      input.in.skip(8); // The earliest expiry, which the entries repeat.
    }
    return read(type.valueType(), type.encoding(), sink, true);
  }

  long readQuicklist(boolean listpacks, ValueSink sink) throws IOException {
    long nodes = input.readCount();
    sink.begin(ValueSink.UNKNOWN_SIZE);
    long elements = 0;
    for (long i = 0; i < nodes; i++) {
      if (listpacks
          && input.readLength("bad-quicklist", "a node kind", PLAIN_NODE, PACKED_NODE)
              == PLAIN_NODE) {
        long offset = input.in.position();
        if (input.openString() == 0)
          throw new DamageException("bad-quicklist", offset, "a node's element", "an empty node");
        if (sink == ValueSink.DISCARD) {
          input.transfer(null);
        } else {
          sink.element(input.take(plainElement));
        }
        elements++;
      } else {
        elements +=
            read(ValueType.LIST, listpacks ? Encoding.LISTPACK : Encoding.ZIPLIST, sink, false);
      }
    }
    return elements;
  }

  private int read(ValueType type, Encoding encoding, ValueSink sink, boolean isWholeValue)
      throws IOException {
    PackedReader reader =
        switch (encoding) {
          case ZIPLIST -> ziplist;
          case INTSET -> intset;
          case ZIPMAP -> zipmap;
          case LISTPACK, LISTPACKEX -> decoding.listpack;
          default -> throw new IllegalArgumentException(encoding + " is not packed");
        };
    boolean expiring = encoding == Encoding.LISTPACKEX;
    Slice bytes = decoding.readPacked(reader != intset && reader != zipmap);
    if (decoding.lenient && isWholeValue) sink.begin(ValueSink.UNKNOWN_SIZE);
    int size;
    try {
      size = walk(type, expiring, reader, bytes, decoding.lenient ? sink : ValueSink.DISCARD, true);
      if (size == 0 && (reader == intset || reader == zipmap)) {
        throw new DamageException("bad-" + encoding.label(), 0, "at least one entry", "none");
      }
    } catch (DamageException e) {
      throw decoding.inFile(e);
    }
    boolean portable = decoding.isPortable(reader);
    if (sink == ValueSink.DISCARD || decoding.lenient) return size;
    if (isWholeValue) sink.begin(size);
    boolean offered = size > 0 && portable && (encoding == Encoding.LISTPACK || reader == intset);
    if (!offered || !sink.packed(encoding, bytes, size))
      walk(type, expiring, reader, bytes, sink, false);
    return size;
  }

  private int walk(
      ValueType type,
      boolean expiring,
      PackedReader reader,
      Slice bytes,
      ValueSink sink,
      boolean checking)
      throws IOException {
    reader.open(bytes);
    if (sink == ValueSink.DISCARD && reader == decoding.listpack && !expiring) {
      int size = shortEntries.count(type, bytes);
      if (size != ShortEntries.GIVEN_UP) return size;
    }
    if (type == ValueType.LIST) return walkList(reader, sink);
    // An intset's order already rules out repeats.
    boolean seekRepeats = checking && reader != intset;
    if (seekRepeats) {
      int stated =
          reader == decoding.listpack
              ? LittleEndian.getUnsignedShort(bytes.array(), bytes.offset() + 4)
              : Listpack.UNKNOWN_COUNT;
      int entries = stated == Listpack.UNKNOWN_COUNT ? bytes.length() / 2 : stated;
      decoding.distinct.start(type == ValueType.SET ? entries : entries / 2);
    }
    if (type == ValueType.SET) return walkSet(reader, expiring, sink, seekRepeats);
    return type == ValueType.ZSET
        ? walkScored(reader, sink, seekRepeats)
        : walkHash(reader, expiring, sink, seekRepeats);
  }

  private int walkList(PackedReader reader, ValueSink sink) throws IOException {
    int size = 0;
    for (; reader.next(); size++) {
      if (sink != ValueSink.DISCARD) sink.element(reader.text(first, firstDigits));
    }
    return size;
  }

  private int walkSet(PackedReader reader, boolean expiring, ValueSink sink, boolean seekRepeats)
      throws IOException {
    int size = 0;
    for (; reader.next(); size++) {
      if (!seekRepeats && sink == ValueSink.DISCARD) continue;
      reader.text(first, firstDigits);
      boolean isNew = !seekRepeats || decoding.isNew(first, "member", reader.entryOffset());
      long expiry = expiring ? readExpiry(reader) : KeyRecord.NO_EXPIRY;
      if (isNew && sink != ValueSink.DISCARD) sink.member(first, expiry);
    }
    return size;
  }

  private int walkScored(PackedReader reader, ValueSink sink, boolean seekRepeats)
      throws IOException {
    int size = 0;
    for (; reader.next(); size++) {
      reader.text(first, firstDigits);
      boolean isNew = !seekRepeats || decoding.isNew(first, "member", reader.entryOffset());
      reader.expect("the member's score");
      double score =
          reader.isInteger()
              ? (double) reader.integer()
              : Doubles.parse(reader.text(second, secondDigits));
      Decoding.checkScore(score, reader.entryOffset());
      if (isNew && sink != ValueSink.DISCARD) sink.scored(first, score);
    }
    return size;
  }

  private int walkHash(PackedReader reader, boolean expiring, ValueSink sink, boolean seekRepeats)
      throws IOException {
    int size = 0;
    for (; reader.next(); size++) {
      reader.text(first, firstDigits);
      boolean isNew = !seekRepeats || decoding.isNew(first, "field", reader.entryOffset());
      reader.expect("the field's value");
      if (sink != ValueSink.DISCARD) reader.text(second, secondDigits);
      long expiry = expiring ? readExpiry(reader) : KeyRecord.NO_EXPIRY;
      if (isNew && sink != ValueSink.DISCARD) sink.field(first, second, expiry);
    }
    return size;
  }

  private static long readExpiry(PackedReader reader) throws DamageException {
    return Decoding.checkExpiry(reader.expectInteger("an expiry time"), reader.entryOffset());
  }
}
