package rdbkit.format.check;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.check.Finding.Cure;
import rdbkit.format.file.Layout;
import rdbkit.format.file.ServerSettings;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.text.TextFile;
import rdbkit.format.io.Quoting;

/**
 * Finds the files that a server could not open or append to. Its user is taken to be the owner of
 * the directory; where that is root, nothing can be told.
 */
final class AccessCheck {
  private static final int READ = 4;
  private static final int WRITE = 2;
  private static final int ENTER = 1;
  private static final int MAX_ACCOUNT_BYTES = 16 << 20;

  private final Path directory;
  private final int user;
  private final Report report;

  /**
   * A copy of a log that is kept read-only is no server's; only a stranger's files matter there.
   */
  private final boolean isServers;

  private AccessCheck(Path directory, boolean isServers, Report report) throws IOException {
    this.directory = directory;
    this.isServers = isServers;
    this.report = report;
    user = number(directory, "uid");
  }

  static void run(Layout layout, Report report) throws IOException {
    boolean isMultiPart = layout.kind() == Layout.Kind.MULTI_PART;
    Path data = layout.directory();
    if (data == null && !isMultiPart) return;
    Path home = Durability.directoryOf(layout.path());
    if (!home.getFileSystem().supportedFileAttributeViews().contains("unix")) return;
    AccessCheck check = new AccessCheck(data == null ? home : data, data != null, report);
    if (check.user == 0) return;
    List<Path> files = layout.files();
    Path appended = layout.isLog() ? appendedTo(layout) : null;
    if (data != null) check.requireDirectories(layout);
    if (isMultiPart) check.require(home, READ | WRITE | ENTER, "write in");
    for (Path file : files) {
      if (file.equals(appended)) check.require(file, READ | WRITE, "append to");
      else check.require(file, READ, "open");
    }
  }

  /** A server makes its log's directory at its first start, and to take in a single-file log. */
  private void requireDirectories(Layout layout) throws IOException {
    ServerSettings settings = layout.settings();
    boolean makesLog =
        layout.kind() == Layout.Kind.LOG
            || (layout.kind() == Layout.Kind.NOTHING && settings != null && settings.appendOnly());
    Path parts =
        directory.resolve(
            settings == null ? Manifest.DEFAULT_DIRECTORY : settings.logDirectoryName());
    boolean isMade = Files.isDirectory(parts);
    if (makesLog && isMade) require(parts, READ | WRITE | ENTER, "write in");
    if (layout.kind() == Layout.Kind.LOG || (makesLog && !isMade)) {
      require(directory, READ | WRITE | ENTER, "write in");
    } else {
      require(directory, ENTER, "enter");
    }
  }

  private static @Nullable Path appendedTo(Layout log) throws IOException {
    if (log.kind() == Layout.Kind.LOG) return log.path();
    List<Manifest.Entry> parts = ManifestCheck.of(log.path()).parts();
    if (parts.isEmpty() || parts.get(parts.size() - 1).type() == Manifest.Type.BASE) return null;
    return log.path().resolveSibling(parts.get(parts.size() - 1).name());
  }

  private void require(Path path, int rights, String verb) throws IOException {
    boolean owns = number(path, "uid") == user;
    int mode = number(path, "mode");
    if (owns ? !isServers || has(mode >> 6, rights) : has(mode >> 3, rights) && has(mode, rights))
      return;
    if (!owns && has(isMemberOf(number(path, "gid")) ? mode >> 3 : mode, rights)) return;
    String name = Files.getOwner(directory).getName();
    String file = Quoting.shellWord(path.toString());
    String chmod =
        "chmod u+" + (has(rights, ENTER) ? "rwx " : has(rights, WRITE) ? "rw " : "r ") + file;
    String chown = "chown " + Quoting.shellWord(name) + " " + file;
    report.add(
        Finding.error(
                "no-access",
                path.toString(),
                name + ", who owns " + directory + ", cannot " + verb + " " + path)
            .curedBy(Cure.ACCESS)
            .withCause(
                "it belongs to "
                    + Files.getOwner(path).getName()
                    + " and has the mode "
                    + Integer.toOctalString(mode & 0777))
            .withNext(owns ? chmod : has(mode >> 6, rights) ? chown : chown + " && " + chmod));
  }

  private static boolean has(int bits, int rights) {
    return (bits & rights) == rights;
  }

  private boolean isMemberOf(int group) throws IOException {
    boolean isListed = false;
    String name = null;
    for (String[] account : rowsOf("/etc/passwd")) {
      if (!account[2].equals(Integer.toString(user))) continue;
      isListed = true;
      name = account[0];
      if (account[3].equals(Integer.toString(group))) return true;
    }
    for (String[] row : rowsOf("/etc/group")) {
      boolean isGroup = row[2].equals(Integer.toString(group));
      if (isGroup && Arrays.asList(row[3].split(",", -1)).contains(name)) return true;
    }
    // A container's user is in no list here, but the directory shows its group.
    return !isListed && group != 0 && group == number(directory, "gid");
  }

  private static List<String[]> rowsOf(String table) throws IOException {
    Path path = Path.of(table);
    if (!Files.isReadable(path)) return List.of();
    return TextFile.read(path, MAX_ACCOUNT_BYTES)
        .text()
        .lines()
        .map(line -> line.split(":", -1))
        .filter(row -> row.length >= 4)
        .toList();
  }

  private static int number(Path path, String attribute) throws IOException {
    return (Integer) Files.getAttribute(path, "unix:" + attribute);
  }
}
