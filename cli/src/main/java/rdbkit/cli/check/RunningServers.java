package rdbkit.cli.check;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import rdbkit.cli.source.OpenFiles;
import rdbkit.format.internal.file.Location;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.repair.RepairRefusedException;
import rdbkit.server.persistence.DirectoryLock;

/**
 * Keeps repairs off the log of a server that is idle, and so does not show itself by growth. Its
 * next write would build on commands that are gone, and would rule out the undo.
 */
final class RunningServers {
  private RunningServers() {}

  /** Creates no file, since the disk of a torn log is often full. */
  static void refuse(Location log) throws IOException {
    Path directory = Durability.directoryOf(log.path()).toRealPath();
    boolean hasParts = log.kind() == Location.Kind.MULTI_PART || isPart(log.path());
    String writer = OpenFiles.writerOf(hasParts ? partsIn(directory) : List.of(log.path()));
    if (writer != null) throw refusal(writer);
    Path above = directory.getParent();
    for (Path data : hasParts && above != null ? List.of(directory, above) : List.of(directory)) {
      if (DirectoryLock.isHeld(data)) throw refusal("an rdbkit server or rewrite is using " + data);
    }
  }

  /** By name, since the manifest may be what is damaged. */
  private static List<Path> partsIn(Path directory) throws IOException {
    try (Stream<Path> entries = Files.list(directory)) {
      return entries.filter(RunningServers::isPart).toList();
    }
  }

  private static boolean isPart(Path file) {
    return PartsOnDisk.logNameOfPart(String.valueOf(file.getFileName())) != null;
  }

  private static RepairRefusedException refusal(String cause) {
    return new RepairRefusedException("in-use", cause, "stop it, then run this again");
  }
}
