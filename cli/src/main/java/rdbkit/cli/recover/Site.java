package rdbkit.cli.recover;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.terminal.UsageException;
import rdbkit.cli.verdict.Judgement;
import rdbkit.format.check.FileKind;
import rdbkit.format.check.Verdict;
import rdbkit.format.file.Layout;
import rdbkit.format.file.Layout.Kind;
import rdbkit.format.file.ServerSettings;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.io.Quoting;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.ServerVersion;

/**
 * The server's files that are to be recovered.
 *
 * @param loaded what the server loads, or is assumed to
 * @param home the data directory, or else the directory of the log or the file that was named
 * @param server null unless the user or the server's own messages have said which it is
 */
record Site(Layout loaded, Path home, String name, @Nullable ServerVersion server) {
  /** From Redis 7 on, servers keep a log in parts. */
  private static final int FIRST_MULTI_PART_VERSION = 10;

  static Site of(String operand, @Nullable ServerSettings settings, @Nullable ServerVersion server)
      throws IOException {
    Layout layout = Layout.of(Path.of(operand), settings);
    if (layout.kind() == Kind.FILE) layout = inPlace(layout);
    Path directory = layout.directory();
    Path home = directory != null ? directory : layout.path().resolveSibling("");
    return new Site(layout, home.toString().isEmpty() ? Path.of(".") : home, operand, server);
  }

  /** A file that is named by itself is taken to lie where its server loads it. */
  private static Layout inPlace(Layout file) throws IOException {
    Path manifest = PartsOnDisk.manifestOfPart(file.path());
    if (manifest != null) return Layout.named(Kind.MULTI_PART, manifest, file.settings());
    if (!Files.isRegularFile(file.path())) throw notAServers(file);
    try (PartReader part = file.open(file.path())) {
      if (part.foreignness() != null || part.wrapping() != null) throw notAServers(file);
      boolean isLog = part.isLog() || part.expectsCommands();
      return Layout.named(isLog ? Kind.LOG : Kind.DUMP, file.path(), file.settings());
    }
  }

  private static UsageException notAServers(Layout file) {
    return new UsageException(
        file.path()
            + " is no file that a server loads; name the data directory or redis.conf, and give a backup with --backup");
  }

  Site forServer(ServerVersion known) {
    return new Site(loaded, home, name, known);
  }

  @Nullable ServerSettings settings() {
    return loaded.settings();
  }

  @Nullable Layout log() {
    return among(true);
  }

  @Nullable Layout dump() {
    return among(false);
  }

  private @Nullable Layout among(boolean wantsLog) {
    for (Layout layout : Arrays.asList(loaded, loaded.rival())) {
      if (layout != null && layout.kind() != Kind.NOTHING && layout.isLog() == wantsLog)
        return layout;
    }
    return null;
  }

  /** Whether the server needs a log. Where nothing is there and nothing says so, it gets a dump. */
  boolean needsLog() {
    ServerSettings settings = settings();
    return settings != null && loaded.directory() != null ? settings.appendOnly() : loaded.isLog();
  }

  Path dumpPath() {
    Layout dump = dump();
    ServerSettings settings = settings();
    if (dump != null) return dump.path();
    return home.resolve(settings == null ? Layout.DEFAULT_DUMP_NAME : settings.dumpName());
  }

  /** Where the log is, or where a server that loads that version would look for one. */
  Layout logPlace(@Nullable RdbVersion version) {
    Layout log = log();
    if (log != null) return log;
    boolean isOld =
        server != null
            ? server.compareTo(ServerVersion.REDIS_7_0) < 0
            : version != null && version.number() < FIRST_MULTI_PART_VERSION;
    return isOld
        ? Layout.named(Kind.LOG, home.resolve(logName()), settings())
        : Layout.named(Kind.MULTI_PART, manifestPath(), settings());
  }

  String logName() {
    ServerSettings settings = settings();
    Layout log = log();
    if (log != null) return PartsOnDisk.logNameOf(log.path());
    return settings == null ? Manifest.DEFAULT_LOG_NAME : settings.logName();
  }

  Path manifestPath() {
    Layout log = log();
    ServerSettings settings = settings();
    if (log != null && log.kind() == Kind.MULTI_PART) return log.path();
    String directory = settings == null ? Manifest.DEFAULT_DIRECTORY : settings.logDirectoryName();
    return home.resolve(directory).resolve(logName() + Manifest.SUFFIX);
  }

  /** The files of the log and the dump. */
  List<Path> files() throws IOException {
    List<Path> files = new ArrayList<>(loaded.files());
    Layout rival = loaded.rival();
    if (rival != null) files.addAll(rival.files());
    return files;
  }

  /** For a file that is new here: the directory's owner's, and no more open than its source. */
  FileAccess accessFor(Path source) throws IOException {
    FileAccess access = FileAccess.inPlaceOf(source);
    boolean isRoots = FileAccess.hasModes(home) && Files.getOwner(home).getName().equals("root");
    return isRoots ? access : access.ownedLike(home);
  }

  /** The start of a command line for these files. */
  String command() {
    ServerSettings settings = settings();
    String config = settings == null ? name : settings.file().toString();
    return "rdbkit recover "
        + Quoting.shellWord(name.startsWith("-") ? "./" + name : name)
        + (config.equals(name) ? "" : " --config " + Quoting.shellWord(config));
  }

  /** Checks files as this server would load them. */
  Verdict check(Layout layout) throws IOException {
    FileKind kind = layout.isLog() ? FileKind.AOF : FileKind.RDB;
    return Judgement.newCheck(kind, server).check(layout, name);
  }

  /** Other files, to be read with this server's settings. */
  Layout view(Kind kind, Path path) {
    return Layout.named(kind, path, settings());
  }
}
