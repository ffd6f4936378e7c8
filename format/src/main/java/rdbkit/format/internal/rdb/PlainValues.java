package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.io.Crc64;
import rdbkit.format.internal.record.TypedValueSink;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;

/** Reads strings, and the collections that are stored as a count followed by their elements. */
final class PlainValues {
  /** Dragonfly counts member expiry in seconds from 1 February 2023. */
  private static final long DRAGONFLY_EPOCH_SECONDS = 1_675_209_600;

  private static final String BAD_ARRAY = "bad-array";

  private final Decoding decoding;
  private final RdbInput input;
  private final ByteInput in;
  private final RdbInput.Holder first = new RdbInput.Holder();
  private final RdbInput.Holder second = new RdbInput.Holder();
  private final RdbInput.Holder third = new RdbInput.Holder();
  private final byte[] digits = new byte[Integers.MAX_LENGTH];
  private @Nullable ManyMembers many;

  PlainValues(Decoding decoding) {
    this.decoding = decoding;
    this.input = decoding.input;
    this.in = input.in;
  }

  void readString(ValueSink sink) throws IOException {
    long length = input.openString();
    if (sink == ValueSink.DISCARD || (input.isCompressed() && sink.lengthAlone(length))) {
      input.transfer(null);
    } else if (input.isSmall()) {
      Slice bytes = input.take(first);
      sink.begin(length);
      sink.part(bytes);
    } else {
      if (length < 0) input.transfer(null); // No file is that long, so this reports the damage.
      if (input.isPlain()) in.checkRemaining(length);
      sink.begin(length);
      input.transfer(Decoding.partsTo(sink));
    }
  }

  /** Returns the number of elements. */
  long readCollection(RdbType type, ValueSink sink) throws IOException {
    try {
      long count = readElements(type, sink);
      requireNoRepeat(type);
      return count;
    } finally {
      if (many != null) many.close();
      many = null;
    }
  }

  private long readElements(RdbType type, ValueSink sink) throws IOException {
    try {
      return switch (type.valueType()) {
        case LIST -> readList(sink);
        case SET -> readSet(type, sink);
        case ZSET -> readScored(type == RdbType.ZSET_TEXT_SCORES, sink);
        case HASH -> readHash(type, sink);
        case STRING, ARRAY, STREAM, MODULE, OPAQUE ->
            throw new IllegalStateException(type + " is no plain collection");
      };
    } catch (DamageException e) {
      requireNoRepeat(type); // It would lie before this damage.
      throw e;
    }
  }

  private void requireNoRepeat(RdbType type) throws IOException {
    if (many == null) return;
    ManyMembers.Repeat repeat = many.findRepeat();
    if (repeat.equals(ManyMembers.NONE)) return;
    String noun = type.valueType() == ValueType.HASH ? "field" : "member";
    throw Decoding.repeated(
        noun, repeat.offset(), "the " + noun + " of offset " + repeat.firstOffset());
  }

  private long readList(ValueSink sink) throws IOException {
    long count = input.readCount();
    sink.begin(count);
    for (long i = 0; i < count; i++) {
      if (readIfWanted(first, sink)) sink.element(first.view);
    }
    return count;
  }

  private long readSet(RdbType type, ValueSink sink) throws IOException {
    long earliest = type == RdbType.SET_EXPIRING ? in.readLongLe() : 0;
    long count = begin(sink);
    for (long i = 0; i < count; i++) {
      long expiry =
          type == RdbType.SET_EXPIRING ? readRelativeExpiry(earliest) : KeyRecord.NO_EXPIRY;
      boolean isNew = readMember("member", sink);
      if (type == RdbType.DRAGONFLY_SET_EXPIRING) expiry = readDragonflyExpiry();
      if (isNew) sink.member(first.view, expiry);
    }
    return count;
  }

  private long readScored(boolean textScores, ValueSink sink) throws IOException {
    long count = begin(sink);
    for (long i = 0; i < count; i++) {
      boolean isNew = readMember("member", sink);
      long offset = in.position();
      double score =
          Decoding.checkScore(
              textScores ? readTextScore() : Double.longBitsToDouble(in.readLongLe()), offset);
      if (isNew) sink.scored(first.view, score);
    }
    return count;
  }

  private long readHash(RdbType type, ValueSink sink) throws IOException {
    long earliest = type == RdbType.HASH_EXPIRING ? in.readLongLe() : 1;
    boolean expiryBefore = type == RdbType.HASH_EXPIRING || type == RdbType.HASH_EXPIRING_PREVIEW;
    long count = begin(sink);
    for (long i = 0; i < count; i++) {
      long expiry = expiryBefore ? readRelativeExpiry(earliest) : KeyRecord.NO_EXPIRY;
      boolean isNew = readMember("field", sink);
      boolean wanted = readIfWanted(second, sink);
      if (!expiryBefore && type != RdbType.HASH) {
        if (wanted) second.keep();
        expiry = type == RdbType.VALKEY_HASH_EXPIRING ? readValkeyExpiry() : readDragonflyExpiry();
      }
      if (isNew) sink.field(first.view, second.view, expiry);
    }
    return count;
  }

  void readArray(ValueSink sink) throws IOException {
    long offset = in.position();
    long count = input.readCount();
    if (count == 0) throw new DamageException(BAD_ARRAY, offset, "at least one element", "none");
    sink.begin(count);
    if (input.readLength(BAD_ARRAY, "a cursor flag", 0, 1) == 1)
      sink.arrayCursor(input.readLength());
    long lowest = 0;
    for (long i = 0; i < count; i++) {
      offset = in.position();
      long index = input.readLength();
      if (index == -1 || Long.compareUnsigned(index, lowest) < 0) {
        throw new DamageException(
            BAD_ARRAY,
            offset,
            "an index from " + Long.toUnsignedString(lowest),
            Long.toUnsignedString(index));
      }
      lowest = index + 1;
      if (readArrayElement(sink)) sink.arrayElement(index, first.view);
    }
  }

  private boolean readArrayElement(ValueSink sink) throws IOException {
    long tag = input.readLength(BAD_ARRAY, "an element tag", 0, 3);
    long offset = in.position();
    if (tag == 0) return readIfWanted(first, sink);
    if (tag == 1) {
      Integers.text(in.readLongLe(), digits, first.view);
    } else if (tag == 2) {
      double value = Double.longBitsToDouble(in.readLongLe());
      if (sink == ValueSink.DISCARD) return false;
      String text = Doubles.format(value);
      boolean looksLikeInteger =
          Double.isFinite(value) && text.indexOf('.') < 0 && text.indexOf('e') < 0;
      first.view.set(Slice.utf8(looksLikeInteger ? text + ".0" : text));
    } else {
      long length = input.openString();
      if (length < 0 || length > 7)
        throw new DamageException(
            BAD_ARRAY, offset, "at most 7 bytes", Long.toUnsignedString(length));
      input.take(first);
    }
    return true;
  }

  private long begin(ValueSink sink) throws IOException {
    long count = input.readCount();
    // Salvage must know of a repeat at once.
    if (count >= ManyMembers.FEWEST && !decoding.lenient && !input.isGuessing())
      many = new ManyMembers();
    else decoding.distinct.start(count);
    sink.begin(decoding.lenient ? ValueSink.UNKNOWN_SIZE : count);
    return count;
  }

  /** Reads into {@code first}, and says whether the member is to be passed on. */
  private boolean readMember(String noun, ValueSink sink) throws IOException {
    long offset = in.position();
    long length = input.openString();
    if (sink != ValueSink.DISCARD) {
      input.take(first);
      return isNew(first.keep(), noun, offset);
    }
    boolean taken = input.isSmall() || input.isGuessing();
    isNew(taken ? input.take(first) : standInForLarge(length), noun, offset);
    return false;
  }

  private boolean isNew(Slice member, String noun, long offset) throws IOException {
    if (many == null) return decoding.isNew(member, noun, offset);
    if (!many.add(member, offset))
      throw Decoding.repeated(noun, offset, Quoting.abbreviate(member));
    return true;
  }

  /**
   * A check must not allocate what a damaged length claims, so a checksum represents the member.
   */
  private Slice standInForLarge(long length) throws IOException {
    long[] checksum = {0};
    OutputStream summing =
        Decoding.partsTo(
            new TypedValueSink() {
              @Override
              public void part(Slice bytes) {
                checksum[0] =
                    Crc64.update(checksum[0], bytes.array(), bytes.offset(), bytes.length());
              }
            });
    input.transfer(summing);
    return Slice.utf8("(" + length + " bytes with CRC64 " + Long.toHexString(checksum[0]) + ")");
  }

  private boolean readIfWanted(RdbInput.Holder holder, ValueSink sink) throws IOException {
    if (sink == ValueSink.DISCARD) {
      input.skipString();
      return false;
    }
    input.readString(holder);
    return true;
  }

  /** A length byte and that much text; the lengths 253 to 255 stand for NaN and the infinities. */
  private double readTextScore() throws IOException {
    int length = in.readUnsignedByte();
    return switch (length) {
      case 253 -> Double.NaN;
      case 254 -> Double.POSITIVE_INFINITY;
      case 255 -> Double.NEGATIVE_INFINITY;
      default -> Doubles.parse(in.read(second.view, length));
    };
  }

  private long readRelativeExpiry(long earliest) throws IOException {
    long offset = in.position();
    long distance = input.readLength();
    return distance == 0
        ? KeyRecord.NO_EXPIRY
        : Decoding.checkExpiry(earliest + distance - 1, offset);
  }

  private long readValkeyExpiry() throws IOException {
    long millis = in.readLongLe();
    if (millis < KeyRecord.NO_EXPIRY) throw Decoding.badExpiry(millis, in.position() - 8);
    return millis;
  }

  private long readDragonflyExpiry() throws IOException {
    long offset = in.position();
    Slice text = input.readString(third);
    long seconds = Integers.isCanonical(text) ? Integers.parse(text) : Long.MIN_VALUE;
    if (seconds < -1 || seconds > 0xffffffffL) throw Decoding.badExpiry(seconds, offset);
    return seconds == -1 ? KeyRecord.NO_EXPIRY : (DRAGONFLY_EPOCH_SECONDS + seconds) * 1000;
  }
}
