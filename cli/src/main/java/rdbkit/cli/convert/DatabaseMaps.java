package rdbkit.cli.convert;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import rdbkit.cli.source.FilterOptions;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.stage.Placement;

/** Reads {@code --map-db [SOURCE=]FROM:TO,...}. A source's own pairs win over those for all. */
final class DatabaseMaps {
  private static final String OPTION = "--map-db";
  private static final Pattern OF_SOURCE =
      Pattern.compile("([^,]*?|.*?[^0-9])[=:]((?:\\*|[0-9]+)[:=][0-9]+(?:,.*)?)");

  private DatabaseMaps() {}

  /** From the old number to the new, for each of the operands. */
  static List<Map<Integer, Integer>> of(Arguments arguments, List<String> operands) {
    Map<Integer, Integer> common = new HashMap<>();
    List<Map<Integer, Integer>> maps = new ArrayList<>();
    for (int i = 0; i < operands.size(); i++) maps.add(new HashMap<>());
    for (String given : arguments.strings(OPTION)) {
      Matcher scoped = OF_SOURCE.matcher(given);
      if (scoped.matches()) {
        read(scoped.group(2), maps.get(indexOf(scoped.group(1), operands)), "");
      } else {
        read(
            given,
            common,
            operands.size() > 1 ? "; for one source alone, write SOURCE=FROM:TO" : "");
      }
    }
    for (Map<Integer, Integer> own : maps) {
      if (!own.containsKey(Placement.OTHERS)) common.forEach(own::putIfAbsent);
    }
    return maps;
  }

  private static int indexOf(String source, List<String> operands) {
    List<Integer> found = new ArrayList<>();
    for (int i = 0; i < operands.size(); i++) {
      if (absolute(operands.get(i)).equals(absolute(source))) found.add(i);
    }
    if (found.size() == 1) return found.get(0);
    int place = source.matches("#[0-9]{1,6}") ? Integer.parseInt(source.substring(1)) : 0;
    if (place >= 1 && place <= operands.size()) return place - 1;
    throw new UsageException(
        OPTION
            + ": expected FROM:TO or SOURCE=FROM:TO, and '"
            + source
            + "' is "
            + (found.isEmpty() ? "none" : "more than one")
            + " of the sources; name one as it is given, or by its place, as in '#1=0:3'");
  }

  private static Path absolute(String operand) {
    return Path.of(operand).toAbsolutePath().normalize();
  }

  private static void read(String pairs, Map<Integer, Integer> map, String advice) {
    for (String item : pairs.split(",", -1)) {
      String pair = item.strip();
      String[] sides = pair.split("[:=]", -1);
      if (sides.length != 2)
        throw new UsageException(OPTION + ": expected FROM:TO, as in 3:0, found '" + pair + "'");
      int from = sides[0].equals("*") ? Placement.OTHERS : FilterOptions.database(OPTION, sides[0]);
      if (map.put(from, FilterOptions.database(OPTION, sides[1])) != null) {
        throw new UsageException(OPTION + ": database " + sides[0] + " is given twice" + advice);
      }
    }
  }
}
