package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.ByteInput;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.StoredValue;
import rdbkit.format.record.ValueSink;

/** The value at the input's cursor: hands it to the reader of its layout, and at most once. */
final class ValueReader implements StoredValue {
  private final Decoding decoding;
  private final ByteInput in;
  private final PlainValues plain;
  private final PackedValues packed;
  private final OpaqueValues opaque;
  private @Nullable StreamValues streams;
  private @Nullable TemplateHashes templates;

  private RdbType type = RdbType.STRING;
  private int typeByte;
  private boolean unread;

  ValueReader(Decoding decoding) {
    this.decoding = decoding;
    in = decoding.input.in;
    plain = new PlainValues(decoding);
    packed = new PackedValues(decoding);
    opaque = new OpaqueValues(decoding);
  }

  void start(RdbType type, int typeByte) {
    if (this.type != type) {
      this.type = type;
      decoding.traits.newestFeature = Math.max(decoding.traits.newestFeature, type.since());
    }
    this.typeByte = typeByte;
    unread = true;
  }

  /** Has the next value's layout noted in the traits, also if it is like the last. */
  void forgetType() {
    type = RdbType.STRING;
  }

  OpaqueValues opaque() {
    return opaque;
  }

  TemplateHashes templates() {
    if (templates == null) templates = new TemplateHashes(decoding);
    return templates;
  }

  @Override
  public void read(ValueSink sink) throws IOException {
    if (!unread) throw new IllegalStateException("a stored value can be read only once");
    unread = false;
    if (type == RdbType.STRING) {
      plain.readString(sink);
    } else if (readOther(sink) == 0) {
      decoding.traits.emptyKeys++;
    }
  }

  /** Returns the number of elements, or -1 for a layout in which emptiness is not at issue. */
  private long readOther(ValueSink sink) throws IOException {
    switch (type.encoding()) {
      case LISTPACK, LISTPACKEX, ZIPLIST, INTSET, ZIPMAP -> {
        return packed.readSingle(type, sink);
      }
      case QUICKLIST -> {
        return packed.readQuicklist(type == RdbType.LIST_QUICKLIST_2, sink);
      }
      case LINKEDLIST, SKIPLIST, HASHTABLE -> {
        return plain.readCollection(type, sink);
      }
      case STREAM -> {
        if (streams == null) streams = new StreamValues(decoding);
        streams.read(type, sink);
      }
      case ARRAY -> plain.readArray(sink);
      case TEMPLATE -> templates().read(type, sink);
      case ROARING -> RoaringStrings.read(decoding.input, sink);
      case MODULE -> {
        if (type == RdbType.MODULE_UNFRAMED) throw opaque.unframedModule();
        if (type == RdbType.MODULE) {
          opaque.readModule(decoding.input.readLength(), sink);
        } else {
          opaque.readJsonAsModule(sink);
        }
      }
      default -> opaque.readVendors(type, typeByte, sink);
    }
    return -1;
  }

  @Override
  public RdbVersion version() {
    return decoding.traits.version;
  }

  @Override
  public int typeByte() {
    return typeByte;
  }

  @Override
  public boolean isSelfContained() {
    boolean dragonflyOnly =
        version().dialect() == Dialect.DRAGONFLY && type.compareTo(RdbType.DRAGONFLY_JSON) >= 0;
    return type.encoding() != Encoding.TEMPLATE && !dragonflyOnly;
  }

  @Override
  public void copyTo(OutputStream out) throws IOException {
    in.tap(out);
    try {
      read(ValueSink.DISCARD);
    } finally {
      in.tap(null);
    }
  }

  @Override
  public long endOffset() throws IOException {
    if (unread) read(ValueSink.DISCARD);
    return in.position();
  }
}
