package rdbkit.format.internal.file;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import rdbkit.format.internal.text.Sizes;

/**
 * One line of a redis.conf.
 *
 * @param name in lower case
 * @param isIncluded whether it stands in a file that another includes
 */
public record Directive(
    String name, List<byte[]> arguments, Path file, int line, boolean isIncluded) {
  public String text(int index) {
    return new String(arguments.get(index), UTF_8);
  }

  /** For example {@code redis.conf, line 12}. */
  public String place() {
    return file + ", line " + line;
  }

  /** What to throw for a line that a server would refuse. */
  public IOException refusal(String reason) {
    boolean commented = arguments.stream().anyMatch(word -> word.length > 0 && word[0] == '#');
    String hint = commented ? " (a comment needs a line of its own)" : "";
    return new IOException(place() + ": " + name + ": " + reason + hint);
  }

  public Directive requireCount(int count) throws IOException {
    if (arguments.size() == count) return this;
    throw refusal("expected " + Sizes.counted(count, "value") + ", found " + arguments.size());
  }
}
