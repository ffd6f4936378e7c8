package rdbkit.server.type.collection;

import java.io.IOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.ListpackBuilder;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.StoredValue;
import rdbkit.format.record.Value;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;
import rdbkit.server.keyspace.LiveValue;
import rdbkit.server.keyspace.Packed;
import rdbkit.server.table.KeyHash;

/**
 * Builds sets from the record stream. Up to RDB 10 a small set of text is stored member by member,
 * and adding those one at a time would search and regrow the listpack for each. So they are
 * gathered in a reused buffer, and searched only when a filter of hash bits suspects a repeat.
 */
final class SetImporter extends CollectionImporter<SetValue> {
  private static final int FILTER_WORDS = 32;

  private final ListpackBuilder gathered = new ListpackBuilder();
  private final Slice gatheredView = new Slice();
  private final long[] filter = new long[FILTER_WORDS];

  /** The reader of an RDB seeks repeats itself. */
  private boolean mayRepeat;

  SetImporter(Config config) {
    super(config);
  }

  @Override
  public SetImporter twin() {
    return new SetImporter(config);
  }

  @Override
  public @Nullable LiveValue read(Value value, Packed.Taker taker) throws IOException {
    gathered.clear();
    mayRepeat = !(value instanceof StoredValue);
    if (mayRepeat) Arrays.fill(filter, 0);
    return super.read(value, taker);
  }

  @Override
  public boolean packed(Encoding encoding, Slice bytes, int size) {
    boolean integers = encoding == Encoding.INTSET;
    boolean taken =
        integers
            ? size <= config.get(Settings.SET_MAX_INTSET_ENTRIES)
                && offer(new Packed(Packed.Kind.INTSET, bytes))
            : PackLimit.SET.allowsSize(config, size)
                && offer(Pack.packed(Packed.Kind.SET, bytes, size));
    if (taken) return true;
    setBuilt(new SetValue(integers ? new IntegerMembers(bytes) : new PackedMembers(bytes, size)));
    built().expect(size, config);
    return true;
  }

  @Override
  public void member(Slice member, long expiresAtMillis) throws IOException {
    if (expiresAtMillis != KeyRecord.NO_EXPIRY) {
      throw new UnsupportedFormatException(
          "set-member-expiry",
          KeyRecord.UNKNOWN,
          "a set has members that expire, which this server cannot hold;"
              + " rdbkit convert can write the file without those times");
    }
    if (!isBuilding() && gather(member)) return;
    if (!built().add(member, config)) throw duplicate(member);
  }

  @Override
  void end() {
    int size = gathered.count();
    if (size > 0 && !offer(Pack.packed(Packed.Kind.SET, gathered.build(gatheredView), size)))
      built();
  }

  @Override
  SetValue create() {
    SetValue set = gathered.count() == 0 ? new SetValue() : new SetValue(gatheredMembers());
    set.expect(expectedSize, config);
    return set;
  }

  private boolean gather(Slice member) throws DamageException {
    boolean fits =
        PackLimit.SET.allowsSize(config, Math.max(expectedSize, gathered.count() + 1L))
            && PackLimit.SET.allowsText(config, member.length())
            && gathered.byteCount() < Short.MAX_VALUE;
    // A set that starts with an integer may turn out to be an intset.
    if (!fits || (gathered.count() == 0 && Integers.isCanonical(member))) return false;
    if (mayRepeat && isRepeat(member)) throw duplicate(member);
    gathered.add(member);
    return true;
  }

  private boolean isRepeat(Slice member) {
    int hash = KeyHash.of(member);
    int word = hash >>> 12 & (FILTER_WORDS - 1);
    long bits = 1L << hash | 1L << (hash >>> 6);
    boolean suspected = (filter[word] & bits) == bits;
    filter[word] |= bits;
    return suspected && gatheredMembers().contains(member);
  }

  private PackedMembers gatheredMembers() {
    return new PackedMembers(gathered.build(gatheredView), gathered.count());
  }
}
