package rdbkit.format.stage;

import java.io.IOException;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Bytes;
import rdbkit.format.record.Parts;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;

/** A module's data outside any key, kept in memory so that it can be passed on later, or twice. */
record HeldModuleAux(long moduleId, boolean afterKeys, Bytes items) {
  static HeldModuleAux of(long moduleId, boolean afterKeys, Value value) throws IOException {
    ByteBuilder items = new ByteBuilder();
    value.read(new Parts(items));
    return new HeldModuleAux(moduleId, afterKeys, Bytes.wrap(items.toByteArray()));
  }

  void writeTo(RecordSink sink) throws IOException {
    sink.moduleAux(
        moduleId,
        afterKeys,
        parts -> {
          parts.begin(ValueSink.UNKNOWN_SIZE);
          parts.module(moduleId);
          parts.part(items.slice());
        });
  }
}
