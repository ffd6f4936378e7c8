package rdbkit.cli.analysis;

import java.io.IOException;
import rdbkit.cli.memory.KeySizer;
import rdbkit.format.internal.io.Longs;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.StoredValue;
import rdbkit.format.record.Value;

/** The figures of the key being counted. One is reused for all keys. */
final class MeasuredKey {
  /** What {@link #writeTo} takes. */
  static final int WORDS = 6;

  /** Whether it is of the later of two datasets that are counted together. */
  boolean isLater;

  boolean expires;
  long elements;
  long memoryBytes;
  long fileBytes;
  long expiringElements;
  long moduleId;

  /** Of the name, for {@link KnownPaths}. */
  long signature;

  void measure(KeyRecord key, Value value, KeySizer sizer) throws IOException {
    sizer.start(key);
    value.read(sizer);
    memoryBytes = sizer.finish(key);
    elements = sizer.elements();
    expires = key.expires();
    fileBytes =
        value instanceof StoredValue stored && key.offset() >= 0
            ? stored.endOffset() - key.offset()
            : 0;
    expiringElements = sizer.expiringElements();
    moduleId = sizer.moduleId();
    signature = KnownPaths.signature(key.name());
  }

  void writeTo(Longs words) {
    words.add(elements);
    words.add(memoryBytes);
    words.add(fileBytes);
    words.add(expiringElements);
    words.add(moduleId);
    words.add(signature);
  }

  void readFrom(Longs words, int at) {
    elements = words.get(at);
    memoryBytes = words.get(at + 1);
    fileBytes = words.get(at + 2);
    expiringElements = words.get(at + 3);
    moduleId = words.get(at + 4);
    signature = words.get(at + 5);
  }
}
