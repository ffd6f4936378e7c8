package rdbkit.format.file;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import rdbkit.format.internal.file.ConfigReader;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.Directive;
import rdbkit.format.internal.file.Manifest;

/** What a redis.conf says about the files that its server loads, and how it loads them. */
public final class ServerSettings {
  private final Path file;
  private final List<Directive> directives = new ArrayList<>();
  private final Map<String, String> renamedCommands = new LinkedHashMap<>();
  private final List<String> modules = new ArrayList<>();
  private final ConfigReader reader = new ConfigReader(new Reading());
  private Path directory = Path.of("");
  private String dumpName = Layout.DEFAULT_DUMP_NAME;
  private String logName = Manifest.DEFAULT_LOG_NAME;
  private String logDirectoryName = Manifest.DEFAULT_DIRECTORY;
  private String serverLog = "";
  private boolean appendOnly;
  private boolean cluster;
  private int databases = 16;
  private int clusterDatabases = 1;

  private ServerSettings(Path file) {
    this.file = file;
  }

  /** Throws, with the file and the line, for a setting that a server would refuse. */
  public static ServerSettings read(Path file) throws IOException {
    ServerSettings settings = new ServerSettings(file);
    Content content = Files.isRegularFile(file) ? Content.of(file) : Content.UNKNOWN;
    if (content == Content.SNAPSHOT || content == Content.MANIFEST) {
      throw new FileSystemException(file.toString(), null, "is data, and not a redis.conf");
    }
    settings.reader.read(file);
    return settings;
  }

  public Path file() {
    return file;
  }

  /** The file and all that it includes. */
  public List<Path> files() {
    return reader.files();
  }

  /** Those of {@link #files} that have a byte-order mark. */
  public List<Path> markedFiles() {
    return reader.markedFiles();
  }

  public List<Directive> directives() {
    return Collections.unmodifiableList(directives);
  }

  /** {@code dir}. If it is relative, it starts from wherever the server is started. */
  public Path directory() {
    return directory;
  }

  public String dumpName() {
    return dumpName;
  }

  public String logName() {
    return logName;
  }

  public String logDirectoryName() {
    return logDirectoryName;
  }

  /** {@code logfile}: where the server writes its messages, or empty for standard output. */
  public String serverLog() {
    return serverLog;
  }

  public boolean appendOnly() {
    return appendOnly;
  }

  public boolean isCluster() {
    return cluster;
  }

  /** How many databases the server has. A cluster's node has one, unless Valkey is told more. */
  public int databases() {
    return cluster ? clusterDatabases : databases;
  }

  /** From each command's own name to the one that it goes by, in lower case; empty if removed. */
  public Map<String, String> renamedCommands() {
    return Collections.unmodifiableMap(renamedCommands);
  }

  /** The paths after {@code loadmodule}. */
  public List<String> modules() {
    return Collections.unmodifiableList(modules);
  }

  private final class Reading implements ConfigReader.Handler {
    @Override
    public Path directory() {
      return directory;
    }

    @Override
    public boolean isDirectoryCertain() {
      return directory.isAbsolute() && Files.isDirectory(directory);
    }

    @Override
    public void apply(Directive line) throws IOException {
      directives.add(line);
      switch (line.name()) {
        case "dir" -> directory = directory.resolve(value(line)).normalize();
        case "dbfilename" -> dumpName = bareName(line);
        case "appendfilename" -> logName = bareName(line);
        case "appenddirname" -> logDirectoryName = bareName(line);
        case "logfile" -> serverLog = value(line);
        case "appendonly" -> appendOnly = isYes(line);
        case "cluster-enabled" -> cluster = isYes(line);
        case "databases" -> databases = count(line);
        case "cluster-databases" -> clusterDatabases = count(line);
        case "rename-command" -> rename(line.requireCount(2));
        case "loadmodule" -> {
          if (line.arguments().isEmpty()) throw line.refusal("expected the module's path");
          modules.add(line.text(0));
        }
        default -> {}
      }
    }

    private void rename(Directive line) {
      String from = line.text(0).toLowerCase(Locale.ROOT);
      // A command can be renamed again, under its new name.
      for (Map.Entry<String, String> earlier : renamedCommands.entrySet()) {
        if (earlier.getValue().equals(from)) from = earlier.getKey();
      }
      renamedCommands.put(from, line.text(1).toLowerCase(Locale.ROOT));
    }

    private static String value(Directive line) throws IOException {
      return line.requireCount(1).text(0);
    }

    private static String bareName(Directive line) throws IOException {
      String name = value(line);
      if (Manifest.isBareName(name)) return name;
      throw line.refusal("expected a name without a path, found '" + name + "'");
    }

    private static boolean isYes(Directive line) throws IOException {
      String word = value(line);
      if (word.equalsIgnoreCase("yes") || word.equalsIgnoreCase("no")) {
        return word.equalsIgnoreCase("yes");
      }
      throw line.refusal("expected yes or no, found '" + word + "'");
    }

    private static int count(Directive line) throws IOException {
      String word = value(line);
      if (word.matches("[1-9][0-9]{0,8}")) return Integer.parseInt(word);
      throw line.refusal("expected a number from 1 on, found '" + word + "'");
    }
  }
}
