package rdbkit.format.internal.record;

import java.io.IOException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.StreamState;
import rdbkit.format.record.ValueSink;

/**
 * The sink of whatever writes or copies values. No call that carries data has a default here, so a
 * forgotten one does not compile.
 */
public interface WholeValueSink extends ValueSink {
  @Override
  void part(Slice bytes) throws IOException;

  @Override
  void element(Slice element) throws IOException;

  @Override
  void member(Slice member, long expiresAtMillis) throws IOException;

  @Override
  void scored(Slice member, double score) throws IOException;

  @Override
  void field(Slice name, Slice value, long expiresAtMillis) throws IOException;

  @Override
  void arrayCursor(long index) throws IOException;

  @Override
  void arrayElement(long index, Slice element) throws IOException;

  @Override
  void streamEntry(long millis, long sequence, int fieldCount) throws IOException;

  @Override
  void streamField(Slice name, Slice value) throws IOException;

  @Override
  void streamState(StreamState state) throws IOException;

  @Override
  void module(long moduleId) throws IOException;

  @Override
  void opaque(RdbVersion version, int typeByte) throws IOException;
}
