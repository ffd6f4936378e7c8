package rdbkit.server.command.json;

import com.google.re2j.Matcher;
import com.google.re2j.Pattern;
import com.jayway.jsonpath.Configuration;
import com.jayway.jsonpath.JsonPath;
import com.jayway.jsonpath.Option;
import com.jayway.jsonpath.PathNotFoundException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.server.engine.CommandException;

/**
 * A path in RedisJSON's dialect, run by Jayway's JsonPath.
 *
 * <p>The two read three things differently, so a path is cut into steps at those. Jayway tests a
 * filter on an object itself where RedisJSON tests its members, merges the members of a union into
 * one object, and ignores the step and a negative end of a slice.
 */
final class Query {
  private static final Configuration LISTS =
      Configuration.defaultConfiguration().addOptions(Option.ALWAYS_RETURN_LIST);

  private static final String QUOTED = "\"(?:[^\"\\\\]|\\\\.)*\"|'(?:[^'\\\\]|\\\\.)*'";
  private static final Pattern STRUCTURE = Pattern.compile(QUOTED + "|[\\[\\],]");
  private static final String OPERAND = "[@$](?:" + QUOTED + "|[^\\s=!<>&|()'\"])*";
  private static final Pattern IN_FILTER =
      Pattern.compile(
          "(" + OPERAND + ")\\s*=~\\s*(" + QUOTED + ")|" + QUOTED + "|=~|[=!]=+\\s*[\\[{]?|\\$");
  private static final Pattern SLICE =
      Pattern.compile("(-?\\d{1,18})?\\s*:\\s*(-?\\d{1,18})?\\s*(?::\\s*([1-9]\\d{0,17})?)?");

  private interface Step {
    /** Adds to {@code found} what this step leads to from {@code node}. */
    void take(@Nullable Object node, @Nullable Object root, List<@Nullable Object> found);
  }

  private final String text;
  private final String path;
  private final List<Step> steps = new ArrayList<>();

  /** Throws {@link CommandException} for what is no path. */
  Query(String text) {
    this.text = text;
    if (!isLegacy()) path = text;
    else if (text.equals(".")) path = "$";
    else path = text.startsWith(".") || text.startsWith("[") ? "$" + text : "$." + text;
    try {
      cutIntoSteps();
    } catch (RuntimeException | StackOverflowError e) {
      // The library has no one type for its refusals, and no path may stop the server.
      throw invalid();
    }
  }

  String text() {
    return text;
  }

  /** A path of the first RedisJSON has no {@code $}, and stands for one value and not a list. */
  boolean isLegacy() {
    return !(text.equals("$") || text.startsWith("$.") || text.startsWith("$["));
  }

  CommandException missing() {
    return error("Path '" + path + "' does not exist");
  }

  List<@Nullable Object> select(@Nullable Object root) {
    List<@Nullable Object> nodes = Collections.singletonList(root);
    try {
      for (Step step : steps) {
        List<@Nullable Object> found = new ArrayList<>();
        for (Object node : nodes) step.take(node, root, found);
        nodes = found;
      }
    } catch (RuntimeException | StackOverflowError e) {
      throw invalid();
    }
    return nodes;
  }

  private void cutIntoSteps() {
    int plainStart = 1;
    int opening = 0;
    int selectorStart = 0;
    int depth = 0;
    List<String> selectors = new ArrayList<>();
    for (Matcher mark = STRUCTURE.matcher(path); mark.find(); ) {
      char kind = path.charAt(mark.start());
      if (kind == '[' && depth++ == 0) {
        opening = mark.start();
        selectorStart = mark.end();
        selectors.clear();
      } else if ((kind == ',' || kind == ']') && depth == 1) {
        selectors.add(path.substring(selectorStart, mark.start()).strip());
        selectorStart = mark.end();
      }
      if (kind != ']' || --depth != 0) continue;
      String first = selectors.get(0);
      if (selectors.size() == 1 && !first.startsWith("?") && !SLICE.matches(first)) continue;
      addLeadTo(path.substring(plainStart, opening));
      List<Step> union = selectors.stream().map(this::selector).toList();
      steps.add((node, root, found) -> union.forEach(each -> each.take(node, root, found)));
      plainStart = mark.end();
    }
    if (depth != 0) throw invalid();
    if (plainStart < path.length()) steps.add(plain(path.substring(plainStart)));
  }

  private void addLeadTo(String lead) {
    int dots = lead.endsWith("..") ? 2 : lead.endsWith(".") ? 1 : 0;
    if (lead.length() > dots) steps.add(plain(lead.substring(0, lead.length() - dots)));
    if (dots == 2) steps.add((node, root, found) -> descend(node, found));
  }

  private Step selector(String selector) {
    if (selector.startsWith("?")) return filter(selector.substring(1));
    Matcher slice = SLICE.matcher(selector);
    return slice.matches()
        ? slice(slice.group(1), slice.group(2), slice.group(3))
        : plain("[" + selector + "]");
  }

  private Step plain(String part) {
    if (!part.startsWith(".") && !part.startsWith("[")) throw invalid();
    JsonPath compiled = JsonPath.compile("$" + part);
    return (node, root, found) -> read(compiled, node, found);
  }

  /** Runs on a pair of the root and the candidates, as a condition may refer to both. */
  private Step filter(String condition) {
    StringBuilder translated = new StringBuilder();
    int end = 0;
    for (Matcher word = IN_FILTER.matcher(condition); word.find(); end = word.end()) {
      translated.append(condition, end, word.start()).append(translate(word));
    }
    JsonPath compiled = JsonPath.compile("$[1][?(" + translated + condition.substring(end) + ")]");
    return (node, root, found) -> read(compiled, Arrays.asList(root, childrenOf(node)), found);
  }

  private String translate(Matcher word) {
    String found = word.group().strip();
    String operand = word.group(1);
    if (operand != null) return search(operand, Objects.requireNonNull(word.group(2)));
    if (found.equals("$")) return "$[0]";
    // Jayway's own equality takes 1 for "1".
    if (found.equals("==") || found.equals("!=")) return found + "=";
    // What is left is a comparison with a whole array or object, or a regex that is no literal.
    if (found.startsWith("=") || found.startsWith("!")) throw invalid();
    return found;
  }

  /** Only a string is at least the empty one; Jayway would try the regex on other types too. */
  private static String search(String operand, String quoted) {
    String text = operand.startsWith("$") ? "$[0]" + operand.substring(1) : operand;
    String regex = quoted.substring(1, quoted.length() - 1).replaceAll("\\\\([\\\\\"'/])", "$1");
    return "(%s >= '' && %s =~ /(?s:.*?)(?:%s)(?s:.*)/)"
        .formatted(text, text, regex.replace("/", "\\x2f"));
  }

  private static Step slice(@Nullable String from, @Nullable String to, @Nullable String stride) {
    long step = stride == null ? 1 : Long.parseLong(stride);
    return (node, root, found) -> {
      if (!(node instanceof List<?> items)) return;
      long end = position(to, items.size(), items.size());
      for (long i = position(from, 0, items.size()); i < end; i += step) {
        found.add(items.get((int) i));
      }
    };
  }

  private static long position(@Nullable String given, int absent, int size) {
    long index = given == null ? absent : Long.parseLong(given);
    return index < 0 ? Math.max(0, size + index) : Math.min(size, index);
  }

  private static void read(JsonPath path, @Nullable Object node, List<@Nullable Object> found) {
    if (!(node instanceof Map || node instanceof List)) return;
    try {
      found.addAll(path.<List<@Nullable Object>>read(node, LISTS));
    } catch (PathNotFoundException e) {
      // That is how the library says that nothing matches.
    }
  }

  private static void descend(@Nullable Object node, List<@Nullable Object> found) {
    found.add(node);
    for (Object child : childrenOf(node)) descend(child, found);
  }

  private static List<?> childrenOf(@Nullable Object node) {
    if (node instanceof Map<?, ?> members) return new ArrayList<>(members.values());
    return node instanceof List<?> items ? items : List.of();
  }

  private CommandException invalid() {
    return error("cannot read the JSONPath " + Quoting.abbreviate(Slice.utf8(text)));
  }

  /** A reply's text has one char for each byte. */
  private static CommandException error(String message) {
    return CommandException.error(
        new String(message.getBytes(StandardCharsets.UTF_8), StandardCharsets.ISO_8859_1));
  }
}
