package rdbkit.format.jsonl;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.rdb.Opcode;
import rdbkit.format.internal.rdb.RdbType;
import rdbkit.format.internal.rdb.RecordReader;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.Parts;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;

/**
 * Reads what lines carry as bytes: module data, vendors' types and key metadata. Each is tried as
 * an RDB record first, so that a slip in the base64 cannot end up in a file that does not load.
 */
final class CarriedLineReader implements Closeable {
  private static final RdbVersion WITH_METADATA = RdbVersion.of(13);

  private final Spool record;

  CarriedLineReader(Path spoolDirectory) {
    record = new Spool(spoolDirectory);
  }

  static RdbVersion version(Members members) throws IOException {
    int number = (int) members.get("version").integer(1, 9999);
    Node name = members.find("dialect");
    if (name == null) return RdbVersion.of(number);
    for (Dialect dialect : Dialect.values()) {
      if (dialect.name().equalsIgnoreCase(name.text())) return new RdbVersion(dialect, number);
    }
    throw name.refuse("redis, valkey or dragonfly");
  }

  static long moduleId(Members members) throws IOException {
    try {
      return ModuleId.of(
          members.get("module").text(), (int) members.get("version").integer(0, 1023));
    } catch (IllegalArgumentException e) {
      throw new Refusal(String.valueOf(e.getMessage()));
    }
  }

  void readModule(Members module, ValueSink sink) throws IOException {
    Node json = module.findEvenNull("json");
    if (json != null && module.find("data") == null) {
      sink.begin(ValueSink.UNKNOWN_SIZE);
      sink.module(RedisJson.TEXT_VERSION_ID);
      sink.part(RedisJson.items(JsonDocument.text(json)));
      return;
    }
    long id = moduleId(module);
    Node data = module.get("data");
    startRecord(RdbType.MODULE.typeByte());
    record.write(0); // Any module's ID.
    data.readParts(new Parts(record));
    check(WITH_METADATA, ValueType.MODULE, data);
    if (json != null && json.kind() != Tape.NULL)
      refuseEdited(json, RedisJson.text(id, ByteInput.of(data.bytes().array())));
    sink.begin(ValueSink.UNKNOWN_SIZE);
    sink.module(id);
    data.readParts(sink);
  }

  private static void refuseEdited(Node json, @Nullable Slice stored) throws IOException {
    if (stored != null && JsonDocument.sameMeaning(stored, JsonDocument.text(json))) return;
    throw new Refusal(
        "\"json\" is not what \"data\" holds; remove \"data\" to keep the edited document");
  }

  void readOpaque(Members opaque, ValueSink sink) throws IOException {
    RdbVersion version = version(opaque);
    int typeByte = (int) opaque.get("typeByte").integer(0, 255);
    Node data = opaque.get("data");
    startRecord(typeByte);
    data.readParts(new Parts(record));
    check(version, ValueType.OPAQUE, data);
    sink.begin(ValueSink.UNKNOWN_SIZE);
    sink.opaque(version, typeByte);
    data.readParts(sink);
  }

  Bytes readMetadata(Node node) throws IOException {
    Bytes metadata = node.bytes();
    record.clear();
    record.write(Opcode.REDIS_KEY_METADATA);
    record.write(metadata.array());
    record.write(new byte[3]); // A string with an empty key and value.
    check(WITH_METADATA, ValueType.STRING, node);
    return metadata;
  }

  private void startRecord(int typeByte) throws IOException {
    record.clear();
    record.write(typeByte);
    record.write(0); // An empty key.
  }

  private void check(RdbVersion version, ValueType expected, Node source) throws IOException {
    ByteInput in = record.read();
    boolean[] fits = {false};
    try {
      new RecordReader(in, version).read((key, value) -> fits[0] = key.type() == expected);
      if (fits[0] && in.atEnd()) return;
    } catch (DamageException | UnsupportedFormatException e) {
      // Its offsets and causes would mean nothing in the text.
    }
    throw new Refusal(source.role() + " is not as it was written out; it cannot be edited by hand");
  }

  @Override
  public void close() throws IOException {
    record.close();
  }
}
