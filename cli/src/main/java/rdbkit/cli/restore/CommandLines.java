package rdbkit.cli.restore;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import rdbkit.cli.terminal.Arguments;
import rdbkit.format.io.Quoting;

/** Spells the commands that a report suggests, for the same server and without its password. */
final class CommandLines {
  private CommandLines() {}

  static String restoring(String source, Arguments arguments, List<String> options) {
    List<String> words = new ArrayList<>(List.of("rdbkit", "restore"));
    words.add(source.length() > 1 && source.startsWith("-") ? "./" + source : source);
    words.addAll(
        List.of("--into", withoutPassword(Objects.requireNonNull(arguments.string("--into")))));
    String config = arguments.string("--config");
    if (config != null && !options.contains("--undo")) words.addAll(List.of("--config", config));
    words.addAll(options);
    return words.stream().map(Quoting::shellWord).collect(Collectors.joining(" "));
  }

  /** The user stays, so that a password from the environment is enough. */
  static String withoutPassword(String url) {
    int start = url.indexOf("://") + 3;
    int end = url.lastIndexOf('@');
    if (end < start || url.startsWith("/", start)) return url;
    int colon = url.indexOf(':', start);
    boolean hasUser = colon > start && colon < end;
    return url.substring(0, start)
        + (hasUser ? url.substring(start, colon + 1) + "@" : "")
        + url.substring(end + 1);
  }
}
