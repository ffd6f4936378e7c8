package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.io.OutputStream;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.StoredValue;
import rdbkit.format.record.ValueSink;

/** The bytes of a stored value, which can be read any number of times. One serves many values. */
public final class StoredCopy implements StoredValue {
  private final Spool bytes;
  private final SeekableInput small = ByteInput.of(new byte[0]);
  private final Decoding smallDecoding = new Decoding(new RdbInput(small));
  private final ValueReader smallReader = new ValueReader(smallDecoding);
  private final Slice view = new Slice();
  private RdbVersion version = RdbVersion.of(1);
  private @Nullable RdbType[] types = RdbType.byTypeByte(version);
  private int typeByte;
  private long endOffset;

  public StoredCopy(Spool bytes) {
    this.bytes = bytes;
  }

  /** Takes in a value that is self-contained. The spool must be empty. */
  public StoredCopy of(StoredValue value) throws IOException {
    if (!version.equals(value.version())) {
      version = value.version();
      types = RdbType.byTypeByte(version);
    }
    typeByte = value.typeByte();
    value.copyTo(bytes);
    endOffset = value.endOffset();
    return this;
  }

  @Override
  public void read(ValueSink sink) throws IOException {
    SeekableInput in = bytes.read();
    Decoding decoding = smallDecoding;
    ValueReader reader = smallReader;
    if (in.buffered() == in.size()) {
      small.reset(in.read(view, in.buffered()));
    } else {
      decoding = new Decoding(new RdbInput(in));
      reader = new ValueReader(decoding);
    }
    decoding.traits.version = version;
    reader.start(Objects.requireNonNull(types[typeByte]), typeByte);
    reader.read(sink);
  }

  @Override
  public RdbVersion version() {
    return version;
  }

  @Override
  public int typeByte() {
    return typeByte;
  }

  @Override
  public boolean isSelfContained() {
    return true;
  }

  @Override
  public void copyTo(OutputStream out) throws IOException {
    bytes.copyTo(out);
  }

  @Override
  public long endOffset() {
    return endOffset;
  }
}
