package rdbkit.format.internal.record;

import java.io.IOException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.StreamState;

/**
 * A writer or copier that is chosen by the value's type, and takes that type's calls alone. Any
 * other call is a fault in the choice, and ends the run instead of losing its data.
 */
public interface TypedValueSink extends WholeValueSink {
  @Override
  default void part(Slice bytes) throws IOException {
    throw unexpected("part");
  }

  @Override
  default void element(Slice element) throws IOException {
    throw unexpected("element");
  }

  @Override
  default void member(Slice member, long expiresAtMillis) throws IOException {
    throw unexpected("member");
  }

  @Override
  default void scored(Slice member, double score) throws IOException {
    throw unexpected("scored");
  }

  @Override
  default void field(Slice name, Slice value, long expiresAtMillis) throws IOException {
    throw unexpected("field");
  }

  @Override
  default void arrayCursor(long index) throws IOException {
    throw unexpected("arrayCursor");
  }

  @Override
  default void arrayElement(long index, Slice element) throws IOException {
    throw unexpected("arrayElement");
  }

  @Override
  default void streamEntry(long millis, long sequence, int fieldCount) throws IOException {
    throw unexpected("streamEntry");
  }

  @Override
  default void streamField(Slice name, Slice value) throws IOException {
    throw unexpected("streamField");
  }

  @Override
  default void streamState(StreamState state) throws IOException {
    throw unexpected("streamState");
  }

  @Override
  default void module(long moduleId) throws IOException {
    throw unexpected("module");
  }

  @Override
  default void opaque(RdbVersion version, int typeByte) throws IOException {
    throw unexpected("opaque");
  }

  private IllegalStateException unexpected(String call) {
    return new IllegalStateException(getClass().getName() + " takes no " + call);
  }
}
