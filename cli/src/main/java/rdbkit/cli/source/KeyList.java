package rdbkit.cli.source;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.text.TextFile;
import rdbkit.format.internal.text.Words;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;

/**
 * The file of {@code --keys}: a name on each line, in any form that redis-cli prints.
 *
 * <pre>
 * user:1 and more         the line is the name, less the blanks at its ends
 * "tab\there\xff"         quoted
 * 12) "user:2"            a reply to KEYS
 * </pre>
 */
final class KeyList {
  private static final int MAX_BYTES = 256 << 20;
  private static final Pattern QUOTED = Pattern.compile("(?s)(?:[0-9]+\\) )?(\".*)");

  /** A run may ask for its filters more than once, and a pipe gives its lines only once. */
  private static final Map<Arguments, Set<Bytes>> READ =
      Collections.synchronizedMap(new WeakHashMap<>());

  private KeyList() {}

  /** Null without the option. */
  static @Nullable Set<Bytes> of(Arguments arguments) {
    Path file = arguments.path("--keys");
    return file == null ? null : READ.computeIfAbsent(arguments, unread -> read(file));
  }

  private static Set<Bytes> read(Path file) {
    Iterator<String> lines;
    try {
      lines = TextFile.read(file, MAX_BYTES).text().lines().iterator();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    Set<Bytes> names = new HashSet<>();
    for (int number = 1; lines.hasNext(); number++) {
      String line = lines.next().strip();
      if (!line.isEmpty()) names.add(nameOn(line, file, number));
    }
    if (names.isEmpty()) throw new UsageException("--keys: " + file + " names no key");
    return names;
  }

  private static Bytes nameOn(String line, Path file, int number) {
    if (line.indexOf(0xfffd) >= 0) {
      throw refusal(
          file,
          number,
          "is not UTF-8; save the file as UTF-8, or write such bytes as in \"caf\\xe9\"");
    }
    Matcher quoted = QUOTED.matcher(line);
    if (!quoted.matches()) return Bytes.utf8(line);
    List<byte[]> words = Words.split(Slice.utf8(quoted.group(1)));
    if (words == null || words.size() != 1) {
      throw refusal(
          file,
          number,
          "starts a quoted name that does not end with the line; write one name a line, with \\\" for a quote in it");
    }
    return Bytes.wrap(words.get(0));
  }

  private static UsageException refusal(Path file, int number, String problem) {
    return new UsageException("--keys: line " + number + " of " + file + " " + problem);
  }
}
