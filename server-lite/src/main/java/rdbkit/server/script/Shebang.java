package rdbkit.server.script;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import rdbkit.format.internal.text.Words;
import rdbkit.format.io.Slice;
import rdbkit.server.engine.CommandException;

/**
 * A first line such as {@code #!lua flags=no-writes} or {@code #!lua name=locks}.
 *
 * @param body the code after it, which keeps the line's end so that line numbers stay right
 */
record Shebang(String engine, List<String> options, String body) {
  private static final String MARK = "#!";
  private static final String FLAGS = "flags=";
  private static final String NAME = "name=";

  static boolean starts(String source) {
    return source.startsWith(MARK);
  }

  static Shebang ofScript(String source) {
    Shebang shebang = parse(source, "Invalid script shebang", "Invalid engine in script shebang");
    if (shebang.engine.equals("lua")) return shebang;
    throw CommandException.error("Unexpected engine in script shebang: " + MARK + shebang.engine);
  }

  static Shebang ofLibrary(String source) {
    if (!starts(source)) throw CommandException.error("Missing library metadata");
    return parse(source, "Invalid library metadata", "Invalid library metadata");
  }

  private static Shebang parse(String source, String ifUnended, String ifMisquoted) {
    int end = source.indexOf('\n');
    if (end < 0) throw CommandException.error(ifUnended);
    List<byte[]> split = Words.split(Slice.of(source.substring(0, end).getBytes(ISO_8859_1)));
    if (split == null) throw CommandException.error(ifMisquoted);
    List<String> words = split.stream().map(word -> new String(word, ISO_8859_1)).toList();
    return new Shebang(
        words.get(0).substring(MARK.length()),
        words.subList(1, words.size()),
        source.substring(end));
  }

  Set<ScriptFlag> flags() {
    Set<ScriptFlag> flags = EnumSet.noneOf(ScriptFlag.class);
    for (String option : options) {
      if (!option.startsWith(FLAGS))
        throw CommandException.unknownSyntax("Unknown lua shebang option: " + option);
      if (option.equals(FLAGS)) continue;
      for (String label : option.substring(FLAGS.length()).split(",", -1)) {
        ScriptFlag flag = ScriptFlag.labelled(label);
        if (flag == null)
          throw CommandException.error("Unexpected flag in script shebang: " + label);
        flags.add(flag);
      }
    }
    return flags;
  }

  String libraryName() {
    String name = null;
    for (String option : options) {
      if (!option.regionMatches(true, 0, NAME, 0, NAME.length())) {
        throw CommandException.error("Invalid metadata value given: " + option);
      }
      if (name != null) {
        throw CommandException.error(
            "Invalid metadata value, name argument was given multiple times");
      }
      name = option.substring(NAME.length());
    }
    if (name == null) throw CommandException.error("Library name was not given");
    if (!Library.isName(name)) throw CommandException.error(Library.BAD_NAME);
    return name;
  }
}
