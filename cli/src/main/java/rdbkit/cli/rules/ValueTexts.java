package rdbkit.cli.rules;

import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;

/** Shows the texts of one value to the conditions that read them, and adds up their bytes. */
final class ValueTexts implements ValueSink {
  static final int MAX_STRING_BYTES = 64 << 20;

  private final ValueType type;
  private final List<Condition> conditions;
  private final ByteBuilder string = new ByteBuilder(0);
  private long dataBytes;

  ValueTexts(ValueType type, List<Condition> conditions) {
    this.type = type;
    this.conditions = conditions;
  }

  /** Returns the bytes of all texts. */
  long finish() {
    if (type == ValueType.STRING) {
      Slice whole = dataBytes <= MAX_STRING_BYTES ? string.view(new Slice()) : null;
      for (Condition condition : conditions) condition.text(null, whole);
    }
    return dataBytes;
  }

  @Override
  public void part(Slice bytes) {
    dataBytes += bytes.length();
    if (type == ValueType.STRING && dataBytes <= MAX_STRING_BYTES) string.write(bytes);
  }

  @Override
  public void element(Slice element) {
    show(null, element);
  }

  @Override
  public void member(Slice member, long expiresAtMillis) {
    show(null, member);
  }

  @Override
  public void scored(Slice member, double score) {
    show(null, member);
  }

  @Override
  public void field(Slice name, Slice value, long expiresAtMillis) {
    show(name, value);
  }

  @Override
  public void arrayElement(long index, Slice element) {
    show(null, element);
  }

  @Override
  public void streamField(Slice name, Slice value) {
    show(name, value);
  }

  private void show(@Nullable Slice field, Slice text) {
    dataBytes += text.length() + (field == null ? 0L : field.length());
    for (Condition condition : conditions) condition.text(field, text);
  }
}
