package rdbkit.server.salvage;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import rdbkit.format.file.Layout;
import rdbkit.server.salvage.Records.Key;

/**
 * A sound dump or log, to be damaged many times.
 *
 * @param older the commands of an earlier log of the same server; empty if there is none
 */
record Subject(
    String name,
    Path path,
    List<Path> files,
    List<Records> parts,
    Map<Key, Long> contents,
    byte[] older) {
  static Subject of(String name, Path path, byte[] older) throws IOException {
    List<Path> files = filesOf(path);
    List<Records> parts = new ArrayList<>();
    for (Path file : files) parts.add(new Records(Files.readAllBytes(file)));
    return new Subject(name, path, files, parts, KeyDigests.of(path), older);
  }

  static List<Path> filesOf(Path path) throws IOException {
    return Files.isDirectory(path) ? Layout.of(path).parts() : List.of(path);
  }

  boolean isDump() {
    return path.toString().endsWith(".rdb");
  }
}
