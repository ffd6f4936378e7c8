package rdbkit.format.check;

import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import rdbkit.format.file.Layout;
import rdbkit.format.file.ServerSettings;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.io.Compression;
import rdbkit.format.io.Quoting;

/** The commands that mend one log, ready to paste. */
public final class Remedies {
  private final String path;
  private final String output;

  private Remedies(String path, @Nullable ServerSettings settings, String output) {
    String config = settings == null ? path : settings.file().toString();
    this.path = operand(path) + (config.equals(path) ? "" : " --config " + operand(config));
    this.output = operand(output);
  }

  private static String operand(String path) {
    return Quoting.shellWord(path.startsWith("-") ? "./" + path : path);
  }

  static Remedies ofStream() {
    return new Remedies("FILE", null, "salvaged.aof");
  }

  /** The suggested output lies beside the log, or beside its directory. */
  static Remedies of(String given, Layout layout) {
    Path log = layout.path();
    if (layout.kind() == Layout.Kind.FILE && !Files.isRegularFile(log)) return ofStream();
    if (layout.kind() == Layout.Kind.MULTI_PART) {
      Path directory = log.resolveSibling("").normalize();
      boolean named = !directory.toString().isEmpty() && !directory.endsWith("..");
      log = named ? directory : Durability.directoryOf(log).normalize();
    }
    String name = log.toString();
    if (Compression.ofEnding(name) != Compression.NONE) {
      name = name.substring(0, name.lastIndexOf('.'));
    }
    return new Remedies(given, layout.settings(), name + ".salvaged");
  }

  /** For a server's data directory, where other files may hold more than a repair of one could. */
  public String recover() {
    return "rdbkit recover " + path;
  }

  public String fix() {
    return "rdbkit check-aof " + path + " --fix";
  }

  public String salvage() {
    return "rdbkit check-aof " + path + " --salvage -o " + output;
  }

  /** {@code server} is spelled as for {@code --target}. */
  public String rewriteFor(String server) {
    return "rdbkit rewrite " + path + " --in-place --target " + server;
  }

  public String undo() {
    return "rdbkit check-aof " + path + " --undo";
  }
}
