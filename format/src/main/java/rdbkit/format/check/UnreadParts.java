package rdbkit.format.check;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import rdbkit.format.internal.file.Location;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.io.Quoting;

/** Finds the data of a log that reading one place leaves out, so that it is never left unsaid. */
public final class UnreadParts {
  private UnreadParts() {}

  /** A sentence for each omission, with the next step. */
  public static List<String> of(Location location) throws IOException {
    List<String> sentences = new ArrayList<>();
    Path path = location.path();
    if (location.kind() == Location.Kind.MULTI_PART) {
      for (Finding finding : ManifestCheck.of(path).findings()) {
        if (!finding.code().equals(ManifestCheck.UNLISTED_PART)) continue;
        sentences.add(
            finding.file()
                + " is newer than the parts that the manifest lists, and is not read;"
                + " see rdbkit check-aof "
                + Quoting.shellWord(path.toString()));
      }
    } else {
      Path manifest = PartsOnDisk.manifestOfPart(path);
      if (manifest != null) {
        sentences.add(
            path + " is one part of a log, and the others are not read; for all, name " + manifest);
      }
    }
    return sentences;
  }
}
