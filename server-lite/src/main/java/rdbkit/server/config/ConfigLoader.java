package rdbkit.server.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.ConfigReader;
import rdbkit.format.internal.file.Directive;
import rdbkit.format.internal.io.Utf8;
import rdbkit.format.internal.text.Suggestions;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;

/** Builds a {@link Config} from a command line of the form {@code [redis.conf] --NAME VALUE...}. */
public final class ConfigLoader {
  private static final List<String> SPECIAL = List.of("include", "rename-command", "user");

  private final Config config = new Config();
  private final ConfigReader reader = new ConfigReader(new Lines());
  private final Set<Setting<?>> included = new HashSet<>();
  private final List<SaveRule> saveRules = new ArrayList<>();

  private boolean isInIncludedFile;

  private ConfigLoader() {}

  /** Throws {@link ConfigException}, naming the line or option, on the first fault. */
  public static Config load(List<String> arguments) {
    return new ConfigLoader().read(arguments);
  }

  private Config read(List<String> arguments) {
    boolean hasFile = !arguments.isEmpty() && !isOption(arguments.get(0));
    if (hasFile) {
      Path file = Syntax.path(arguments.get(0));
      try {
        reader.read(file);
      } catch (IOException e) {
        throw new ConfigException(ConfigReader.describe(e), e);
      }
      isInIncludedFile = false;
      config.loadedFrom(new ConfigFile(file.toAbsolutePath(), included));
    }

    config.applyUser();
    readOptions(arguments.subList(hasFile ? 1 : 0, arguments.size()));
    config.applyUser();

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
        apply(
            words.get(0).toLowerCase(Locale.ROOT),
            words.stream().skip(1).map(word -> word.getBytes(UTF_8)).toList());
      } catch (ConfigException e) {
        throw new ConfigException("command line: " + e.getMessage(), e);
      }
    }
  }

  private void apply(String name, List<byte[]> arguments) {
    Setting<?> setting = Settings.find(name);
    if (!isKnown(name)) throw new ConfigException(describeUnknown(name));
    try {
      if (setting != null) {
        assign(setting, arguments);
      } else if (name.equals("include")) {
        reader.include(text(exactly(1, arguments).get(0)));
      } else if (name.equals("rename-command")) {
        config.renameCommand(text(exactly(2, arguments).get(0)), text(arguments.get(1)));
      } else if (name.equals("user")) {
        config.declareUser(new DefaultUser(arguments));
      } else {
        config.set(name, joined(arguments));
      }
    } catch (IOException e) {
      throw new ConfigException(name + ": " + ConfigReader.describe(e), e);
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
    if (isInIncludedFile) {
      included.add(setting);
    }
  }

  /** Whether some Redis, Valkey or rdbkit has a directive of that name, in lower case. */
  public static boolean isKnown(String name) {
    return Settings.find(name) != null
        || SPECIAL.contains(name)
        || IgnoredDirectives.contains(name);
  }

  /**
   * Why Redis and Valkey refuse the values of a known directive; null if they may not. Their ranges
   * and their lists of flags differ from ours and from each other's, so those are not judged.
   */
  public static @Nullable String slipIn(Directive line) {
    List<byte[]> words = line.arguments();
    if (line.name().equals("user") || line.name().equals("loadmodule")) return null;
    if (words.isEmpty()) return line.name().equals("save") ? null : "expected a value";
    if (words.stream().skip(1).anyMatch(word -> word.length > 0 && word[0] == '#')) {
      return "too many values";
    }
    Setting<?> setting = Settings.find(line.name());
    if (setting == null || (setting.syntax.hasManyWords() && setting != Settings.SAVE)) return null;
    try {
      setting.syntax.parse(
          null, setting == Settings.SAVE ? joined(words) : exactly(1, words).get(0));
      return null;
    } catch (ConfigException e) {
      boolean mayFit =
          setting == Settings.NOTIFY_KEYSPACE_EVENTS
              || (setting == Settings.MAXMEMORY_POLICY && line.text(0).endsWith("-lrm"))
              || (setting.defaultValue instanceof Number && line.text(0).matches("[0-9]+"));
      return mayFit && words.size() == 1 ? null : e.getMessage();
    }
  }

  /** The directive that an unknown name is probably a slip for, or null. */
  public static @Nullable String nearestTo(String name) {
    List<String> known = new ArrayList<>(SPECIAL);
    Settings.all().forEach(setting -> known.addAll(setting.names()));
    known.addAll(IgnoredDirectives.names());
    return Suggestions.nearest(name, known);
  }

  private static String describeUnknown(String name) {
    String nearest = nearestTo(name);
    return "unknown directive "
        + Quoting.abbreviate(Slice.utf8(name))
        + (nearest == null ? "" : "; did you mean " + nearest + "?");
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

  private final class Lines implements ConfigReader.Handler {
    @Override
    public void apply(Directive line) throws IOException {
      for (int i = 0; i < line.arguments().size(); i++) {
        // A password must not silently become another one.
        if (Utf8.isValid(Slice.of(line.arguments().get(i))) && line.text(i).contains("\ufffd")) {
          throw line.refusal(
              "the value is not UTF-8; save the file so, or write bytes as \"\\xe9\"");
        }
      }
      isInIncludedFile = line.isIncluded();
      try {
        ConfigLoader.this.apply(line.name(), line.arguments());
      } catch (ConfigException e) {
        throw new IOException(line.place() + ": " + e.getMessage(), e);
      }
    }

    @Override
    public Path directory() {
      return config.get(Settings.DIR);
    }
  }
}
