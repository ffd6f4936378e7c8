package rdbkit.cli.recover;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import rdbkit.format.internal.text.TextFile;
import rdbkit.format.internal.text.Words;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;

/**
 * The server's files as they were before a recovery. Every later release must read this version.
 *
 * <pre>
 * rdbkit recovery 1
 * dump "dump.rdb"                                    the places where a server keeps data,
 * log "appendonly.aof"                               whether or not a file was there
 * manifest "appendonlydir/appendonly.aof.manifest"
 * directory "appendonlydir" 0 0 0 999 999 488        name, size, bytes kept, modified (ms), user, group, mode
 * file "appendonlydir/appendonly.aof.1.incr.aof" 18806 18211 1766310000000 999 999 416
 * </pre>
 *
 * Names are relative to the data directory, and quoted as in redis.conf. A file that was cut where
 * it lay kept fewer bytes than its size.
 */
record Journal(Path dump, Path log, Path manifest, List<Original> originals) {
  private static final String HEADING = "rdbkit recovery 1";
  private static final int MAX_BYTES = 16 << 20;
  private static final int NO_OWNER = -1;

  record Original(
      boolean isDirectory,
      Path name,
      long size,
      long keptBytes,
      long modifiedMillis,
      int user,
      int group,
      int mode) {
    static Original of(Path home, Path path, long keptBytes) throws IOException {
      boolean isDirectory = Files.isDirectory(path);
      long size = isDirectory ? 0 : Files.size(path);
      return new Original(
          isDirectory,
          relative(home, path),
          size,
          Math.min(size, keptBytes),
          Files.getLastModifiedTime(path).toMillis(),
          number(path, "uid"),
          number(path, "gid"),
          number(path, "mode") & 0777);
    }

    /** Gives a file the owner and mode that this one had. */
    void restoreAccess(Path path) throws IOException {
      if (user == NO_OWNER) return;
      if (number(path, "uid") != user) Files.setAttribute(path, "unix:uid", user);
      if (number(path, "gid") != group) Files.setAttribute(path, "unix:gid", group);
      if ((number(path, "mode") & 0777) != mode) Files.setAttribute(path, "unix:mode", mode);
    }
  }

  static Path relative(Path home, Path path) {
    return home.toAbsolutePath().normalize().relativize(path.toAbsolutePath().normalize());
  }

  private static int number(Path path, String attribute) throws IOException {
    boolean isUnix = path.getFileSystem().supportedFileAttributeViews().contains("unix");
    return isUnix ? (Integer) Files.getAttribute(path, "unix:" + attribute) : NO_OWNER;
  }

  String toText() {
    StringBuilder text = new StringBuilder(HEADING).append('\n');
    text.append("dump ").append(quoted(dump)).append("\nlog ").append(quoted(log));
    text.append("\nmanifest ").append(quoted(manifest)).append('\n');
    for (Original file : originals) {
      text.append(file.isDirectory ? "directory " : "file ").append(quoted(file.name));
      for (long number :
          List.of(
              file.size,
              file.keptBytes,
              file.modifiedMillis,
              (long) file.user,
              (long) file.group,
              (long) file.mode)) {
        text.append(' ').append(number);
      }
      text.append('\n');
    }
    return text.toString();
  }

  private static String quoted(Path name) {
    return Quoting.quote(Slice.utf8(name.toString()));
  }

  static Journal read(Path file) throws IOException {
    List<String> lines = TextFile.read(file, MAX_BYTES).text().lines().toList();
    if (lines.size() < 4 || !lines.get(0).equals(HEADING)) {
      throw new IOException(
          file + " is damaged, or was written by a newer rdbkit; undo with that release");
    }
    List<Path> places = new ArrayList<>();
    List<Original> originals = new ArrayList<>();
    for (int i = 1; i < lines.size(); i++) {
      List<byte[]> split =
          Objects.requireNonNullElse(Words.split(Slice.utf8(lines.get(i))), List.of());
      List<String> words = split.stream().map(word -> new String(word, UTF_8)).toList();
      try {
        if (words.size() != (i < 4 ? 2 : 8)) throw new IllegalArgumentException();
        Path name = Path.of(words.get(1));
        // An undo may run as root, on a journal that the server's user can write.
        if (name.isAbsolute() || name.normalize().startsWith(".."))
          throw new IllegalArgumentException();
        if (i < 4) {
          places.add(name);
          continue;
        }
        long[] numbers = words.stream().skip(2).mapToLong(Long::parseLong).toArray();
        originals.add(
            new Original(
                words.get(0).equals("directory"),
                name,
                numbers[0],
                numbers[1],
                numbers[2],
                (int) numbers[3],
                (int) numbers[4],
                (int) numbers[5] & 0777));
      } catch (IllegalArgumentException e) {
        throw new IOException(
            file + ", line " + (i + 1) + " is damaged; copy the originals back by hand", e);
      }
    }
    return new Journal(places.get(0), places.get(1), places.get(2), originals);
  }
}
