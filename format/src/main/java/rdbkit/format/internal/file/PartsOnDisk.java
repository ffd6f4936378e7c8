package rdbkit.format.internal.file;

import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.Manifest.Entry;

/**
 * The parts of a log as their file names give them, for when the manifest is lost.
 *
 * @param manifest the newest base and the incremental files that can follow it, in order
 * @param doubt why that may not be what the server had, or null if the order is certain
 */
public record PartsOnDisk(Manifest manifest, @Nullable String doubt) {
  private static final List<String> ENDINGS = List.of(".base.rdb", ".base.aof", ".incr.aof");

  /** Looks beside {@code manifestPath}, which need not exist, for the parts of its log. */
  public static PartsOnDisk beside(Path manifestPath) throws IOException {
    String logName = logNameOf(manifestPath);
    TreeMap<Long, Entry> bases = new TreeMap<>();
    TreeMap<Long, Entry> increments = new TreeMap<>();
    int baseCount = 0;
    for (Path file : list(manifestPath.resolveSibling(""))) {
      String name = String.valueOf(file.getFileName());
      // An upgrade from Redis 6 moves the old log in as the base, under its old name.
      Entry entry = name.equals(logName) ? new Entry(name, 1, Manifest.Type.BASE) : null;
      if (logName.equals(logNameOfPart(name))) entry = entryOf(name, logName);
      if (entry == null || !Files.isRegularFile(file)) continue;
      (entry.type() == Manifest.Type.BASE ? bases : increments).put(entry.sequence(), entry);
      if (entry.type() == Manifest.Type.BASE) baseCount++;
    }
    List<Entry> parts = new ArrayList<>();
    if (!bases.isEmpty()) parts.add(bases.lastEntry().getValue());
    // A rewrite opens a new incremental file first, so their numbers never trail the base's.
    long oldest = bases.isEmpty() || increments.size() == 1 ? 0 : bases.lastKey();
    parts.addAll(increments.tailMap(oldest).values());
    String doubt = null;
    if (baseCount != 1) {
      doubt = baseCount == 0 ? "there is no base file" : "there are " + baseCount + " base files";
    } else if (!increments.isEmpty() && increments.firstKey() < bases.lastKey()) {
      doubt = increments.firstEntry().getValue().name() + " may be older than the base";
    } else if (!increments.isEmpty()
        && increments.lastKey() - increments.firstKey() >= increments.size()) {
      doubt = "the numbers of the incremental files have a gap";
    }
    if (doubt == null) doubt = contradiction(manifestPath, parts);
    return new PartsOnDisk(new Manifest(parts), doubt);
  }

  /** What the lines still readable in a damaged manifest say against the parts, or null. */
  private static @Nullable String contradiction(Path manifestPath, List<Entry> parts)
      throws IOException {
    if (!Files.isRegularFile(manifestPath)) return null;
    List<String> names = new ArrayList<>();
    for (Entry part : parts) names.add(part.name());
    for (Entry listed : Manifest.readableEntries(manifestPath)) {
      boolean isHistory = listed.type() == Manifest.Type.HISTORY;
      // A name that is neither a file nor one that a server would give is itself the damage.
      boolean isReal =
          Files.exists(manifestPath.resolveSibling(listed.name()))
              || logNameOf(manifestPath).equals(logNameOfPart(listed.name()));
      if (isReal && isHistory == names.contains(listed.name())) {
        return "the manifest lists " + listed.name() + (isHistory ? " as replaced" : " as well");
      }
    }
    return null;
  }

  /** The {@code appendfilename} that goes with a manifest. */
  public static String logNameOf(Path manifestPath) {
    String name = String.valueOf(manifestPath.getFileName());
    return name.endsWith(Manifest.SUFFIX)
        ? name.substring(0, name.length() - Manifest.SUFFIX.length())
        : name;
  }

  /** {@code appendonly.aof} for {@code appendonly.aof.7.incr.aof}; null for any other name. */
  public static @Nullable String logNameOfPart(String name) {
    for (String ending : ENDINGS) {
      if (!name.endsWith(ending) || name.startsWith("temp-")) continue;
      int end = name.length() - ending.length();
      int dot = name.lastIndexOf('.', end - 1);
      boolean numbered = dot > 0 && end - dot > 1 && end - dot < 19 && name.charAt(dot + 1) != '0';
      for (int i = dot + 1; i < end; i++)
        numbered &= name.charAt(i) >= '0' && name.charAt(i) <= '9';
      if (numbered) return name.substring(0, dot);
    }
    return null;
  }

  /** The manifest beside a file that is named as a part of its log; or null. */
  public static @Nullable Path manifestOfPart(Path file) {
    String logName = logNameOfPart(String.valueOf(file.getFileName()));
    if (logName == null) return null;
    Path manifest = file.resolveSibling(logName + Manifest.SUFFIX);
    return Files.exists(manifest) ? manifest : null;
  }

  private static Entry entryOf(String name, String logName) {
    int start = logName.length() + 1;
    long sequence = Long.parseLong(name, start, name.indexOf('.', start), 10);
    return new Entry(
        name,
        sequence,
        name.endsWith(".incr.aof") ? Manifest.Type.INCREMENTAL : Manifest.Type.BASE);
  }

  /** A directory's entries, by name. */
  static List<Path> list(Path directory) throws IOException {
    List<Path> entries = new ArrayList<>();
    try (DirectoryStream<Path> stream = Files.newDirectoryStream(directory)) {
      for (Path entry : stream) entries.add(entry);
    }
    Collections.sort(entries);
    return entries;
  }
}
