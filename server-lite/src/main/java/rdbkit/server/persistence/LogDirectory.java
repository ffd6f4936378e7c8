package rdbkit.server.persistence;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.Manifest.Entry;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.io.DamageException;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;

/**
 * The files of a multi-part log, and the order of steps that keeps them loadable after any crash.
 *
 * <p>A part is on disk before a manifest lists it, and is deleted only after a manifest without it
 * is. A step that fails may have happened all the same, so no manifest is remembered: each change
 * starts from the one on disk. One thread at a time makes changes.
 */
final class LogDirectory {
  private static final Manifest NO_LOG = new Manifest(List.of());

  private final DataFiles files;
  private final Path home;
  private final Path directory;
  private final String logName;
  private final Path manifestPath;

  /** Exists while the first log is written, to tell its parts from those of a lost manifest. */
  private final Path unfinishedMark;

  LogDirectory(Config config, DataFiles files) {
    this.files = files;
    home = config.get(Settings.DIR);
    directory = home.resolve(config.get(Settings.APPENDDIRNAME));
    logName = config.get(Settings.APPENDFILENAME);
    manifestPath = directory.resolve(logName + Manifest.SUFFIX);
    unfinishedMark = directory.resolve("temp-" + logName + ".unfinished");
  }

  Path path() {
    return directory;
  }

  Path manifestPath() {
    return manifestPath;
  }

  /** Where Redis 6 and older keep the whole log. */
  Path singleFile() {
    return directory.resolveSibling(logName);
  }

  Path pathOf(Entry entry) {
    return directory.resolve(entry.name());
  }

  Entry base(long sequence, boolean isRdb) {
    return Entry.base(logName, sequence, isRdb);
  }

  /** The log that a server loads here, or null. Throws if its manifest is lost or damaged. */
  @Nullable Layout find() throws IOException {
    Layout log = Layout.logIn(home, String.valueOf(directory.getFileName()), logName);
    boolean isListed = !read().parts().isEmpty();
    return isListed || (log != null && log.kind() == Layout.Kind.LOG) ? log : null;
  }

  /** Every file of the log, whatever state it is in. */
  List<Path> files() throws IOException {
    Layout log = Layout.logIn(home, String.valueOf(directory.getFileName()), logName);
    return log == null ? List.of() : log.files();
  }

  /** Whether this server, in this run or an earlier one, wrote the log's base. */
  boolean isOurs(Manifest manifest) throws IOException {
    Entry base = manifest.base();
    return base != null && (hasMarkLine() || Originals.isOurs(pathOf(base), manifestPath));
  }

  /** A base of commands has no place for the mark, so a comment in the manifest holds it. */
  private String markLine() {
    return "# " + Originals.FIELD + " " + Originals.markOf(manifestPath) + "\n";
  }

  private boolean hasMarkLine() throws IOException {
    return Files.exists(manifestPath)
        && new String(Files.readAllBytes(manifestPath), StandardCharsets.UTF_8)
            .endsWith(markLine());
  }

  private byte[] textOf(List<Entry> entries, boolean isMarked) {
    String lines = new String(new Manifest(entries).toBytes(), StandardCharsets.UTF_8);
    return (isMarked ? lines + markLine() : lines).getBytes(StandardCharsets.UTF_8);
  }

  /** Throws unless the log's files may be replaced. */
  void requireReplaceable() throws IOException {
    List<Path> present = files();
    Originals.refuseInUse(home, present);
    Originals.refuseReadOnly(present);
  }

  /** The base counts once {@link #install} has listed it. */
  void writeBase(Entry base, DataFiles.Writing content) throws IOException {
    files.replace(pathOf(base), content);
  }

  /** The manifest, which has no entries where there is no log. */
  Manifest read() throws IOException {
    if (!Files.notExists(manifestPath)) return Manifest.read(manifestPath);
    if (Files.notExists(unfinishedMark) && !partsOnDisk().isEmpty()) {
      throw new DamageException("missing-manifest", 0, "a manifest for the parts", "no such file")
          .inFile(manifestPath.toString());
    }
    return NO_LOG;
  }

  /** As {@link #read}, and makes sure that a power cut cannot bring back an older manifest. */
  Manifest readSettled() throws IOException {
    files.createDirectory(directory);
    Durability.syncDirectory(Durability.directoryOf(directory));
    Durability.syncDirectory(directory);
    Manifest manifest = read();
    if (manifest.parts().isEmpty() && Files.notExists(manifestPath)) {
      for (Path unfinished : partsOnDisk()) Files.delete(unfinished);
      if (Files.notExists(unfinishedMark)) files.createFile(unfinishedMark);
      Durability.syncDirectory(directory);
    }
    return manifest;
  }

  private List<Path> partsOnDisk() throws IOException {
    return Files.isDirectory(directory) ? PartsOnDisk.allOf(manifestPath) : List.of();
  }

  /** A manifest may list any file as history. */
  private boolean isPart(Path file) {
    String name = String.valueOf(file.getFileName());
    return name.equals(logName) || logName.equals(PartsOnDisk.logNameOfPart(name));
  }

  /** Makes the single file the base, in the steps that Redis takes and can resume. */
  void upgrade() throws IOException {
    readSettled();
    Entry moved = new Entry(logName, 1, Manifest.Type.BASE);
    try (FileChannel channel = FileChannel.open(singleFile())) {
      channel.force(false);
    }
    publish(List.of(moved));
    DataFiles.rename(singleFile(), pathOf(moved));
    files.alsoHeldIn(pathOf(moved));
    Durability.syncDirectory(Durability.directoryOf(directory));
  }

  /**
   * Creates the next incremental file, empty and not yet listed. Its number is also free for a
   * base: files that no manifest lists may be someone's only copy, and are never written over.
   */
  Entry createIncremental(Manifest manifest) throws IOException {
    long sequence = 1 + manifest.entries().stream().mapToLong(Entry::sequence).max().orElse(0);
    while (isTaken(sequence)) sequence++;
    Entry entry = Entry.incremental(logName, sequence);
    Files.deleteIfExists(pathOf(entry));
    files.createFile(pathOf(entry));
    Durability.syncDirectory(directory);
    return entry;
  }

  private boolean isTaken(long sequence) throws IOException {
    Path incremental = pathOf(Entry.incremental(logName, sequence));
    return Files.exists(pathOf(base(sequence, true)))
        || Files.exists(pathOf(base(sequence, false)))
        || (Files.exists(incremental) && Files.size(incremental) > 0);
  }

  void addToManifest(Manifest manifest, Entry incremental) throws IOException {
    List<Entry> entries = new ArrayList<>(manifest.entries());
    entries.add(incremental);
    publish(entries);
  }

  /** Makes these two the whole log, and lists the parts of {@code replaced} as history. */
  void install(Entry base, Entry incremental, List<Entry> replaced) throws IOException {
    List<Entry> entries = new ArrayList<>(List.of(base));
    replaced.forEach(
        old -> entries.add(new Entry(old.name(), old.sequence(), Manifest.Type.HISTORY)));
    entries.add(incremental);
    publish(entries, !base.name().endsWith(".rdb"));
    files.heldIn(List.of(pathOf(base), pathOf(incremental)));
  }

  /** Whether a start would find every part, and end with what was written to {@code last}. */
  boolean leadsTo(LogFile last) throws IOException {
    try {
      List<Path> parts = read().parts().stream().map(this::pathOf).toList();
      return !parts.isEmpty()
          && parts.get(parts.size() - 1).equals(last.path())
          && parts.stream().noneMatch(Files::notExists)
          && last.isInPlace();
    } catch (NoSuchFileException | DamageException e) {
      return false;
    }
  }

  /** Whether the manifest on disk lists the parts and says nothing else. */
  boolean isTidy(Manifest manifest) throws IOException {
    return Arrays.equals(textOf(manifest.parts(), hasMarkLine()), Files.readAllBytes(manifestPath));
  }

  /** Deletes the history, and drops Redis's replication offsets, which our writes make stale. */
  void tidy() throws IOException {
    Manifest manifest = read();
    List<Entry> parts = manifest.parts();
    for (Entry old : manifest.ofType(Manifest.Type.HISTORY)) deleteUnlessAmong(parts, old);
    if (!isTidy(manifest)) publish(parts);
  }

  /** Moves the files of a log that no manifest lists any more to a directory of their own. */
  Path setAside(Manifest replaced, long sequence) throws IOException {
    Path aside = directory.resolve("replaced-" + sequence);
    files.createDirectory(aside);
    byte[] manifest = new Manifest(replaced.parts()).toBytes();
    files.replace(aside.resolve(logName + Manifest.SUFFIX), out -> out.write(manifest));
    for (Entry part : replaced.parts()) {
      if (Files.exists(pathOf(part))) DataFiles.rename(pathOf(part), aside.resolve(part.name()));
    }
    return aside;
  }

  /** Deletes the files of a rewrite that failed, unless they were listed after all. */
  void discard(Entry incremental) throws IOException {
    List<Entry> parts = readSettled().parts();
    deleteUnlessAmong(parts, incremental);
    deleteUnlessAmong(parts, base(incremental.sequence(), true));
    deleteUnlessAmong(parts, base(incremental.sequence(), false));
  }

  private void deleteUnlessAmong(List<Entry> parts, Entry entry) throws IOException {
    if (isPart(pathOf(entry))
        && parts.stream().noneMatch(part -> part.name().equals(entry.name()))) {
      Files.deleteIfExists(pathOf(entry));
    }
  }

  private void publish(List<Entry> entries) throws IOException {
    publish(entries, hasMarkLine());
  }

  private void publish(List<Entry> entries, boolean isMarked) throws IOException {
    files.replace(manifestPath, out -> out.write(textOf(entries, isMarked)));
    Files.deleteIfExists(unfinishedMark);
  }
}
