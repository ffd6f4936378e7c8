package rdbkit.cli.memory;

import java.io.IOException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;
import rdbkit.format.record.ValueSink;

/**
 * Gives every element of a value to a sink while a {@link KeySizer} measures it. The sizer still
 * takes packed parts whole, so that its estimate is the same as without the sink.
 */
public final class SizingTee implements ValueSink {
  private final KeySizer sizer;
  private final ValueSink sink;

  /** How many of the coming elements the sizer has already counted. */
  private int counted;

  private boolean entryIsCounted;

  public SizingTee(KeySizer sizer, ValueSink sink) {
    this.sizer = sizer;
    this.sink = sink;
  }

  private boolean isNewToSizer() {
    if (counted == 0) return true;
    counted--;
    return false;
  }

  @Override
  public void begin(long size) throws IOException {
    sizer.begin(size);
    sink.begin(size);
  }

  @Override
  public void part(Slice bytes) throws IOException {
    sizer.part(bytes);
    sink.part(bytes);
  }

  @Override
  public boolean lengthAlone(long byteCount) {
    return sink.lengthAlone(byteCount) && sizer.lengthAlone(byteCount);
  }

  @Override
  public boolean packed(Encoding encoding, Slice bytes, int size) throws IOException {
    if (!sizer.packed(encoding, bytes, size)) return false;
    if (sink.packed(encoding, bytes, size)) return true;
    counted = size;
    return false;
  }

  @Override
  public void element(Slice element) throws IOException {
    if (isNewToSizer()) sizer.element(element);
    sink.element(element);
  }

  @Override
  public void member(Slice member, long expiresAtMillis) throws IOException {
    if (isNewToSizer()) sizer.member(member, expiresAtMillis);
    sink.member(member, expiresAtMillis);
  }

  @Override
  public void scored(Slice member, double score) throws IOException {
    if (isNewToSizer()) sizer.scored(member, score);
    sink.scored(member, score);
  }

  @Override
  public void field(Slice name, Slice value, long expiresAtMillis) throws IOException {
    if (isNewToSizer()) sizer.field(name, value, expiresAtMillis);
    sink.field(name, value, expiresAtMillis);
  }

  @Override
  public void arrayElement(long index, Slice element) throws IOException {
    sizer.arrayElement(index, element);
    sink.arrayElement(index, element);
  }

  @Override
  public boolean streamNode(StreamId master, Slice listpack, int entryCount) {
    if (sizer.streamNode(master, listpack, entryCount)) counted = entryCount;
    return false;
  }

  @Override
  public void streamEntry(long millis, long sequence, int fieldCount) throws IOException {
    entryIsCounted = !isNewToSizer();
    if (!entryIsCounted) sizer.streamEntry(millis, sequence, fieldCount);
    sink.streamEntry(millis, sequence, fieldCount);
  }

  @Override
  public void streamField(Slice name, Slice value) throws IOException {
    if (!entryIsCounted) sizer.streamField(name, value);
    sink.streamField(name, value);
  }

  @Override
  public void streamState(StreamState state) throws IOException {
    sizer.streamState(state);
    sink.streamState(state);
  }

  @Override
  public void module(long moduleId) throws IOException {
    sizer.module(moduleId);
    sink.module(moduleId);
  }
}
