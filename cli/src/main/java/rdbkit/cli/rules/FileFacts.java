package rdbkit.cli.rules;

import java.util.EnumMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.analysis.Provenance;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.target.Feature;
import rdbkit.format.target.Target;

/** What the rules about a whole file are judged by. */
final class FileFacts {
  final long nowMillis;
  final boolean hasOwnFiles;

  /** The first reason why each server that cannot load the file cannot. */
  final Map<ServerVersion, String> refusals = new EnumMap<>(ServerVersion.class);

  final Set<String> modules = new TreeSet<>();
  @Nullable String missingChecksum = "the file has no snapshot, and commands have no checksum";

  /** When the data was last written, and what says so; null if nothing does. */
  @Nullable String timeSource;

  long writtenAtMillis;

  /** The latest time that the content itself gives, which no copy can change. */
  long recordedAtMillis = Provenance.UNKNOWN;

  /** Whether the check has found the modules and renamed commands in a configuration. */
  boolean hasConfiguredModules;

  long keys;
  long memoryBytes;
  String memoryServer = "";

  /** {@code hasOwnFiles} is false for the copy of a pipe, whose modification time means nothing. */
  FileFacts(long nowMillis, boolean hasOwnFiles) {
    this.nowMillis = nowMillis;
    this.hasOwnFiles = hasOwnFiles;
  }

  /** Why a server without modules cannot load the file, or null. */
  @Nullable String missingModule(ServerVersion server) {
    if (hasConfiguredModules) return null;
    for (String name : modules) {
      boolean isBuiltIn =
          name.matches("vectorset|V(ADD|REM|SETATTR)")
              && Target.of(server).holds(Feature.VECTOR_SET);
      if (!isBuiltIn) return "it lacks " + name + ", which a module or rename-command must provide";
    }
    return null;
  }

  void setTime(String source, long millis) {
    timeSource = source;
    writtenAtMillis = millis;
  }

  /** A backup's times to live are judged as they were when it was written. */
  long ttlFromMillis() {
    return timeSource == null ? nowMillis : writtenAtMillis;
  }
}
