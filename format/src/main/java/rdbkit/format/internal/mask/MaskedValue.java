package rdbkit.format.internal.mask;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.Utf8;
import rdbkit.format.internal.rdb.Distinct;
import rdbkit.format.internal.search.TextSearch;
import rdbkit.format.internal.stage.ForwardingValueSink;
import rdbkit.format.internal.text.Glob;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.jsonl.RedisJson;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;

/**
 * A value as the rules that match its key leave it. What they ask for and cannot be done is
 * refused, since the copy would hold it in the clear.
 */
final class MaskedValue implements Value {
  /** A string or document in which a field is sought is held in memory, several times over. */
  private static final int MAX_DOCUMENT_BYTES = 16 << 20;

  private final KeyedHash hash;
  private final JsonMask json;
  private final List<Masks.Rule> rules = new ArrayList<>();
  private final Slice name = new Slice();
  private ValueType type = ValueType.STRING;
  private Value original = sink -> {};
  private boolean masksAll;

  MaskedValue(KeyedHash hash) {
    this.hash = hash;
    json = new JsonMask(hash, this::isChosen);
  }

  /** Returns whether any of the rules matches. */
  boolean start(KeyRecord key, Value value, List<Masks.Rule> all) {
    rules.clear();
    masksAll = false;
    for (Masks.Rule rule : all) {
      if (!Glob.matches(rule.glob, key.name())) continue;
      rules.add(rule);
      rule.hasMatchedName = true;
      rule.hasMaskedThisKey = false;
      if (rule.field == null) rule.count();
      masksAll |= rule.field == null;
    }
    name.set(key.name());
    type = key.type();
    original = value;
    return !rules.isEmpty();
  }

  boolean masksAll() {
    return masksAll;
  }

  private boolean isChosen(Slice field) {
    boolean isChosen = false;
    for (Masks.Rule rule : rules) {
      if (rule.field == null || !rule.field.contentEquals(field)) continue;
      rule.count();
      isChosen = true;
    }
    return isChosen;
  }

  @Override
  public void read(ValueSink sink) throws IOException {
    switch (type) {
      case STRING -> {
        Slice text = masksAll ? hashOfString() : masked(hold(new long[1]));
        sink.begin(text.length());
        sink.part(text);
      }
      case MODULE -> readDocument(sink);
      case OPAQUE -> throw refusal("is of a vendor's own type, which cannot be masked");
      default -> original.read(new Elements(sink));
    }
  }

  private Slice hashOfString() throws IOException {
    original.read(
        new ForwardingValueSink(ValueSink.DISCARD) {
          @Override
          public void part(Slice bytes) {
            hash.add(bytes);
          }
        });
    return hash.finish();
  }

  private Slice hold(long[] moduleId) throws IOException {
    ByteBuilder held = new ByteBuilder();
    original.read(
        new ForwardingValueSink(ValueSink.DISCARD) {
          @Override
          public void module(long id) {
            moduleId[0] = id;
          }

          @Override
          public void part(Slice bytes) throws IOException {
            if (bytes.length() > MAX_DOCUMENT_BYTES - held.length()) {
              throw refusal(
                  "is over " + Sizes.format(MAX_DOCUMENT_BYTES) + ", too large to mask in parts");
            }
            held.write(bytes);
          }
        });
    return held.view(new Slice());
  }

  private void readDocument(ValueSink sink) throws IOException {
    long[] moduleId = new long[1];
    SeekableInput items = new SeekableInput(hold(moduleId));
    Slice document = RedisJson.text(moduleId[0], items);
    Slice masked = document == null ? null : json.apply(document, masksAll);
    if (masked == null) {
      if (document == null)
        throw refusal(
            "is of the module type " + ModuleId.name(moduleId[0]) + ", which cannot be masked");
      masked = document; // A lone string or number has no fields.
    }
    sink.begin(ValueSink.UNKNOWN_SIZE);
    sink.module(RedisJson.TEXT_VERSION_ID);
    sink.part(RedisJson.items(masked));
  }

  private Slice masked(Slice text) throws IOException {
    if (masksAll) return hash.of(text);
    Slice document = json.apply(text, false);
    if (document != null) return document;
    boolean isText = Utf8.isValid(text);
    for (Masks.Rule rule : rules) {
      TextSearch search = Objects.requireNonNull(rule.fieldSearch);
      boolean isFound = search.finds(text);
      // In prose a field's name is only a word; PHP's serialisation and broken JSON quote it.
      if (isFound
          ? !isText || text.toString().contains("\"" + rule.field + "\"")
          : search.doubt() != null) {
        throw refusal(
            "may hold the field "
                + Quoting.abbreviate(Objects.requireNonNull(rule.field))
                + " in a compressed or serialised form, which can be masked only whole, by a --mask without =FIELD");
      }
    }
    return text;
  }

  private RefusedException refusal(String why) {
    return new RefusedException(
        "--mask: the key "
            + Quoting.abbreviate(name)
            + " "
            + why
            + "; narrow the pattern, or leave the key out with --exclude");
  }

  private final class Elements extends ForwardingValueSink {
    /** Null but for a set in which masking a field could make two members one. */
    private final @Nullable Distinct members;

    Elements(ValueSink next) {
      super(next);
      members =
          !masksAll && (type == ValueType.SET || type == ValueType.ZSET) ? new Distinct() : null;
    }

    @Override
    public void begin(long size) throws IOException {
      if (members != null) members.start(size == UNKNOWN_SIZE ? Long.MAX_VALUE : size);
      super.begin(size);
    }

    private Slice maskedMember(Slice member) throws IOException {
      Slice masked = masked(member);
      if (members != null && !members.add(masked)) throw refusal("would hold one member twice");
      return masked;
    }

    private Slice maskedField(Slice field, Slice value) throws IOException {
      return isChosen(field) ? hash.of(value) : masked(value);
    }

    @Override
    public void element(Slice element) throws IOException {
      super.element(masked(element));
    }

    @Override
    public void member(Slice member, long expiresAtMillis) throws IOException {
      super.member(maskedMember(member), expiresAtMillis);
    }

    @Override
    public void scored(Slice member, double score) throws IOException {
      super.scored(maskedMember(member), score);
    }

    @Override
    public void field(Slice field, Slice value, long expiresAtMillis) throws IOException {
      super.field(field, maskedField(field, value), expiresAtMillis);
    }

    @Override
    public void arrayElement(long index, Slice element) throws IOException {
      super.arrayElement(index, masked(element));
    }

    @Override
    public void streamField(Slice field, Slice value) throws IOException {
      super.streamField(field, maskedField(field, value));
    }
  }
}
