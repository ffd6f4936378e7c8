package rdbkit.cli.verdict;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.check.Finding;
import rdbkit.format.check.Report;
import rdbkit.format.file.ServerSettings;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.file.Directive;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ServerVersion;
import rdbkit.server.config.ConfigLoader;

/** Finds what in a configuration stops its server before any data is read. */
final class ConfigCheck {
  private static final int MAX_NODES_BYTES = 64 << 20;
  private static final int WORDS_OF_NODE = 8;

  private final ServerSettings settings;
  private final @Nullable Path directory;
  private final @Nullable ServerVersion server;
  private final Report report;

  /** From the new name of each command that has been renamed so far to its own. */
  private final Map<String, String> newNames = new HashMap<>();

  private final Set<String> renamed = new HashSet<>();

  /** {@code directory} holds the data, if a whole directory is being judged. */
  ConfigCheck(
      ServerSettings settings,
      @Nullable Path directory,
      @Nullable ServerVersion server,
      Report report) {
    this.settings = settings;
    this.directory = directory;
    this.server = server;
    this.report = report;
  }

  void run() throws IOException {
    for (Path file : settings.markedFiles()) {
      String message = file + " has a byte-order mark, at which Redis and Valkey stop";
      report.add(error(file, message).withNext("save it as UTF-8 without that mark"));
    }
    for (Directive line : settings.directives()) {
      if (ConfigLoader.isKnown(line.name())) checkKnown(line);
      else checkUnknown(line);
    }
    if (directory == null) return;
    checkNamedFiles(directory);
    if (settings.isCluster()) checkNodes(directory);
  }

  private void checkUnknown(Directive line) {
    String name = Quoting.abbreviate(Slice.utf8(line.name()));
    Finding finding = error(line.file(), line.place() + ": the directive " + name + " is unknown");
    String nearest = ConfigLoader.nearestTo(line.name());
    if (nearest != null) {
      report.add(
          finding.withCause("a slip, which stops a server's start").withNext("write " + nearest));
    } else if (report.status() == Report.Status.SOUND && settings.modules().isEmpty()) {
      report.unsupported(
          finding
              .withCause("a server that does not know it either will not start")
              .withNext(
                  "correct it; if the server has it, name the data directory without --config"));
    }
  }

  private void checkKnown(Directive line) {
    String fault = faultOf(line);
    if (fault == null) return;
    report.add(
        error(line.file(), String.valueOf(line.refusal(fault).getMessage()))
            .withCause("a server stops at that line")
            .withNext("correct the line, or take it out"));
  }

  private @Nullable String faultOf(Directive line) {
    String name = line.name();
    if (server != null && MissingDirectives.lacks(server, name))
      return server + " does not have it";
    if (name.equals("rename-command")) return rename(line);
    // Valkey's Lua engine is a module that needs no loadmodule.
    if (name.contains(".") && !name.startsWith("lua.") && settings.modules().isEmpty()) {
      return "it belongs to a module, and there is no loadmodule line";
    }
    boolean follows = name.equals("replicaof") || name.equals("slaveof");
    if (follows && settings.isCluster() && !line.arguments().isEmpty()) {
      if (!line.text(0).equalsIgnoreCase("no")) return "a node of a cluster cannot have it";
    }
    return ConfigLoader.slipIn(line);
  }

  private @Nullable String rename(Directive line) {
    String from = line.text(0).toLowerCase(Locale.ROOT);
    String to = line.text(1).toLowerCase(Locale.ROOT);
    String own = commandCalled(from);
    if (own == null) return "no command is called " + Quoting.abbreviate(Slice.utf8(from));
    renamed.add(own);
    newNames.remove(from);
    if (to.isEmpty()) return null;
    if (commandCalled(to) != null) return "another command is called " + to;
    newNames.put(to, own);
    return null;
  }

  private @Nullable String commandCalled(String name) {
    if (newNames.containsKey(name)) return newNames.get(name);
    CommandSpec spec = CommandCatalogue.find(name);
    boolean exists = spec != null && (server == null || spec.isKnownTo(server));
    return exists && !renamed.contains(name) ? name : null;
  }

  private void checkNamedFiles(Path data) throws IOException {
    for (String module : settings.modules()) {
      // The system looks for a bare name among its own libraries.
      if (module.contains("/")) require(data.resolve(module), "loadmodule", data);
    }
    String users = last("aclfile", "");
    if (!users.isEmpty()) require(data.resolve(users), "aclfile", data);
    for (String directive : List.of("logfile", "unixsocket")) {
      Path home = data.resolve(last(directive, "")).getParent();
      if (home != null && !last(directive, "").isEmpty()) require(home, directive, data);
    }
  }

  /** A check often runs in a container of its own, which sees the data and nothing else. */
  private void require(Path path, String directive, Path data) throws IOException {
    if (!Files.notExists(path)) return;
    String file = settings.file().toString();
    String message = file + ": " + directive + " needs " + path + ", which is not here";
    report.add(
        path.startsWith(data) || isOnServersMachine(data)
            ? error(settings.file(), message).withNext("restore it, or correct the line")
            : Finding.note("not-seen", file, message + "; the server is assumed to have it"));
  }

  private boolean isOnServersMachine(Path data) throws IOException {
    Path configured = settings.directory();
    if (configured.isAbsolute()
        && !(Files.isDirectory(configured) && Files.isSameFile(configured, data))) return false;
    for (String folder : Objects.toString(System.getenv("PATH"), "").split(":", -1)) {
      for (String program : List.of("redis-server", "valkey-server")) {
        if (Files.isExecutable(Path.of(folder, program))) return true;
      }
    }
    return false;
  }

  /** A node without that file, or with an empty one, starts as a new node. */
  private void checkNodes(Path data) throws IOException {
    Path file = data.resolve(last("cluster-config-file", "nodes.conf"));
    if (!Files.isRegularFile(file) || Files.size(file) == 0) return;
    String text;
    try (InputStream in = Files.newInputStream(file)) {
      text = new String(in.readNBytes(MAX_NODES_BYTES), ISO_8859_1);
    }
    boolean hasItself = false;
    boolean isWhole = true;
    for (String line : text.lines().toList()) {
      String[] words = line.strip().split(" +", -1);
      if (line.isEmpty() || line.charAt(0) == 0 || words[0].equalsIgnoreCase("vars")) continue;
      isWhole &= words.length >= WORDS_OF_NODE && words[0].matches("[0-9a-z]{40}");
      hasItself |= isWhole && words[2].contains("myself");
    }
    if (isWhole && hasItself) return;
    report.add(
        error(file, file + " is damaged, which stops the node's start")
            .withCause("a torn write, or an edit by hand")
            .withNext("restore it; or move it away, and add the node to its cluster again"));
  }

  private String last(String name, String fallback) {
    String value = fallback;
    for (Directive line : settings.directives()) {
      if (line.name().equals(name) && line.arguments().size() == 1) value = line.text(0);
    }
    return value;
  }

  private static Finding error(Path file, String message) {
    return Finding.error("bad-config", file.toString(), message).curedBy(Finding.Cure.SERVER);
  }
}
