package rdbkit.cli.diff;

import java.io.IOException;
import rdbkit.format.internal.rdb.KeySet;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.Value;

/**
 * The keys that the filters by value choose on either side. Chosen on each side alone, a key whose
 * value has changed would seem to have been removed or added.
 */
final class ChosenKeys implements RecordSink {
  private final KeySet keys = new KeySet();

  @Override
  public void key(KeyRecord key, Value value) {
    keys.add(key.db(), key.name());
  }

  RecordSource of(RecordSource source) {
    return sink ->
        source.read(
            new ForwardingSink(sink) {
              @Override
              public void key(KeyRecord key, Value value) throws IOException {
                if (keys.contains(key.db(), key.name())) super.key(key, value);
              }
            });
  }
}
