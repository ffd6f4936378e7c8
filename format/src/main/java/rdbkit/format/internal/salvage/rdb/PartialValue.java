package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.util.List;
import rdbkit.format.internal.record.WholeValueSink;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;

/** The elements of a broken collection that lie before its damage. */
final class PartialValue implements Value, WholeValueSink {
  private static final int TEXT_ELEMENTS_TO_EXPECT_TEXT = 8;

  private final Value stored;
  private final SeekableInput in;
  private final long limit;
  private final boolean isBare;
  private ValueSink sink = ValueSink.DISCARD;
  private long elements;
  private boolean allText = true;
  private StreamId firstId = StreamId.ZERO;
  private StreamId lastId = StreamId.ZERO;
  private boolean lacksStreamState;

  /**
   * @param limit the offset past which a bare element is not believed
   * @param isBare whether the elements have no inner check, so that any bytes pass for them
   */
  PartialValue(Value stored, SeekableInput in, long limit, boolean isBare) {
    this.stored = stored;
    this.in = in;
    this.limit = limit;
    this.isBare = isBare;
  }

  long elements() {
    return elements;
  }

  @Override
  public void read(ValueSink target) throws IOException {
    sink = target;
    sink.begin(UNKNOWN_SIZE);
    try {
      stored.read(this);
    } catch (DamageException | UnsupportedFormatException e) {
      if (lacksStreamState)
        sink.streamState(
            new StreamState(elements, lastId, firstId, StreamId.ZERO, elements, List.of(), null));
    }
  }

  private void admit(Slice content) throws DamageException {
    boolean text =
        RecordTrial.isProse(content)
            && (content.length() == 0 || content.byteAt(content.length() - 1) != 0);
    if (isBare
        && (in.position() > limit
            || (!text && allText && elements >= TEXT_ELEMENTS_TO_EXPECT_TEXT)))
      throw new DamageException("partial", in.position(), "an element like the others", "damage");
    allText &= text;
    elements++;
  }

  // Only a collection can be kept in part: these count no element, so their key is left out.
  @Override
  public void part(Slice bytes) {}

  @Override
  public void module(long moduleId) {}

  @Override
  public void opaque(RdbVersion version, int typeByte) {}

  @Override
  public void element(Slice element) throws IOException {
    admit(element);
    sink.element(element);
  }

  @Override
  public void member(Slice member, long expiresAtMillis) throws IOException {
    admit(member);
    sink.member(member, expiresAtMillis);
  }

  @Override
  public void scored(Slice member, double score) throws IOException {
    admit(member);
    sink.scored(member, score);
  }

  @Override
  public void field(Slice name, Slice value, long expiresAtMillis) throws IOException {
    admit(RecordTrial.isProse(name) ? value : name);
    sink.field(name, value, expiresAtMillis);
  }

  @Override
  public void arrayCursor(long index) throws IOException {
    sink.arrayCursor(index);
  }

  @Override
  public void arrayElement(long index, Slice element) throws IOException {
    admit(element);
    sink.arrayElement(index, element);
  }

  @Override
  public void streamEntry(long millis, long sequence, int fieldCount) throws IOException {
    lastId = new StreamId(millis, sequence);
    if (elements++ == 0) firstId = lastId;
    lacksStreamState = true;
    sink.streamEntry(millis, sequence, fieldCount);
  }

  @Override
  public void streamField(Slice name, Slice value) throws IOException {
    sink.streamField(name, value);
  }

  @Override
  public void streamState(StreamState state) throws IOException {
    lacksStreamState = false;
    sink.streamState(state);
  }
}
