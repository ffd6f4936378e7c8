package rdbkit.server.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Stream;
import rdbkit.format.internal.text.Glob;
import rdbkit.format.internal.text.Suggestions;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;

/** Builds a {@link Config} from a command line of the form {@code [redis.conf] --NAME VALUE...}. */
public final class ConfigLoader {
  private static final int MAX_INCLUDE_DEPTH = 16;
  private static final int MAX_FILES = 1000;

  private final Config config = new Config();
  private final Deque<Path> openFiles = new ArrayDeque<>();
  private final Set<Setting<?>> included = new HashSet<>();
  private final List<SaveRule> saveRules = new ArrayList<>();

  private int filesRead;

  private ConfigLoader() {}

  /** Throws {@link ConfigException}, naming the line or option, on the first fault. */
  public static Config load(List<String> arguments) {
    return new ConfigLoader().read(arguments);
  }

  private Config read(List<String> arguments) {
    boolean hasFile = !arguments.isEmpty() && !isOption(arguments.get(0));
    if (hasFile) {
      Path file = Syntax.path(arguments.get(0));
      readFile(file);
      config.loadedFrom(new ConfigFile(file.toAbsolutePath(), included));
    }

    readOptions(arguments.subList(hasFile ? 1 : 0, arguments.size()));

    return config;
  }

  private static boolean isOption(String argument) {
    return argument.startsWith("--");
  }

  private void readOptions(List<String> arguments) {
    int next = 0;
    while (next < arguments.size()) {
      String option = arguments.get(next++);
      if (!isOption(option)) {
        throw new ConfigException(
            "unexpected argument '" + option + "': after the file, options read --NAME VALUE");
      }
      // Besides "--port" "6380", scripts pass "--port=6380" and "--port 6380" as one argument.
      List<String> words = new ArrayList<>(List.of(option.substring(2).split("[= ]", 2)));
      while (next < arguments.size() && !isOption(arguments.get(next))) {
        words.add(arguments.get(next++));
      }
      try {
        apply(words.stream().map(word -> word.getBytes(UTF_8)).toList());
      } catch (ConfigException e) {
        throw new ConfigException("command line: " + e.getMessage(), e);
      }
    }
  }

  private void readFile(Path file) {
    Path absolute = file.toAbsolutePath().normalize();
    if (openFiles.contains(absolute)) {
      throw new ConfigException(file + " includes itself");
    }
    if (openFiles.size() >= MAX_INCLUDE_DEPTH || ++filesRead > MAX_FILES) {
      throw new ConfigException(
          "more than " + MAX_INCLUDE_DEPTH + " levels or " + MAX_FILES + " files of includes");
    }
    List<String> lines = ConfigText.read(file);
    openFiles.push(absolute);
    for (int i = 0; i < lines.size(); i++) {
      try {
        List<byte[]> words = ConfigText.words(lines.get(i));
        if (!words.isEmpty()) {
          apply(words);
        }
      } catch (ConfigException e) {
        throw new ConfigException(file + ", line " + (i + 1) + ": " + e.getMessage(), e);
      }
    }
    openFiles.pop();
  }

  private void apply(List<byte[]> words) {
    String name = new String(words.get(0), UTF_8).toLowerCase(Locale.ROOT);
    List<byte[]> arguments = words.subList(1, words.size());
    Setting<?> setting = Settings.find(name);
    boolean special =
        name.equals("include") || name.equals("rename-command") || name.equals("user");
    if (setting == null && !special && !IgnoredDirectives.contains(name)) {
      throw unknown(name);
    }
    try {
      if (setting != null) {
        assign(setting, arguments);
      } else if (name.equals("include")) {
        include(text(exactly(1, arguments).get(0)));
      } else if (name.equals("rename-command")) {
        config.renameCommand(text(exactly(2, arguments).get(0)), text(arguments.get(1)));
      } else if (name.equals("user")) {
        Password password = DefaultUser.password(arguments);
        if (password.isSet()) config.set(Settings.REQUIREPASS, password);
      } else {
        config.set(name, joined(arguments));
      }
    } catch (ConfigException e) {
      boolean commented = arguments.stream().anyMatch(word -> word.length > 0 && word[0] == '#');
      String hint = commented && setting != null ? " (a comment needs a line of its own)" : "";
      throw new ConfigException(name + ": " + e.getMessage() + hint, e);
    }
  }

  private void assign(Setting<?> setting, List<byte[]> arguments) {
    byte[] value = setting.syntax.hasManyWords() ? joined(arguments) : exactly(1, arguments).get(0);
    config.set(setting.name(), value);
    if (setting == Settings.SAVE) {
      // Lines of rules add up, until an empty one drops them all.
      if (config.get(Settings.SAVE).isEmpty()) {
        saveRules.clear();
      }
      saveRules.addAll(config.get(Settings.SAVE));
      config.set(Settings.SAVE, List.copyOf(saveRules));
    }
    if (openFiles.size() > 1) {
      included.add(setting);
    }
  }

  /**
   * A relative name is looked up as Redis does, under {@code dir}, then beside the including file.
   */
  private void include(String name) {
    List<Path> files = matching(config.get(Settings.DIR).resolve(Syntax.path(name)));
    if (files.isEmpty() && !openFiles.isEmpty()) {
      files = matching(openFiles.element().resolveSibling(name));
    }
    if (files.isEmpty() && !hasWildcard(name)) {
      throw new ConfigException("cannot read " + name + ": no such file or directory");
    }
    files.forEach(this::readFile);
  }

  private static List<Path> matching(Path pattern) {
    Path parent = pattern.getParent();
    if (parent == null || !hasWildcard(pattern.toString()) || Files.exists(pattern)) {
      return Files.exists(pattern) ? List.of(pattern) : List.of();
    }
    Slice glob = Slice.utf8(pattern.getFileName().toString());
    List<Path> found = new ArrayList<>();
    for (Path directory : matching(parent).stream().filter(Files::isDirectory).toList()) {
      try (Stream<Path> entries = Files.list(directory)) {
        entries
            .filter(entry -> Glob.matches(glob, Slice.utf8(entry.getFileName().toString())))
            .sorted()
            .forEach(found::add);
      } catch (IOException e) {
        throw new ConfigException("cannot list " + directory + ": " + ConfigText.reason(e), e);
      }
    }
    return found;
  }

  private static boolean hasWildcard(String name) {
    return name.contains("*") || name.contains("?") || name.contains("[");
  }

  private static ConfigException unknown(String name) {
    List<String> known = new ArrayList<>();
    Settings.all().forEach(setting -> known.addAll(setting.names()));
    known.addAll(List.of("include", "rename-command", "user"));
    known.addAll(IgnoredDirectives.names());
    String nearest = Suggestions.nearest(name, known);
    return new ConfigException(
        "unknown directive "
            + Quoting.abbreviate(Slice.utf8(name))
            + (nearest == null ? "" : "; did you mean " + nearest + "?"));
  }

  private static List<byte[]> exactly(int count, List<byte[]> arguments) {
    if (arguments.size() != count) {
      throw new ConfigException(
          "expected "
              + (count == 1 ? "1 value" : count + " values")
              + ", found "
              + arguments.size());
    }
    return arguments;
  }

  private static String text(byte[] word) {
    return new String(word, UTF_8);
  }

  private static byte[] joined(List<byte[]> words) {
    var out = new ByteArrayOutputStream();
    for (byte[] word : words) {
      if (out.size() > 0) {
        out.write(' ');
      }
      out.writeBytes(word);
    }
    return out.toByteArray();
  }
}
