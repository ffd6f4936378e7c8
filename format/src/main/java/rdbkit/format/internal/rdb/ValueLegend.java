package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.util.EnumSet;
import java.util.Set;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.IntsetReader;
import rdbkit.format.internal.encoding.ListpackReader;
import rdbkit.format.internal.encoding.PackedReader;
import rdbkit.format.internal.io.Legend;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;

/** Names the fields of one value for {@link RdbLegend}: each element ends where the reader is. */
final class ValueLegend implements ValueSink {
  private static final Set<Encoding> ELEMENT_BY_ELEMENT =
      EnumSet.of(Encoding.LINKEDLIST, Encoding.HASHTABLE, Encoding.SKIPLIST, Encoding.ARRAY);

  private final ByteInput in;
  private final ValueType type;
  private final Encoding encoding;
  private final Legend legend;
  private final boolean plain;
  private long size;
  private String whole = "";

  ValueLegend(ByteInput in, KeyRecord key, Legend legend) {
    this.in = in;
    this.legend = legend;
    type = key.type();
    encoding = key.encoding();
    plain = ELEMENT_BY_ELEMENT.contains(encoding);
  }

  void read(Value value) throws IOException {
    value.read(this);
    legend.field(in.position(), whole.isEmpty() ? "the value" : whole);
  }

  @Override
  public void begin(long size) {
    this.size = size;
    if (plain) legend.field(in.position(), Sizes.counted(size, "element"));
    if (encoding == Encoding.QUICKLIST) legend.field(in.position(), "the number of nodes");
  }

  @Override
  public void part(Slice bytes) {
    if (type != ValueType.STRING || !whole.isEmpty()) return;
    whole =
        bytes.length() == size
            ? "value " + Quoting.abbreviate(bytes)
            : "a value of " + Sizes.counted(size, "byte");
    if (encoding != Encoding.RAW) whole += ", stored as " + encoding.label();
  }

  @Override
  public void module(long moduleId) {
    whole = "a value of module type " + ModuleId.name(moduleId);
  }

  @Override
  public boolean packed(Encoding layout, Slice bytes, int count) throws DamageException {
    if (!legend.wants(in.position())) return true;
    String summary = layout.label() + " of " + Sizes.counted(count, "element");
    if (bytes.array() != in.buffer()) {
      legend.field(in.position(), summary + ", stored as lzf");
      return true;
    }
    long start = in.position() - bytes.length();
    PackedReader reader = layout == Encoding.INTSET ? new IntsetReader() : new ListpackReader();
    reader.open(bytes);
    String meaning = "length and header: " + summary;
    byte[] digits = new byte[Integers.MAX_LENGTH];
    for (int index = 0; reader.next(); index++) {
      legend.field(start + reader.entryOffset(), meaning);
      meaning = role(index) + " " + Quoting.abbreviate(reader.text(new Slice(), digits));
    }
    legend.field(in.position() - (layout == Encoding.INTSET ? 0 : 1), meaning);
    legend.field(in.position(), "end of the listpack");
    return true;
  }

  private String role(int index) {
    return switch (type) {
      case HASH -> index % 2 == 0 ? "field" : "value";
      case ZSET -> index % 2 == 0 ? "member" : "score";
      case SET -> "member";
      default -> "element";
    };
  }

  @Override
  public void element(Slice element) {
    if (legend.wants(in.position())) name("element " + Quoting.abbreviate(element));
  }

  @Override
  public void member(Slice member, long expiresAtMillis) {
    if (legend.wants(in.position())) name("member " + Quoting.abbreviate(member));
  }

  @Override
  public void scored(Slice member, double score) {
    if (!legend.wants(in.position())) return;
    name("member " + Quoting.abbreviate(member) + ", score " + Doubles.format(score));
  }

  @Override
  public void field(Slice name, Slice value, long expiresAtMillis) {
    if (!legend.wants(in.position())) return;
    name("field " + Quoting.abbreviate(name) + ", value " + Quoting.abbreviate(value));
  }

  @Override
  public void arrayElement(long index, Slice element) {
    if (!legend.wants(in.position())) return;
    name("index " + Long.toUnsignedString(index) + ", element " + Quoting.abbreviate(element));
  }

  @Override
  public boolean streamNode(StreamId master, Slice listpack, int entryCount) {
    legend.field(in.position(), "stream node " + master + ", entries: " + entryCount);
    return true;
  }

  @Override
  public void streamState(StreamState state) {
    whole = "last ID " + state.lastId() + " and " + Sizes.counted(state.groups().size(), "group");
  }

  /** An older packed layout is read whole before its first element is passed on. */
  private void name(String element) {
    legend.field(in.position(), plain ? element : encoding.label() + ", starting with " + element);
  }
}
