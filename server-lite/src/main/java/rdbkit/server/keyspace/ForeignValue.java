package rdbkit.server.keyspace;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.record.TypedValueSink;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Slice;
import rdbkit.format.jsonl.RedisJson;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;

/** A module's or a vendor's value, which no command here understands; it is saved as it came. */
public final class ForeignValue extends LiveValue {
  /**
   * A module's value has no version, and its module's ID as {@code id}; a vendor's, a type byte.
   */
  private record Content(@Nullable RdbVersion version, long id, List<byte[]> parts)
      implements Value {
    @Override
    public void read(ValueSink sink) throws IOException {
      sink.begin(ValueSink.UNKNOWN_SIZE);
      if (version == null) sink.module(id);
      else sink.opaque(version, (int) id);
      for (byte[] part : parts) sink.part(Slice.of(part));
    }
  }

  private final Content content;
  private final long memoryBytes;

  private ForeignValue(Content content) {
    this.content = content;
    this.memoryBytes =
        BASE_BYTES + 80 + content.parts.stream().mapToLong(p -> arrayBytes(p.length)).sum();
  }

  static ForeignValue read(Value value) throws IOException {
    var collector =
        new TypedValueSink() {
          final List<byte[]> parts = new ArrayList<>();
          @Nullable RdbVersion version;
          long id;

          @Override
          public void module(long moduleId) {
            id = moduleId;
          }

          @Override
          public void opaque(RdbVersion fileVersion, int typeByte) {
            version = fileVersion;
            id = typeByte;
          }

          @Override
          public void part(Slice bytes) {
            parts.add(bytes.toByteArray());
          }
        };
    value.read(collector);
    return new ForeignValue(new Content(collector.version, collector.id, collector.parts));
  }

  /** The document, if this is a JSON module's value in a known encoding. */
  public @Nullable Slice jsonText() throws IOException {
    if (content.version != null) return null;
    var items = new ByteArrayOutputStream();
    content.parts.forEach(items::writeBytes);
    return RedisJson.text(content.id, ByteInput.of(items.toByteArray()), Integer.MAX_VALUE - 8);
  }

  @Override
  public ValueType type() {
    return content.version == null ? ValueType.MODULE : ValueType.OPAQUE;
  }

  @Override
  public String typeName() {
    return content.version == null ? ModuleId.name(content.id) : super.typeName();
  }

  @Override
  public String encodingName() {
    return "raw";
  }

  @Override
  public long memoryBytes() {
    return memoryBytes;
  }

  @Override
  public int rdbVersion() {
    return content.version == null ? COMMON_RDB_VERSION : content.version.number();
  }

  @Override
  public boolean isEmpty() {
    return false;
  }

  @Override
  public ForeignValue copy() {
    return new ForeignValue(content);
  }

  @Override
  public Value freeze() {
    return content;
  }
}
