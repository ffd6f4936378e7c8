package rdbkit.format.rdb.write;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.rdb.Primitives;
import rdbkit.format.io.Slice;
import rdbkit.format.jsonl.RedisJson;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.target.Feature;
import rdbkit.format.target.WriteOptions;

/** A module's or a vendor's value, whose bytes are carried without being understood. */
final class CarriedEncoder extends Encoder {
  private static final String VECTOR_SET = "vectorset";

  /** The CBOR of RedisJSON 8.8, which earlier releases and valkey-json refuse. */
  private static final long JSON_AS_CBOR = ModuleId.of("ReJSON-RL", 4);

  private int typeByte;
  private long moduleId;
  private @Nullable Feature needed;

  CarriedEncoder(WriteOptions options, Primitives primitives, Spool body) {
    super(options, primitives, body);
  }

  @Override
  public void module(long moduleId) throws IOException {
    typeByte = Codes.MODULE_2;
    needed = ModuleId.name(moduleId).equals(VECTOR_SET) ? Feature.VECTOR_SET : null;
    this.moduleId = moduleId;
  }

  @Override
  public void opaque(RdbVersion version, int typeByte) {
    this.typeByte = typeByte;
    needed = version.equals(target.version()) && !target.isNamed() ? null : Feature.VENDOR_TYPE;
  }

  @Override
  public void part(Slice bytes) throws IOException {
    body.write(bytes);
  }

  @Override
  int finish(KeyRecord key) throws IOException {
    if (typeByte == Codes.MODULE_2
        && moduleId == JSON_AS_CBOR
        && !target.holds(Feature.JSON_ENCODING)) translateJson();
    return options.admits(needed, key) ? typeByte : NOTHING;
  }

  private void translateJson() throws IOException {
    Slice document = RedisJson.text(moduleId, body.read());
    if (document == null) {
      needed = Feature.JSON_ENCODING;
      return;
    }
    moduleId = RedisJson.TEXT_VERSION_ID;
    body.clear();
    body.write(RedisJson.items(document));
  }

  @Override
  void writeTo(ByteOutput out) throws IOException {
    if (typeByte == Codes.MODULE_2) Primitives.writeLength(out, moduleId);
    body.copyTo(out);
  }
}
