package rdbkit.server.command.sort;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Slice;
import rdbkit.server.engine.Call;
import rdbkit.server.keyspace.LiveKey;
import rdbkit.server.type.collection.HashValue;

/**
 * What SORT's BY and GET name: {@code #} is the element itself, {@code weight:*} a string and
 * {@code row:*->name} a hash field, with the element in place of the first star.
 */
final class KeyPattern {
  static final KeyPattern ELEMENT = parse(new byte[] {'#'});

  private final byte[] pattern;
  private final int star;
  private final int keyEnd;

  private KeyPattern(byte[] pattern, int star, int keyEnd) {
    this.pattern = pattern;
    this.star = star;
    this.keyEnd = keyEnd;
  }

  static KeyPattern parse(byte[] pattern) {
    var text = new String(pattern, ISO_8859_1);
    int star = text.indexOf('*');
    int arrow = text.indexOf("->", star);
    boolean hasField = arrow >= 0 && arrow + 2 < pattern.length;
    return new KeyPattern(pattern, star, hasField ? arrow : pattern.length);
  }

  boolean namesKeys() {
    return star >= 0;
  }

  /** Null where the key or field is missing, or the key has another type. */
  @Nullable Slice lookUp(Call call, byte[] element) {
    if (!namesKeys()) return pattern.length == 1 && pattern[0] == '#' ? Slice.of(element) : null;
    var name = new ByteBuilder(keyEnd + element.length);
    name.write(pattern, 0, star);
    name.write(element);
    name.write(pattern, star + 1, keyEnd - star - 1);
    LiveKey key = call.db().find(name.view(new Slice()));
    if (key == null) return null;
    if (keyEnd == pattern.length) return key.string();
    HashValue hash = key.as(HashValue.class);
    var field = new Slice().set(pattern, keyEnd + 2, pattern.length - keyEnd - 2);
    return hash == null ? null : hash.get(field, call.keyspace());
  }
}
