package rdbkit.cli.rules;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.google.re2j.Pattern;
import com.google.re2j.PatternSyntaxException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Utf8;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ValueType;

/** Makes the {@link Condition} that a setting of a key rule asks for. */
final class Conditions {
  static final List<String> NAMES =
      List.of(
          "type",
          "expiry",
          "min-ttl",
          "max-ttl",
          "max-size",
          "max-memory",
          "min-elements",
          "max-elements",
          "required-fields",
          "json",
          "value-matches");

  private Conditions() {}

  /** With a {@code field}, the conditions on texts look at that field's value alone. */
  static Condition of(Setting setting, @Nullable Slice field) {
    return switch (setting.name()) {
      case "type" -> type(setting);
      case "expiry" -> expiry(setting.oneOf(List.of("required", "forbidden")).equals("required"));
      case "min-ttl" -> ttl(true, setting.durationMillis());
      case "max-ttl" -> ttl(false, setting.durationMillis());
      case "max-size" -> new MaxSize(setting.byteCount());
      case "max-memory" -> maxMemory(setting.byteCount());
      case "min-elements" -> elements(true, setting.count());
      case "max-elements" -> elements(false, setting.count());
      case "required-fields" -> new RequiredFields(setting);
      case "json" -> setting.isTrue() ? new EveryText(field, "is not JSON", json()) : key -> null;
      default -> new EveryText(field, "does not match", matching(setting));
    };
  }

  private static Condition type(Setting setting) {
    List<String> known = Arrays.stream(ValueType.values()).map(ValueType::label).toList();
    List<String> allowed = setting.items().stream().map(item -> item.oneOf(known)).toList();
    return facts -> allowed.contains(facts.key().type().label()) ? null : hasType(facts);
  }

  private static String hasType(KeyFacts facts) {
    return "has the type " + facts.key().type().label();
  }

  private static Condition expiry(boolean required) {
    return facts -> facts.key().expires() == required ? null : expires(facts);
  }

  private static Condition ttl(boolean isMinimum, long boundMillis) {
    // The saved time is cut to the second, and a key set in that second is not too long-lived.
    long tolerated = isMinimum ? boundMillis : boundMillis + 999;
    return facts -> FileRule.isPast(isMinimum, tolerated, ttlMillis(facts)) ? expires(facts) : null;
  }

  private static long ttlMillis(KeyFacts facts) {
    if (!facts.key().expires()) return Long.MAX_VALUE;
    return Math.max(0, facts.key().expiresAtMillis()) - facts.ttlFromMillis();
  }

  private static String expires(KeyFacts facts) {
    if (!facts.key().expires()) return "never expires";
    long ttlMillis = ttlMillis(facts);
    return ttlMillis < 0 ? "has expired" : "expires in " + Times.formatDuration(ttlMillis);
  }

  private static Condition maxMemory(long maxBytes) {
    return facts ->
        facts.memoryBytes() > maxBytes ? "takes about " + Sizes.format(facts.memoryBytes()) : null;
  }

  private static Condition elements(boolean isMinimum, long bound) {
    return facts ->
        FileRule.isPast(isMinimum, bound, facts.elements())
            ? "has " + Sizes.counted(facts.elements(), "element")
            : null;
  }

  private static Predicate<Slice> json() {
    StreamReadConstraints unlimited =
        StreamReadConstraints.builder()
            .maxNestingDepth(100_000)
            .maxNumberLength(Integer.MAX_VALUE)
            .maxNameLength(Integer.MAX_VALUE)
            .build();
    JsonFactory factory =
        JsonFactory.builder()
            .streamReadConstraints(unlimited)
            .disable(JsonFactory.Feature.CHARSET_DETECTION)
            .disable(JsonFactory.Feature.INTERN_FIELD_NAMES)
            .build();
    return text -> {
      if (!Utf8.isValid(text)) return false;
      try (JsonParser parser = factory.createParser(text.array(), text.offset(), text.length())) {
        return parser.nextToken() != null && parser.skipChildren().nextToken() == null;
      } catch (IOException notJson) {
        return false;
      }
    };
  }

  /** RE2 takes linear time and constant stack, whatever the pattern and the value. */
  private static Predicate<Slice> matching(Setting setting) {
    try {
      Pattern pattern = Pattern.compile(setting.text(), Pattern.DOTALL);
      return text -> pattern.matches(text.toString());
    } catch (PatternSyntaxException e) {
      throw setting.refuse(setting.name() + ": " + e.getMessage() + "; the syntax is RE2's");
    }
  }

  private record MaxSize(long maxBytes) implements Condition {
    @Override
    public boolean readsValue() {
      return true;
    }

    @Override
    public @Nullable String problem(KeyFacts facts) {
      long bytes = facts.dataBytes();
      return bytes > maxBytes ? "holds " + Sizes.counted(bytes, "byte") : null;
    }
  }

  private static final class RequiredFields implements Condition {
    private final List<Slice> names;
    private final boolean[] seen;

    RequiredFields(Setting setting) {
      names = setting.items().stream().map(item -> Slice.utf8(item.text())).toList();
      seen = new boolean[names.size()];
    }

    @Override
    public boolean readsValue() {
      return true;
    }

    @Override
    public void text(@Nullable Slice field, @Nullable Slice text) {
      for (int i = 0; field != null && i < seen.length; i++) {
        seen[i] |= field.contentEquals(names.get(i));
      }
    }

    @Override
    public @Nullable String problem(KeyFacts facts) {
      List<String> missing = new ArrayList<>();
      for (int i = 0; i < seen.length; i++) {
        if (!seen[i]) missing.add(Quoting.quote(names.get(i)));
      }
      Arrays.fill(seen, false);
      if (facts.key().type() != ValueType.HASH) return hasType(facts);
      return missing.isEmpty() ? null : "lacks " + String.join(", ", missing);
    }
  }

  /** Never quotes a value: reports end up in build logs, and values may be secret. */
  private static final class EveryText implements Condition {
    private final @Nullable Slice onlyField;
    private final String failure;
    private final Predicate<Slice> test;
    private @Nullable String problem;

    EveryText(@Nullable Slice onlyField, String failure, Predicate<Slice> test) {
      this.onlyField = onlyField;
      this.failure = failure;
      this.test = test;
    }

    @Override
    public boolean readsValue() {
      return true;
    }

    @Override
    public void text(@Nullable Slice field, @Nullable Slice text) {
      if (problem != null) return;
      if (onlyField != null && (field == null || !field.contentEquals(onlyField))) return;
      if (text == null) {
        problem = "is past the limit of " + Sizes.format(ValueTexts.MAX_STRING_BYTES) + " to check";
      } else if (!test.test(text)) {
        String what = field == null ? "a value" : "a field " + Quoting.abbreviate(field);
        problem = "has " + what + " that " + failure;
      }
    }

    @Override
    public @Nullable String problem(KeyFacts facts) {
      String found = problem;
      problem = null;
      ValueType type = facts.key().type();
      boolean unreadable = type == ValueType.MODULE || type == ValueType.OPAQUE;
      return unreadable ? hasType(facts) + ", whose value cannot be checked" : found;
    }
  }
}
