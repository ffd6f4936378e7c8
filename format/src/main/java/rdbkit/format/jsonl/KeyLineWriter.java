package rdbkit.format.jsonl;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.record.WholeValueSink;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;

/**
 * Writes one key's line. Nothing is written before the first element, so that a collection that
 * turns out to be empty has no line, as it would have no key in a server.
 */
final class KeyLineWriter implements WholeValueSink, Closeable {
  private static final byte[] EXPIRES = JsonText.ascii(",\"expiresAtMs\":");
  private static final byte[] VALUE = JsonText.ascii(",\"value\":");

  private final ByteOutput out;
  private final JsonOut json;
  private final Spool parts;
  private final PendingObject fields;
  private final PendingObject expiries;
  private final Map<ValueType, byte[]> typeMembers = new EnumMap<>(ValueType.class);

  private KeyRecord key = new KeyRecord();
  private int startDb = -1;
  private byte[] lineStart = {};
  private boolean started;
  private long announcedSize;
  private long moduleId;
  private @Nullable Long arrayCursor;
  private int fieldsLeft;

  KeyLineWriter(ByteOutput out, Path spoolDirectory) {
    this.out = out;
    json = new JsonOut(out);
    parts = new Spool(spoolDirectory);
    fields = new PendingObject(spoolDirectory);
    expiries = new PendingObject(spoolDirectory);
    for (ValueType type : ValueType.values()) {
      typeMembers.put(type, JsonText.ascii(",\"type\":\"" + type.label() + '"'));
    }
  }

  /** Says whether the key got a line. */
  boolean write(KeyRecord next, Value value) throws IOException {
    if (key != next) key = next;
    started = false;
    announcedSize = UNKNOWN_SIZE;
    value.read(this);
    if (!started || key.type() != ValueType.STRING) finishValue();
    if (!started) return false;
    out.write('}');
    out.write('\n');
    return true;
  }

  private void start() throws IOException {
    started = true;
    if (key.db() != startDb) {
      startDb = key.db();
      lineStart = JsonText.ascii("{\"db\":" + startDb + ",\"key\":");
    }
    out.write(lineStart);
    JsonText.writeBytes(out, key.name());
    out.write(Objects.requireNonNull(typeMembers.get(key.type())));
    if (key.expires()) {
      out.write(EXPIRES);
      JsonText.writeNumber(out, key.expiresAtMillis());
    }
    boolean counted =
        key.idleSeconds() != KeyRecord.UNKNOWN || key.frequency() != KeyRecord.UNKNOWN;
    if (counted || key.noEvict() || key.metadata() != null) writeRareMembers();
    out.write(VALUE);
  }

  private void writeRareMembers() throws IOException {
    json.resume(true);
    if (key.idleSeconds() != KeyRecord.UNKNOWN) json.name("idleSeconds").number(key.idleSeconds());
    if (key.frequency() != KeyRecord.UNKNOWN) json.name("frequency").number(key.frequency());
    if (key.noEvict()) json.name("noEvict").value().writeAscii("true");
    Bytes metadata = key.metadata();
    if (metadata != null)
      JsonText.writeBase64(json.name("metadata").value(), ByteInput.of(metadata.array()));
  }

  private void startElement() throws IOException {
    if (started) {
      out.write(',');
    } else {
      start();
      out.write('[');
    }
  }

  private void finishValue() throws IOException {
    switch (key.type()) {
      case STRING -> {
        start();
        JsonText.writeBytes(out, parts.read());
      }
      case LIST, SET, ZSET -> {
        if (started) out.write(']');
      }
      case HASH -> {
        if (fields.isEmpty()) return;
        start();
        fields.moveTo(out);
      }
      case ARRAY -> finishArray();
      case STREAM -> out.write('}');
      case MODULE, OPAQUE -> {
        JsonText.writeBase64(json.name("data").value(), parts.read());
        Slice document =
            key.type() == ValueType.MODULE ? RedisJson.text(moduleId, parts.read()) : null;
        if (document != null) json.name("json").value().write(document);
        json.close('}');
      }
    }
    parts.clear();
    if (expiries.isEmpty()) return;
    json.resume(true).name(key.type() == ValueType.HASH ? "fieldExpiresAtMs" : "memberExpiresAtMs");
    expiries.moveTo(out);
  }

  private void finishArray() throws IOException {
    if (started) {
      json.close(']');
      if (arrayCursor != null) json.name("cursor").unsigned(arrayCursor);
      json.close('}');
    }
    arrayCursor = null;
  }

  @Override
  public void begin(long size) {
    announcedSize = size;
  }

  @Override
  public void part(Slice bytes) throws IOException {
    if (!started && bytes.length() == announcedSize) {
      start();
      JsonText.writeBytes(out, bytes);
    } else {
      parts.write(bytes);
    }
  }

  @Override
  public void element(Slice element) throws IOException {
    startElement();
    JsonText.writeBytes(out, element);
  }

  @Override
  public void member(Slice member, long expiresAtMillis) throws IOException {
    element(member);
    if (expiresAtMillis != KeyRecord.NO_EXPIRY)
      JsonText.writeNumber(expiries.add(member), expiresAtMillis);
  }

  @Override
  public void scored(Slice member, double score) throws IOException {
    startElement();
    out.write('[');
    JsonText.writeBytes(out, member);
    out.write(',');
    JsonText.writeScore(out, score);
    out.write(']');
  }

  @Override
  public void field(Slice name, Slice value, long expiresAtMillis) throws IOException {
    JsonText.writeBytes(fields.add(name), value);
    if (expiresAtMillis != KeyRecord.NO_EXPIRY)
      JsonText.writeNumber(expiries.add(name), expiresAtMillis);
  }

  @Override
  public void arrayCursor(long index) {
    arrayCursor = index;
  }

  @Override
  public void arrayElement(long index, Slice element) throws IOException {
    if (!started) startObject().name("elements").open('[');
    json.open('[').unsigned(index).bytes(element).close(']');
  }

  @Override
  public void streamEntry(long millis, long sequence, int fieldCount) throws IOException {
    if (!started) startObject().name("entries").open('[');
    json.open('{')
        .name("id")
        .text(new StreamId(millis, sequence).toString())
        .name("fields")
        .open('[');
    fieldsLeft = fieldCount;
    if (fieldCount == 0) json.close(']').close('}');
  }

  @Override
  public void streamField(Slice name, Slice value) throws IOException {
    json.open('[').bytes(name).bytes(value).close(']');
    if (--fieldsLeft == 0) json.close(']').close('}');
  }

  @Override
  public void streamState(StreamState state) throws IOException {
    if (!started) startObject().name("entries").open('[');
    StreamStateWriter.write(state, json.close(']'));
  }

  @Override
  public void module(long id) throws IOException {
    moduleId = id;
    startObject()
        .name("module")
        .text(ModuleId.name(id))
        .name("version")
        .number(ModuleId.version(id));
  }

  @Override
  public void opaque(RdbVersion version, int typeByte) throws IOException {
    JsonLinesWriter.writeVersion(version, startObject()).name("typeByte").number(typeByte);
  }

  private JsonOut startObject() throws IOException {
    start();
    return json.resume(false).open('{');
  }

  @Override
  public void close() throws IOException {
    try (parts;
        fields) {
      expiries.close();
    }
  }
}
