package rdbkit.server.keyspace;

import java.io.IOException;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.internal.record.TypedValueSink;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;

/**
 * A {@link Packed} collection as a record's value, straight from its bytes. Unpacking each would
 * make as much garbage as there is data, and a background save would pause clients to collect it.
 */
record PackedExport(Packed packed, Keyspace keyspace) implements Value {
  /** Where both a listpack and an intset state their count. */
  private static final int COUNT_OFFSET = 4;

  @Override
  public void read(ValueSink sink) throws IOException {
    int size = size();
    sink.begin(size);
    if (sink.packed(packed.kind().encoding, packed.bytes(), size)) return;
    keyspace.unpacker().unpack(packed).freeze().read(new ElementsOnly(sink));
  }

  private int size() {
    Slice bytes = packed.bytes();
    int count = LittleEndian.getUnsignedShort(bytes.array(), bytes.offset() + COUNT_OFFSET);
    return switch (packed.kind()) {
      case HASH, SORTED_SET -> count / 2;
      case LIST, SET, INTSET -> count;
    };
  }

  /** For a sink that has been told the size, and has declined the packed form. */
  private record ElementsOnly(ValueSink sink) implements TypedValueSink {
    @Override
    public void element(Slice element) throws IOException {
      sink.element(element);
    }

    @Override
    public void member(Slice member, long expiresAtMillis) throws IOException {
      sink.member(member, expiresAtMillis);
    }

    @Override
    public void scored(Slice member, double score) throws IOException {
      sink.scored(member, score);
    }

    @Override
    public void field(Slice name, Slice value, long expiresAtMillis) throws IOException {
      sink.field(name, value, expiresAtMillis);
    }
  }
}
