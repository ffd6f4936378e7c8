package rdbkit.format.internal.catalogue;

import java.util.HashMap;
import java.util.Map;

/** Reads lines of {@code value: name name ...}, where an indented line goes on with the names. */
final class NameTable {
  private NameTable() {}

  static Map<String, String> parse(String lines) {
    Map<String, String> byName = new HashMap<>();
    for (String line : lines.replaceAll("\n +", " ").lines().toList()) {
      String[] halves = line.split(": ", 2);
      for (String name : halves[1].split(" ", -1)) byName.put(name, halves[0]);
    }
    return byName;
  }
}
