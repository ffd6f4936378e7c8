package rdbkit.format.jsonl;

import com.fasterxml.jackson.core.io.NumberOutput;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.rdb.ModuleItems;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.ModuleId;

/**
 * The document in a RedisJSON or valkey-json value. Versions 2 and 3 store its text, version 4
 * CBOR, and version 0 a tree with a module item or two for each node.
 */
public final class RedisJson {
  /** The version that every current release of both modules reads. */
  public static final long TEXT_VERSION_ID = ModuleId.of("ReJSON-RL", 3);

  /** A larger document is carried but not shown, since showing it takes memory. */
  static final int MAX_DOCUMENT_BYTES = 16 * 1024 * 1024;

  private RedisJson() {}

  /**
   * The document on one line; null for another module, or one that is too large or not understood.
   */
  public static @Nullable Slice text(long moduleId, ByteInput items) throws IOException {
    return text(moduleId, items, MAX_DOCUMENT_BYTES);
  }

  public static @Nullable Slice text(long moduleId, ByteInput items, int maxBytes)
      throws IOException {
    if (!ModuleId.name(moduleId).equals(ModuleId.name(TEXT_VERSION_ID))) return null;
    ModuleItems in = new ModuleItems(items, maxBytes);
    ByteBuilder text = new ByteBuilder();
    ByteOutput out = ByteOutput.of(text);
    try {
      switch (ModuleId.version(moduleId)) {
        case 0 -> writeNode(in, new JsonOut(out), 0);
        case 2, 3 -> out.write(in.string());
        case 4 -> Cbor.writeAsJson(in.string(), new JsonOut(out));
        default -> {
          return null;
        }
      }
    } catch (DamageException | UnsupportedFormatException | Refusal e) {
      return null;
    }
    out.flush();
    return JsonDocument.compact(text.view(new Slice()));
  }

  /** The module items of a document in {@link #TEXT_VERSION_ID}. */
  public static Slice items(Slice text) {
    ByteBuilder items = new ByteBuilder(text.length() + 7);
    items.write(ModuleItems.STRING);
    items.write(0x80); // A 32-bit length, big-endian.
    for (int shift = 24; shift >= 0; shift -= 8) items.write(text.length() >> shift);
    items.write(text);
    items.write(0);
    return items.view(new Slice());
  }

  static void writeNumber(double number, JsonOut json) throws IOException {
    if (!Double.isFinite(number)) throw new Refusal("JSON has no such number");
    json.value().writeAscii(NumberOutput.toString(number, true));
  }

  private static void writeNode(ModuleItems in, JsonOut json, int depth) throws IOException {
    if (depth > JsonDocument.MAX_DEPTH) throw new Refusal("nested too deeply");
    switch ((int) in.integer()) {
      case 1 -> json.value().writeAscii("null");
      case 2 -> json.bytes(in.string());
      case 4 -> writeNumber(in.real(), json);
      case 8 -> json.value().writeAscii(Long.toString(in.integer()));
      case 16 -> json.value().writeAscii(Boolean.toString(in.string().toString().startsWith("1")));
      case 32 -> {
        json.open('{');
        for (long left = in.integer(); left > 0; left--) {
          in.integer(); // The kind of a member, always 128.
          writeNode(in, json.name(in.string()), depth + 1);
        }
        json.close('}');
      }
      case 64 -> {
        json.open('[');
        for (long left = in.integer(); left > 0; left--) writeNode(in, json, depth + 1);
        json.close(']');
      }
      default -> throw new Refusal("an unknown kind of node");
    }
  }
}
