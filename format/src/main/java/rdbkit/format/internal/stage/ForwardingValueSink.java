package rdbkit.format.internal.stage;

import java.io.IOException;
import rdbkit.format.internal.record.WholeValueSink;
import rdbkit.format.io.Slice;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.StreamState;
import rdbkit.format.record.ValueSink;

/** Passes a value on element by element: it declines whatever is offered whole. */
public class ForwardingValueSink implements WholeValueSink {
  private final ValueSink next;

  public ForwardingValueSink(ValueSink next) {
    this.next = next;
  }

  @Override
  public void begin(long size) throws IOException {
    next.begin(size);
  }

  @Override
  public void part(Slice bytes) throws IOException {
    next.part(bytes);
  }

  @Override
  public void element(Slice element) throws IOException {
    next.element(element);
  }

  @Override
  public void member(Slice member, long expiresAtMillis) throws IOException {
    next.member(member, expiresAtMillis);
  }

  @Override
  public void scored(Slice member, double score) throws IOException {
    next.scored(member, score);
  }

  @Override
  public void field(Slice name, Slice value, long expiresAtMillis) throws IOException {
    next.field(name, value, expiresAtMillis);
  }

  @Override
  public void arrayCursor(long index) throws IOException {
    next.arrayCursor(index);
  }

  @Override
  public void arrayElement(long index, Slice element) throws IOException {
    next.arrayElement(index, element);
  }

  @Override
  public void streamEntry(long millis, long sequence, int fieldCount) throws IOException {
    next.streamEntry(millis, sequence, fieldCount);
  }

  @Override
  public void streamField(Slice name, Slice value) throws IOException {
    next.streamField(name, value);
  }

  @Override
  public void streamState(StreamState state) throws IOException {
    next.streamState(state);
  }

  @Override
  public void module(long moduleId) throws IOException {
    next.module(moduleId);
  }

  @Override
  public void opaque(RdbVersion version, int typeByte) throws IOException {
    next.opaque(version, typeByte);
  }
}
