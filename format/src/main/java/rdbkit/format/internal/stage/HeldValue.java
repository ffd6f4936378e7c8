package rdbkit.format.internal.stage;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.rdb.StoredCopy;
import rdbkit.format.internal.record.WholeValueSink;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.StoredValue;
import rdbkit.format.record.StreamState;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;

/**
 * Keeps a value for a stage that must read it before it can pass it on. A stored value is kept as
 * its bytes, so that it can still be copied; any other as the calls that it makes on a sink.
 */
public final class HeldValue implements Closeable {
  private static final int PART = 0;
  private static final int ELEMENT = 1;
  private static final int MEMBER = 2;
  private static final int SCORED = 3;
  private static final int FIELD = 4;
  private static final int ARRAY_ELEMENT = 5;
  private static final int STREAM_ENTRY = 6;
  private static final int STREAM_FIELD = 7;

  /** The next of {@link #singleCalls}. */
  private static final int SINGLE = 8;

  private final Spool tape = new Spool(Spool.defaultDirectory());
  private final StoredCopy stored = new StoredCopy(tape);

  /** The calls that a value makes once at most. */
  private final List<Value> singleCalls = new ArrayList<>();

  private final ByteBuilder name = new ByteBuilder();
  private final Slice nameView = new Slice();
  private final Slice view = new Slice();

  /** The result can be read any number of times, until the next call or {@link #close}. */
  public Value hold(Value value) throws IOException {
    tape.clear();
    if (value instanceof StoredValue own && own.isSelfContained()) return stored.of(own);
    singleCalls.clear();
    value.read(new Recorder());
    return value instanceof StoredValue own ? new InFile(this::play, own) : this::play;
  }

  private void play(ValueSink sink) throws IOException {
    int singles = 0;
    for (ByteInput in = tape.read(); !in.atEnd(); ) {
      int call = in.readUnsignedByte();
      long number = in.readLongLe();
      switch (call) {
        case PART -> sink.part(text(in));
        case ELEMENT -> sink.element(text(in));
        case MEMBER -> sink.member(text(in), number);
        case SCORED -> sink.scored(text(in), Double.longBitsToDouble(number));
        case FIELD -> sink.field(name(in), text(in), number);
        case ARRAY_ELEMENT -> sink.arrayElement(number, text(in));
        case STREAM_ENTRY -> sink.streamEntry(number, in.readLongLe(), (int) in.readLongLe());
        case STREAM_FIELD -> sink.streamField(name(in), text(in));
        default -> singleCalls.get(singles++).read(sink);
      }
    }
  }

  private Slice text(ByteInput in) throws IOException {
    return in.read(view, (int) in.readLongLe());
  }

  /** A copy, since the next read may move the window. */
  private Slice name(ByteInput in) throws IOException {
    name.setLength(0);
    name.write(text(in));
    return name.view(nameView);
  }

  /** Frees a temporary file. It may be used again afterwards. */
  @Override
  public void close() throws IOException {
    tape.close();
  }

  /** A value whose bytes mean nothing outside its file, but whose place there is still known. */
  private record InFile(Value calls, StoredValue original) implements StoredValue {
    @Override
    public void read(ValueSink sink) throws IOException {
      calls.read(sink);
    }

    @Override
    public RdbVersion version() {
      return original.version();
    }

    @Override
    public int typeByte() {
      return original.typeByte();
    }

    @Override
    public boolean isSelfContained() {
      return false;
    }

    @Override
    public void copyTo(OutputStream out) {
      throw new IllegalStateException("the value is not self-contained");
    }

    @Override
    public long endOffset() throws IOException {
      return original.endOffset();
    }
  }

  private final class Recorder implements WholeValueSink {
    private void record(int call, long number, Slice... texts) throws IOException {
      tape.write(call);
      tape.writeLongLe(number);
      for (Slice text : texts) {
        tape.writeLongLe(text.length());
        tape.write(text);
      }
    }

    private void recordSingle(Value call) throws IOException {
      record(SINGLE, 0);
      singleCalls.add(call);
    }

    @Override
    public void begin(long size) throws IOException {
      recordSingle(sink -> sink.begin(size));
    }

    @Override
    public void part(Slice bytes) throws IOException {
      record(PART, 0, bytes);
    }

    @Override
    public void element(Slice element) throws IOException {
      record(ELEMENT, 0, element);
    }

    @Override
    public void member(Slice member, long expiresAtMillis) throws IOException {
      record(MEMBER, expiresAtMillis, member);
    }

    @Override
    public void scored(Slice member, double score) throws IOException {
      record(SCORED, Double.doubleToRawLongBits(score), member);
    }

    @Override
    public void field(Slice name, Slice value, long expiresAtMillis) throws IOException {
      record(FIELD, expiresAtMillis, name, value);
    }

    @Override
    public void arrayCursor(long index) throws IOException {
      recordSingle(sink -> sink.arrayCursor(index));
    }

    @Override
    public void arrayElement(long index, Slice element) throws IOException {
      record(ARRAY_ELEMENT, index, element);
    }

    @Override
    public void streamEntry(long millis, long sequence, int fieldCount) throws IOException {
      record(STREAM_ENTRY, millis);
      tape.writeLongLe(sequence);
      tape.writeLongLe(fieldCount);
    }

    @Override
    public void streamField(Slice name, Slice value) throws IOException {
      record(STREAM_FIELD, 0, name, value);
    }

    @Override
    public void streamState(StreamState state) throws IOException {
      recordSingle(sink -> sink.streamState(state));
    }

    @Override
    public void module(long moduleId) throws IOException {
      recordSingle(sink -> sink.module(moduleId));
    }

    @Override
    public void opaque(RdbVersion version, int typeByte) throws IOException {
      recordSingle(sink -> sink.opaque(version, typeByte));
    }
  }
}
