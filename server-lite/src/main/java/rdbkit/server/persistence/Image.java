package rdbkit.server.persistence;

import java.io.IOException;
import java.io.OutputStream;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.commands.CommandsWriter;
import rdbkit.format.internal.record.TypedValueSink;
import rdbkit.format.io.Slice;
import rdbkit.format.rdb.write.RdbWriter;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;
import rdbkit.format.target.WriteOptions;
import rdbkit.server.keyspace.Snapshot;
import rdbkit.server.runtime.Storage;

/**
 * The dataset of one instant, with the settings of that instant, ready to be written once.
 *
 * @param snapshot null where the command thread does the writing itself
 */
record Image(
    RecordSource records,
    @Nullable Snapshot snapshot,
    WriteOptions options,
    Map<String, String> auxFields)
    implements Storage.PendingRdb {

  /** The dataset has something that only an RDB can hold, such as a module's own data. */
  static final class NeedsRdbException extends IOException {
    private static final long serialVersionUID = 1;

    NeedsRdbException(String what) {
      super("commands cannot express " + what);
    }
  }

  @Override
  public void writeTo(OutputStream out) throws IOException {
    try (var writer = new RdbWriter(out, options)) {
      records.read(
          new ForwardingSink(writer) {
            @Override
            public void begin(RdbVersion version) throws IOException {
              super.begin(version);
              for (Map.Entry<String, String> field : auxFields.entrySet()) {
                aux(Slice.utf8(field.getKey()), Slice.utf8(field.getValue()));
              }
            }
          });
    }
  }

  void writeCommandsTo(OutputStream out) throws IOException {
    WriteOptions strict =
        options.withLosses(
            loss -> {
              if (loss.feature().isBookkeeping()) return;
              throw new NeedsRdbException(loss.feature().description());
            });
    try (var writer = new CommandsWriter(out, strict).intoNewKeys()) {
      records.read(
          new ForwardingSink(writer) {
            @Override
            public void key(KeyRecord key, Value value) throws IOException {
              super.key(key, key.type() == ValueType.STRING ? ifLoadableBySet(value) : value);
            }
          });
    }
  }

  /** Loading a SET takes its string twice: as the command, and as the value. */
  private static Value ifLoadableBySet(Value string) {
    return sink ->
        string.read(
            new TypedValueSink() {
              @Override
              public void begin(long size) throws IOException {
                if (size > Runtime.getRuntime().maxMemory() / 16) {
                  throw new NeedsRdbException(
                      "so long a string in a way that this heap could load");
                }
                sink.begin(size);
              }

              @Override
              public void part(Slice bytes) throws IOException {
                sink.part(bytes);
              }
            });
  }

  @Override
  public void cancel() {
    if (snapshot != null) snapshot.cancel();
  }
}
