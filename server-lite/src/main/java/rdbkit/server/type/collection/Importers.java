package rdbkit.server.type.collection;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;
import rdbkit.server.config.Config;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.Keyspace;
import rdbkit.server.keyspace.LiveValue;
import rdbkit.server.keyspace.Packed;
import rdbkit.server.keyspace.Packed.Kind;

/** The ways to a collection: from the record stream, and from its key's entry. */
public final class Importers {
  private Importers() {}

  /** Makes lists, sets, sorted sets and hashes loadable. */
  public static void addTo(Keyspace keyspace, Config config) {
    keyspace.addType(ValueType.LIST, new ListImporter(config));
    keyspace.addType(ValueType.SET, new SetImporter(config));
    keyspace.addType(ValueType.ZSET, new SortedSetImporter(config));
    keyspace.addType(ValueType.HASH, new HashImporter(config));
    keyspace.setUnpacker(Importers::unpack);
  }

  private static LiveValue unpack(Packed packed) {
    Slice bytes = packed.bytes();
    return switch (packed.kind()) {
      case LIST -> ListValue.of(new Pack(bytes, Pack.statedCount(bytes)));
      case SET -> new SetValue(new PackedMembers(bytes, Pack.statedCount(bytes)));
      case INTSET -> new SetValue(new IntegerMembers(bytes));
      case SORTED_SET -> new SortedSetValue(new PackedScores(bytes, Pack.statedCount(bytes) / 2));
      case HASH -> new HashValue(new PackedFields(bytes, Pack.statedCount(bytes) / 2));
    };
  }

  /** Holds a small first node back, since only the end tells whether it is the whole list. */
  private static final class ListImporter extends CollectionImporter<ListValue> {
    private final ByteBuilder held = new ByteBuilder();
    private final Slice heldView = new Slice();
    private int heldCount;

    ListImporter(Config config) {
      super(config);
    }

    @Override
    public ListImporter twin() {
      return new ListImporter(config);
    }

    @Override
    public @Nullable LiveValue read(Value value, Packed.Taker taker) throws IOException {
      heldCount = 0;
      return super.read(value, taker);
    }

    @Override
    public boolean packed(Encoding encoding, Slice bytes, int size) {
      if (isBuilding() || heldCount > 0 || bytes.length() > Packed.MAX_BYTES) {
        built().appendNode(bytes, size, config);
      } else {
        held.setLength(0);
        held.write(bytes);
        heldCount = size;
      }
      return true;
    }

    @Override
    public void element(Slice element) {
      built().insert(built().size(), element, config);
    }

    @Override
    void end() {
      boolean small = heldCount > 0 && NodeLimit.of(config).allows(heldCount, held.length());
      if (!small || !offer(Pack.packed(Kind.LIST, held.view(heldView), heldCount))) built();
    }

    @Override
    ListValue create() {
      var list = new ListValue();
      list.appendNode(held.view(heldView), heldCount, config);
      return list;
    }
  }

  private static final class SortedSetImporter extends CollectionImporter<SortedSetValue> {
    SortedSetImporter(Config config) {
      super(config);
    }

    @Override
    public SortedSetImporter twin() {
      return new SortedSetImporter(config);
    }

    @Override
    public boolean packed(Encoding encoding, Slice bytes, int size) {
      if (!PackLimit.SORTED_SET.allowsSize(config, size)) return false;
      if (!offer(Pack.packed(Kind.SORTED_SET, bytes, 2 * size))) {
        setBuilt(new SortedSetValue(new PackedScores(bytes, size)));
      }
      return true;
    }

    @Override
    public void scored(Slice member, double score) throws DamageException {
      if (Double.isNaN(score)) {
        throw new DamageException("bad-score", KeyRecord.UNKNOWN, "a score", "NaN");
      }
      if (!built().put(member, score, config)) throw duplicate(member);
    }

    @Override
    SortedSetValue create() {
      var set = new SortedSetValue();
      set.expect(expectedSize, config);
      return set;
    }
  }

  private static final class HashImporter extends CollectionImporter<HashValue> {
    HashImporter(Config config) {
      super(config);
    }

    @Override
    public HashImporter twin() {
      return new HashImporter(config);
    }

    @Override
    public boolean packed(Encoding encoding, Slice bytes, int size) {
      if (!PackLimit.HASH.allowsSize(config, size)) return false;
      if (!offer(Pack.packed(Kind.HASH, bytes, 2 * size))) {
        setBuilt(new HashValue(new PackedFields(bytes, size)));
      }
      return true;
    }

    @Override
    public void field(Slice name, Slice text, long expiresAtMillis) throws DamageException {
      long millis = Math.max(expiresAtMillis, Database.NO_EXPIRY);
      if (!built().put(name, text, millis, config)) throw duplicate(name);
    }

    @Override
    HashValue create() {
      var hash = new HashValue();
      hash.expect(expectedSize, config);
      return hash;
    }
  }
}
