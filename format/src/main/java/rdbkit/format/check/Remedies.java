package rdbkit.format.check;

import java.nio.file.Files;
import java.nio.file.Path;
import rdbkit.format.internal.file.Location;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.io.Compression;
import rdbkit.format.io.Quoting;

/** The commands that mend one log, ready to paste. */
public final class Remedies {
  private final String path;
  private final String output;

  private Remedies(String path, String output) {
    this.path = Quoting.shellWord(path.startsWith("-") ? "./" + path : path);
    this.output = Quoting.shellWord(output.startsWith("-") ? "./" + output : output);
  }

  static Remedies ofStream() {
    return new Remedies("FILE", "salvaged.aof");
  }

  /** The suggested output lies beside the log, or beside its directory. */
  static Remedies of(Path given, Location location) {
    Path log = location.path();
    if (location.kind() == Location.Kind.FILE && !Files.isRegularFile(log)) return ofStream();
    if (location.kind() == Location.Kind.MULTI_PART) {
      Path directory = log.resolveSibling("").normalize();
      boolean named = !directory.toString().isEmpty() && !directory.endsWith("..");
      log = named ? directory : Durability.directoryOf(log).normalize();
    }
    String name = log.toString();
    if (Compression.ofEnding(name) != Compression.NONE) {
      name = name.substring(0, name.lastIndexOf('.'));
    }
    return new Remedies(given.toString(), name + ".salvaged");
  }

  public String fix() {
    return "rdbkit check-aof " + path + " --fix";
  }

  public String salvage() {
    return "rdbkit check-aof " + path + " --salvage -o " + output;
  }

  public String undo() {
    return "rdbkit check-aof " + path + " --undo";
  }
}
