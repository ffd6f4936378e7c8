package rdbkit.format.internal.rows;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.record.WholeValueSink;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.jsonl.RedisJson;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;
import rdbkit.format.record.Value;

/** Takes values apart into rows. Closing frees a temporary file. */
public final class ElementRows implements WholeValueSink, Closeable {
  private final ElementRow.Sink sink;
  private final ElementRow row = new ElementRow();
  private final Spool parts;
  private final SeekableInput small = ByteInput.of(new byte[0]);
  private KeyRecord key = new KeyRecord();
  private long count;
  private long moduleId;
  private long keyCount;

  public ElementRows(Path spoolDirectory, ElementRow.Sink sink) {
    this.sink = sink;
    parts = new Spool(spoolDirectory);
  }

  public void read(KeyRecord key, Value value) throws IOException {
    this.key = key;
    count = 0;
    row.clear();
    value.read(this);
    switch (key.type()) {
      case STRING -> {
        row.value = parts.read();
        emit();
      }
      case MODULE -> {
        row.field = Slice.utf8(ModuleId.name(moduleId));
        Slice document = RedisJson.text(moduleId, parts.read());
        if (document == null) emitStoredForm();
        else emit(document);
      }
      case OPAQUE -> emitStoredForm();
      case STREAM -> {
        if (count == 0) emit();
      }
      default -> {}
    }
    if (count > 0) keyCount++;
    parts.clear();
  }

  /** The keys that have had a row. */
  public long keyCount() {
    return keyCount;
  }

  private void emit() throws IOException {
    count++;
    sink.accept(key, row);
  }

  private void emit(Slice value) throws IOException {
    small.reset(value);
    row.value = small;
    emit();
  }

  private void emitStoredForm() throws IOException {
    row.storedForm = parts.read();
    emit();
  }

  @Override
  public void part(Slice bytes) throws IOException {
    parts.write(bytes);
  }

  @Override
  public void module(long id) {
    moduleId = id;
  }

  @Override
  public void element(Slice element) throws IOException {
    arrayElement(count, element);
  }

  @Override
  public void member(Slice member, long expiresAtMillis) throws IOException {
    row.expiresAtMillis = expiresAtMillis;
    emit(member);
  }

  @Override
  public void scored(Slice member, double score) throws IOException {
    row.score = score;
    emit(member);
  }

  @Override
  public void field(Slice name, Slice value, long expiresAtMillis) throws IOException {
    row.field = name;
    member(value, expiresAtMillis);
  }

  @Override
  public void arrayElement(long index, Slice element) throws IOException {
    row.hasIndex = true;
    row.index = index;
    emit(element);
  }

  @Override
  public void streamEntry(long millis, long sequence, int fieldCount) {
    row.entryId = new StreamId(millis, sequence);
  }

  @Override
  public void streamField(Slice name, Slice value) throws IOException {
    field(name, value, KeyRecord.NO_EXPIRY);
  }

  @Override
  public void arrayCursor(long index) {}

  @Override
  public void streamState(StreamState state) {}

  @Override
  public void opaque(RdbVersion version, int typeByte) {}

  @Override
  public void close() throws IOException {
    parts.close();
  }
}
