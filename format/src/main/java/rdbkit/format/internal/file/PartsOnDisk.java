package rdbkit.format.internal.file;

import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.Manifest.Entry;
import rdbkit.format.io.Compression;
import rdbkit.format.io.DamageException;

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
    } else if (increments.isEmpty() && !bases.lastEntry().getValue().name().equals(logName)) {
      doubt = "the incremental file is missing; a server creates one with every base";
    } else if (!increments.isEmpty() && increments.firstKey() > bases.lastKey()) {
      doubt =
          "an incremental file before "
              + increments.firstEntry().getValue().name()
              + " may be missing";
    }
    if (doubt == null) doubt = contradiction(manifestPath, parts);
    return new PartsOnDisk(new Manifest(parts), doubt);
  }

  /** The parts that hold something, are newer than those in a sound manifest, and are not in it. */
  public static List<Entry> unlisted(Path manifestPath) throws IOException {
    Manifest manifest;
    try {
      manifest = Manifest.read(manifestPath);
    } catch (DamageException | NoSuchFileException e) {
      return List.of(); // It then lists nothing that a part could be newer than.
    }
    List<Entry> unlisted = new ArrayList<>();
    for (Entry part : beside(manifestPath).manifest().parts()) {
      // A server opens a new part before it lists it, so an empty one is no surprise.
      if (isNewer(part, manifest) && Files.size(manifestPath.resolveSibling(part.name())) > 0) {
        unlisted.add(part);
      }
    }
    return unlisted;
  }

  private static boolean isNewer(Entry part, Manifest manifest) {
    // A new base gets its name just before the manifest does. The listed parts then still hold all,
    // and the rewrite has already listed an incremental file with at least its number.
    boolean isSecondBase = part.type() == Manifest.Type.BASE && manifest.base() != null;
    for (Entry listed : manifest.entries()) {
      if (listed.name().equals(part.name()))
        return listed.type() == Manifest.Type.HISTORY && !isReplaced(part, manifest);
      boolean comparable = isSecondBase || listed.type() == part.type();
      if (comparable && listed.sequence() >= part.sequence()) return false;
    }
    return true;
  }

  /** A server deletes what the manifest calls history, even if nothing has taken its place. */
  private static boolean isReplaced(Entry part, Manifest manifest) {
    Entry base = manifest.base();
    if (base == null) return false;
    return part.sequence() < base.sequence()
        || part.type() == Manifest.Type.BASE
        || !manifest.ofType(Manifest.Type.INCREMENTAL).isEmpty();
  }

  /** Every file beside the manifest that it lists, or that is named as a part of its log. */
  public static List<Path> allOf(Path manifestPath) throws IOException {
    String logName = logNameOf(manifestPath);
    Set<String> listed = new HashSet<>(List.of(logName));
    if (Files.isRegularFile(manifestPath)) {
      for (Entry entry : Manifest.readableEntries(manifestPath)) listed.add(entry.name());
    }
    List<Path> files = new ArrayList<>();
    for (Path file : list(manifestPath.resolveSibling(""))) {
      String name = String.valueOf(file.getFileName());
      boolean belongs = listed.contains(name) || logName.equals(logNameOfPart(name));
      if (belongs && Files.isRegularFile(file)) files.add(file);
    }
    return files;
  }

  /** The highest number that the manifest or the name of any part beside it has. */
  static long highestSequence(Path manifestPath) throws IOException {
    String logName = logNameOf(manifestPath);
    long highest = 0;
    for (Path file : allOf(manifestPath)) {
      String name = String.valueOf(file.getFileName());
      boolean isNumbered = logName.equals(logNameOfPart(name));
      highest = Math.max(highest, isNumbered ? entryOf(name, logName).sequence() : 1);
    }
    if (Files.isRegularFile(manifestPath)) {
      for (Entry entry : Manifest.readableEntries(manifestPath)) {
        highest = Math.max(highest, entry.sequence());
      }
    }
    return highest;
  }

  /** Whether a server wrote this manifest for a single-file log that it has yet to move in. */
  public static boolean awaitsUpgrade(Path manifestPath) throws IOException {
    if (!Files.isRegularFile(manifestPath)) return false;
    List<Entry> entries = Manifest.readableEntries(manifestPath);
    return entries.size() == 1
        && entries.get(0).name().equals(logNameOf(manifestPath))
        && Files.notExists(manifestPath.resolveSibling(entries.get(0).name()));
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

  /** The file that holds a missing part under a compressor's ending; or null. */
  public static @Nullable Path packedInPlaceOf(Path part) {
    if (Files.exists(part)) return null;
    for (Compression compression : Compression.values()) {
      Path packed = part.resolveSibling(part.getFileName() + compression.ending());
      if (Files.isRegularFile(packed)) return packed;
    }
    return null;
  }

  /** Throws if a part in the directory is there only under a compressor's ending. */
  public static void refusePackedParts(Path directory, Predicate<String> isWanted)
      throws IOException {
    for (Path entry : list(directory)) {
      String name = String.valueOf(entry.getFileName());
      if (Compression.ofEnding(name) == Compression.NONE) continue;
      String plain = name.substring(0, name.lastIndexOf('.'));
      if (!isWanted.test(plain) || Files.exists(entry.resolveSibling(plain))) continue;
      throw new FileSystemException(
          directory.toString().isEmpty() ? "." : directory.toString(),
          null,
          "holds compressed files of a log, such as "
              + name
              + ", which no server reads; unpack them there, and run this again");
    }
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
  public static List<Path> list(Path directory) throws IOException {
    List<Path> entries = new ArrayList<>();
    try (DirectoryStream<Path> stream = Files.newDirectoryStream(directory)) {
      for (Path entry : stream) entries.add(entry);
    }
    Collections.sort(entries);
    return entries;
  }

  /** Throws for a path of which it cannot be told whether its file exists. */
  public static void requireReachable(Path path) throws IOException {
    try {
      Files.readAttributes(path, BasicFileAttributes.class);
    } catch (NoSuchFileException e) {
      if (!Files.isSymbolicLink(path)) return;
      String reason =
          "is a link to "
              + Files.readSymbolicLink(path)
              + ", which is not there; mount or restore that, or remove the link";
      throw new FileSystemException(path.toString(), null, reason);
    }
  }
}
