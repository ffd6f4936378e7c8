package rdbkit.server.type.stream;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.record.TypedValueSink;
import rdbkit.format.io.Slice;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;
import rdbkit.format.resp.Command;

/** Builds one stream from its records. */
final class StreamImporter implements TypedValueSink {
  private final NodeLimit limit;
  private final StreamEntries entries = new StreamEntries();
  private final Command fields = new Command();
  private StreamId id = StreamId.ZERO;
  private int fieldsLeft;
  private @Nullable StreamState state;

  StreamImporter(NodeLimit limit) {
    this.limit = limit;
  }

  @Override
  public boolean streamNode(StreamId master, Slice listpack, int entryCount) {
    return entries.appendNode(master, listpack);
  }

  @Override
  public void streamEntry(long millis, long sequence, int fieldCount) {
    id = new StreamId(millis, sequence);
    fields.clear();
    fieldsLeft = fieldCount;
    if (fieldsLeft == 0) entries.append(id, fields, 0, limit);
  }

  @Override
  public void streamField(Slice name, Slice value) {
    fields.add(name.toByteArray()).add(value.toByteArray());
    if (--fieldsLeft == 0) entries.append(id, fields, 0, limit);
  }

  @Override
  public void streamState(StreamState state) {
    this.state = state;
  }

  StreamValue result() throws IOException {
    if (state == null) throw new IOException("a stream ended without its last ID and its groups");
    return new StreamValue(entries, state);
  }
}
