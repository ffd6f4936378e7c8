package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.io.OutputStream;
import rdbkit.format.internal.encoding.ListpackReader;
import rdbkit.format.internal.encoding.PackedReader;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ValueSink;

/**
 * What the readers of the different value layouts share, and the checks that they have in common.
 */
final class Decoding {
  private static final long MAX_FIELD_EXPIRY = (1L << 48) - 1;

  final RdbInput input;
  final RdbTraits traits = new RdbTraits();
  final Distinct distinct = new Distinct();
  final ListpackReader listpack = new ListpackReader();

  /**
   * For salvage: elements are passed on before the whole is checked, and duplicates are skipped.
   */
  boolean lenient;

  private final RdbInput.Holder packed = new RdbInput.Holder();
  private long packedOffset;
  private boolean packedIsPlain;

  Decoding(RdbInput input) {
    this.input = input;
  }

  /**
   * Reads the string that holds a packed encoding.
   *
   * @param statesLength whether the encoding starts with its own length, as listpacks do
   */
  Slice readPacked(boolean statesLength) throws IOException {
    long stringOffset = input.in.position();
    long length = input.openString();
    packedIsPlain = input.isPlain();
    packedOffset = packedIsPlain ? input.in.position() : stringOffset;
    if (statesLength && packedIsPlain && !input.isSmall()) {
      // Two lengths must agree before much is allocated.
      input.in.checkRemaining(length);
      input.in.require(4);
      long stated =
          Integer.toUnsignedLong(LittleEndian.getInt(input.in.buffer(), input.in.cursor()));
      if (stated != length) {
        throw new DamageException(
            "bad-length",
            stringOffset,
            "the length stated inside, " + stated,
            Long.toUnsignedString(length));
      }
    }
    return input.take(packed);
  }

  /** Turns an offset within the latest packed bytes into one in the file. */
  DamageException inFile(DamageException thrown) {
    Damage damage = thrown.damage();
    if (packedIsPlain) {
      return new DamageException(
          damage.code(), packedOffset + damage.offset(), damage.expected(), damage.found());
    }
    String found = damage.found() + " (byte " + damage.offset() + " of the unpacked value)";
    return new DamageException(damage.code(), packedOffset, damage.expected(), found);
  }

  /** Notes the back-length forms of a finished listpack, and says whether every server reads it. */
  boolean isPortable(PackedReader reader) {
    if (reader != listpack) return true;
    traits.longBackLength |= listpack.sawLongBackLength();
    traits.shortBackLength |= listpack.sawShortBackLength();
    return !listpack.sawLongBackLength() && !listpack.sawShortBackLength();
  }

  /** Whether the field or member is new in its collection. Unless lenient, a repeat is damage. */
  boolean isNew(Slice member, String noun, long offset) throws DamageException {
    if (distinct.add(member)) return true;
    if (lenient) return false;
    throw repeated(noun, offset, Quoting.abbreviate(member));
  }

  static DamageException repeated(String noun, long offset, String which) {
    return new DamageException(
        "duplicate-" + noun, offset, "each " + noun + " once", which + " again");
  }

  static double checkScore(double score, long offset) throws DamageException {
    if (Double.isNaN(score))
      throw new DamageException("nan-score", offset, "a score", "something that is not a number");
    return score;
  }

  /** Redis's rule for field and member expiry, where zero means none. */
  static long checkExpiry(long millis, long offset) throws DamageException {
    if (millis < 0 || millis > MAX_FIELD_EXPIRY) throw badExpiry(millis, offset);
    return millis == 0 ? KeyRecord.NO_EXPIRY : millis;
  }

  static DamageException badExpiry(long millis, long offset) {
    return new DamageException("bad-expiry", offset, "an expiry time", Long.toString(millis));
  }

  /** Passes what is written to it on as {@link ValueSink#part}s. */
  static OutputStream partsTo(ValueSink sink) {
    return new OutputStream() {
      private final Slice part = new Slice();

      @Override
      public void write(int value) throws IOException {
        write(new byte[] {(byte) value}, 0, 1);
      }

      @Override
      public void write(byte[] array, int offset, int length) throws IOException {
        sink.part(part.set(array, offset, length));
      }
    };
  }
}
