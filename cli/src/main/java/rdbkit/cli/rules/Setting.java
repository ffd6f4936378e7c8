package rdbkit.cli.rules;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.snakeyaml.engine.v2.nodes.MappingNode;
import org.snakeyaml.engine.v2.nodes.Node;
import org.snakeyaml.engine.v2.nodes.NodeTuple;
import org.snakeyaml.engine.v2.nodes.ScalarNode;
import org.snakeyaml.engine.v2.nodes.SequenceNode;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Suggestions;
import rdbkit.format.record.ServerVersion;

/** A named value of a rules file. Reading it as the wrong kind is a usage error with its line. */
record Setting(String file, int line, String name, Node node) {
  private static final Pattern DURATION = Pattern.compile("([0-9]{1,10}) ?([smhdw]?)");

  static int lineOf(Node node) {
    return node.getStartMark().map(mark -> mark.getLine() + 1).orElse(1);
  }

  UsageException refuse(String problem) {
    return new UsageException(file + ", line " + line + ": " + problem);
  }

  private UsageException expected(String what) {
    String found =
        node instanceof ScalarNode scalar
            ? scalar.getValue().isEmpty() ? "nothing" : "'" + scalar.getValue() + "'"
            : node instanceof SequenceNode ? "a list" : "names with values";
    return refuse(name + ": expected " + what + ", found " + found);
  }

  /** Its members in the file's order, each of which must be one of {@code known}. */
  Map<String, Setting> members(List<String> known) {
    if (!(node instanceof MappingNode mapping)) {
      throw expected("lines of the form name: value, from " + String.join(", ", known));
    }
    Map<String, Setting> members = new LinkedHashMap<>();
    for (NodeTuple tuple : mapping.getValue()) {
      Node key = tuple.getKeyNode();
      Setting word = new Setting(file, lineOf(key), name, key);
      Setting member = new Setting(file, word.line, word.oneOf(known), tuple.getValueNode());
      if (members.put(member.name, member) != null) {
        throw member.refuse(member.name + " is given twice; keep one");
      }
    }
    return members;
  }

  boolean isList() {
    return node instanceof SequenceNode;
  }

  /** The items of a list. Anything else is a list of one. */
  List<Setting> items() {
    if (!(node instanceof SequenceNode sequence)) return List.of(this);
    if (sequence.getValue().isEmpty()) throw refuse(name + ": the list is empty");
    List<Setting> items = new ArrayList<>();
    for (Node item : sequence.getValue()) items.add(new Setting(file, lineOf(item), name, item));
    return items;
  }

  /** The setting as a report names it: {@code type: hash, set}. */
  String describe() {
    List<String> texts = new ArrayList<>();
    for (Setting item : items()) texts.add(item.text());
    return name + ": " + String.join(", ", texts);
  }

  String text() {
    if (!(node instanceof ScalarNode scalar) || scalar.getValue().isEmpty()) {
      throw expected("a value");
    }
    if (scalar.isPlain() && scalar.getValue().matches("null|~")) {
      throw expected("a value, or text in quotes");
    }
    // To YAML these are letters, so the pattern would quietly match nothing.
    if (scalar.isPlain() && "“”‘’„".indexOf(scalar.getValue().charAt(0)) >= 0) {
      throw expected("straight quotes around the text");
    }
    return scalar.getValue();
  }

  /** In any letter case. */
  String oneOf(List<String> known) {
    String word = lowerCase();
    if (known.contains(word)) return word;
    String nearest = Suggestions.nearest(word, known);
    throw refuse(
        "'"
            + text()
            + "' is not known in "
            + name
            + (nearest == null
                ? "; choose from " + String.join(", ", known)
                : "; did you mean " + nearest + "?"));
  }

  boolean isTrue() {
    return switch (lowerCase()) {
      case "true", "yes" -> true;
      case "false", "no" -> false;
      default -> throw expected("true or false");
    };
  }

  long count() {
    // Programs that write JSON often give a whole number a fraction of zero. 1.000 may be a
    // thousand.
    String digits = text().strip().replace("_", "").replaceFirst("\\.0$", "");
    if (!digits.matches("[0-9]{1,18}")) throw expected("a whole number such as 1000 or 1_000");
    return Long.parseLong(digits);
  }

  long byteCount() {
    try {
      return Sizes.parse(text().strip().replaceFirst("(?<=[0-9]) (?=\\p{Alpha})", ""));
    } catch (IllegalArgumentException e) {
      throw refuse(name + ": " + e.getMessage());
    }
  }

  long durationMillis() {
    Matcher parts = DURATION.matcher(lowerCase());
    if (!parts.matches()) throw expected("a duration such as 90s, 15m, 26h, 7d or 2w");
    long unitSeconds =
        switch (parts.group(2)) {
          case "m" -> 60;
          case "h" -> 3600;
          case "d" -> 86_400;
          case "w" -> 604_800;
          default -> 1;
        };
    return Long.parseLong(parts.group(1)) * unitSeconds * 1000;
  }

  ServerVersion server() {
    ServerVersion server = ServerVersion.ofLabel(lowerCase());
    if (server == null) throw expected("a server from redis-2.8 to 8.10 or valkey-7.2 to 9.1");
    return server;
  }

  private String lowerCase() {
    return text().strip().toLowerCase(Locale.ROOT);
  }
}
