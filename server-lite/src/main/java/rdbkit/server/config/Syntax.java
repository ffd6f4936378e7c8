package rdbkit.server.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.text.Sizes;

/**
 * How one kind of value is written. Complaints use Redis's wording, since CONFIG SET relays them.
 *
 * @param <T> the value's type
 */
final class Syntax<T> {
  static final Syntax<String> TEXT = word(text -> text, text -> text);
  static final Syntax<Boolean> YES_NO = word(Syntax::yesOrNo, value -> value ? "yes" : "no");
  static final Syntax<Integer> PERMISSIONS = word(Syntax::permissions, Integer::toOctalString);
  static final Syntax<String> PATH = word(text -> path(text).toString(), text -> text);

  private final boolean manyWords;
  private final BiFunction<@Nullable T, byte[], T> parser;
  private final Function<T, byte[]> printer;

  private Syntax(
      boolean manyWords, BiFunction<@Nullable T, byte[], T> parser, Function<T, byte[]> printer) {
    this.manyWords = manyWords;
    this.parser = parser;
    this.printer = printer;
  }

  /** Whether a line of a file may give the value as several arguments. */
  boolean hasManyWords() {
    return manyWords;
  }

  /** Reads a value, whose words are joined by spaces; a few kinds amend the {@code current} one. */
  T parse(@Nullable T current, byte[] text) {
    return parser.apply(current, text);
  }

  byte[] print(T value) {
    return printer.apply(value);
  }

  static <T> Syntax<T> bytes(Function<byte[], T> parser, Function<T, byte[]> printer) {
    return new Syntax<>(false, (current, text) -> parser.apply(text), printer);
  }

  static <T> Syntax<T> word(Function<String, T> parser, Function<T, String> printer) {
    return bytes(text -> parser.apply(new String(text, UTF_8)), inUtf8(printer));
  }

  static <T> Syntax<T> words(Function<List<String>, T> parser, Function<T, String> printer) {
    return new Syntax<>(true, (current, text) -> parser.apply(split(text)), inUtf8(printer));
  }

  static <T> Syntax<T> amending(
      T blank, BiFunction<T, List<String>, T> parser, Function<T, String> printer) {
    return new Syntax<>(
        true,
        (current, text) -> parser.apply(current == null ? blank : current, split(text)),
        inUtf8(printer));
  }

  static Syntax<Integer> intBetween(int min, int max) {
    return word(text -> (int) integer(text, min, max), String::valueOf);
  }

  static Syntax<Integer> intFrom(int min) {
    return intBetween(min, Integer.MAX_VALUE);
  }

  static Syntax<Long> longFrom(long min) {
    return word(text -> integer(text, min, Long.MAX_VALUE), String::valueOf);
  }

  static Syntax<Long> sizeFrom(long min) {
    return word(text -> size(text, min, Long.MAX_VALUE), String::valueOf);
  }

  static <E extends Enum<E>> Syntax<E> oneOf(Class<E> type) {
    return word(text -> constant(type, text), Syntax::spelling);
  }

  static <E extends Enum<E>> Syntax<Set<E>> someOf(Class<E> type) {
    return words(
        words -> {
          Set<E> chosen = EnumSet.noneOf(type);
          words.forEach(word -> chosen.add(constant(type, word)));
          return chosen;
        },
        chosen -> chosen.stream().map(Syntax::spelling).collect(joining(" ")));
  }

  /** The name of a file inside {@code dir}, which must not lead out of it. */
  static Syntax<String> fileName(String directive, String kind) {
    return word(
        text -> {
          if (text.isEmpty()) {
            throw new ConfigException(directive + " can't be empty");
          }
          if (text.contains("/") || text.contains("\\") || text.equals(".") || text.equals("..")) {
            throw new ConfigException(directive + " can't be a path, just a " + kind);
          }
          return path(text).toString();
        },
        text -> text);
  }

  static Path path(String text) {
    try {
      return Path.of(text);
    } catch (InvalidPathException e) {
      throw new ConfigException("argument is not a usable path: " + e.getReason(), e);
    }
  }

  static long integer(String text, long min, long max) {
    try {
      return inRange(Long.parseLong(text), min, max);
    } catch (NumberFormatException e) {
      throw new ConfigException("argument couldn't be parsed into an integer", e);
    }
  }

  static long size(String text, long min, long max) {
    try {
      return inRange(Sizes.parse(text), min, max);
    } catch (IllegalArgumentException e) {
      throw new ConfigException("argument must be a memory value", e);
    }
  }

  private static long inRange(long value, long min, long max) {
    if (value < min || value > max) {
      throw new ConfigException("argument must be between " + min + " and " + max + " inclusive");
    }
    return value;
  }

  private static boolean yesOrNo(String text) {
    if (!text.equalsIgnoreCase("yes") && !text.equalsIgnoreCase("no")) {
      throw new ConfigException("argument must be 'yes' or 'no'");
    }
    return text.equalsIgnoreCase("yes");
  }

  private static int permissions(String text) {
    if (!text.matches("0*[0-7]{1,3}")) {
      throw new ConfigException("argument must be an octal number between 0 and 777 inclusive");
    }
    return Integer.parseInt(text, 8);
  }

  private static <E extends Enum<E>> E constant(Class<E> type, String text) {
    for (E constant : type.getEnumConstants()) {
      if (spelling(constant).equalsIgnoreCase(text)) {
        return constant;
      }
    }
    throw new ConfigException(
        "argument(s) must be one of the following: "
            + Arrays.stream(type.getEnumConstants()).map(Syntax::spelling).collect(joining(", ")));
  }

  private static String spelling(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  private static List<String> split(byte[] text) {
    String trimmed = new String(text, UTF_8).strip();
    return trimmed.isEmpty() ? List.of() : List.of(trimmed.split("\\s+", -1));
  }

  private static <T> Function<T, byte[]> inUtf8(Function<T, String> printer) {
    return value -> printer.apply(value).getBytes(UTF_8);
  }
}
