package rdbkit.format.internal.publish;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.RefusedException;

/**
 * Asks Linux who has a file open for writing. An idle Redis takes no lock and writes nothing, yet
 * would go on appending to a log that has been cut or replaced. Processes of other users and of
 * other containers may be invisible, so finding none proves nothing.
 */
public final class OpenFiles {
  private OpenFiles() {}

  /**
   * Throws if another process writes the file, one in the directory, or the log that it is part of;
   * or if it is a dump where a server works.
   */
  public static void refuseToReplace(Path path) throws IOException {
    String name = String.valueOf(path.getFileName());
    boolean isOfLog =
        name.endsWith(".manifest") || name.contains(".base.") || name.contains(".incr.");
    List<Path> files = new ArrayList<>();
    try (Stream<Path> tree = Files.walk(path.toRealPath())) {
      tree.filter(Files::isRegularFile).forEach(files::add);
    }
    if (isOfLog) files.addAll(entriesOf(Durability.directoryOf(path), "*.incr.aof"));
    String writer = otherWriterOf(files);
    if (writer != null) throw refusal(writer, "would go on writing to a deleted file");
    if (!name.endsWith(".rdb") || !Files.isRegularFile(path)) return;

    Path directory = Durability.directoryOf(path);
    String server = serverIn(directory);
    if (server == null) server = otherWriterOf(List.of(directory.resolve(DirectoryLock.FILE_NAME)));
    if (server != null) throw refusal(server, "may need " + name + " for its next start");
  }

  private static RefusedException refusal(String user, String harm) {
    return new RefusedException(
        "nothing was changed: " + user + ", and " + harm + "; stop it first, or write elsewhere");
  }

  /** As {@link #writerOf}, for files that this process may have open itself. */
  public static @Nullable String otherWriterOf(List<Path> files) throws IOException {
    return writerOf(files, Long.toString(ProcessHandle.current().pid()));
  }

  /** For example {@code process 812 has appendonly.aof open for writing}; or null. */
  public static @Nullable String writerOf(List<Path> files) throws IOException {
    return writerOf(files, "");
  }

  /**
   * A server keeps no dump open, but it works in its {@code dir}, and would save over the dump
   * there. For example {@code process 812 is a server that works in /data}; or null.
   */
  public static @Nullable String serverIn(Path directory) throws IOException {
    Path real = directory.toRealPath();
    for (Path process : processes()) {
      try {
        Path workplace = process.resolve("cwd");
        if (!Objects.equals(Files.readSymbolicLink(workplace).getFileName(), real.getFileName())
            || !identityOf(workplace).equals(identityOf(real))) continue;
        String title = new String(Files.readAllBytes(process.resolve("cmdline")), ISO_8859_1);
        if (title.matches("(?s).*(redis|valkey|keydb)-server.*") && hasEventLoop(process)) {
          return "process " + process.getFileName() + " is a server that works in " + directory;
        }
      } catch (IOException e) {
        // It has ended, or is not ours to see.
      }
    }
    return null;
  }

  /** A shell that is about to start a server has the server's name in its title too. */
  private static boolean hasEventLoop(Path process) {
    for (Path descriptor : entriesOf(process.resolve("fd"), "*")) {
      try {
        if (Files.readSymbolicLink(descriptor).toString().contains("[eventpoll]")) return true;
      } catch (IOException e) {
        // It was closed meanwhile.
      }
    }
    return false;
  }

  private static List<Path> processes() {
    return entriesOf(Path.of("/proc"), "[0-9]*");
  }

  private static @Nullable String writerOf(List<Path> files, String exceptProcess)
      throws IOException {
    Map<Object, Path> byIdentity = new HashMap<>();
    Set<Path> names = new HashSet<>();
    for (Path file : files) {
      if (Files.notExists(file)) continue;
      byIdentity.put(identityOf(file), file);
      names.add(file.toRealPath().getFileName());
    }
    if (names.isEmpty()) return null;
    for (Path process : processes()) {
      if (process.endsWith(exceptProcess)) continue;
      for (Path descriptor : entriesOf(process.resolve("fd"), "*")) {
        try {
          // The name comes first, since looking at a file on a dead mount would hang.
          if (!names.contains(Files.readSymbolicLink(descriptor).getFileName())) continue;
          Path file = byIdentity.get(identityOf(descriptor));
          if (file != null && isForWriting(descriptor)) {
            return "process " + process.getFileName() + " has " + file + " open for writing";
          }
        } catch (IOException e) {
          // It was closed meanwhile, or is not ours to see.
        }
      }
    }
    return null;
  }

  private static Object identityOf(Path file) throws IOException {
    return Objects.requireNonNullElse(
        Files.readAttributes(file, BasicFileAttributes.class).fileKey(), file);
  }

  /** The link's own mode is that of the opening. */
  private static boolean isForWriting(Path descriptor) throws IOException {
    return Files.getPosixFilePermissions(descriptor, LinkOption.NOFOLLOW_LINKS)
        .contains(PosixFilePermission.OWNER_WRITE);
  }

  private static List<Path> entriesOf(Path directory, String glob) {
    List<Path> entries = new ArrayList<>();
    try (DirectoryStream<Path> stream = Files.newDirectoryStream(directory, glob)) {
      stream.forEach(entries::add);
    } catch (IOException | DirectoryIteratorException e) {
      // Not Linux, a process that has ended, or another user's.
    }
    return entries;
  }
}
