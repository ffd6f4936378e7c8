package rdbkit.format.repair;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.check.Finding;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.publish.Stillness;
import rdbkit.format.internal.salvage.aof.ClosedPart;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Compression;
import rdbkit.format.io.OutputFile;

/**
 * A change to a log in place, planned but not yet made.
 *
 * <p>The undo file is durable before the first byte goes. Files are then cut from the last to the
 * first, each in one step, so that a kill leaves a log that is a beginning of the original, and an
 * undo file that restores the rest. A cut keeps the inode, and with it owner, mode and links.
 */
public final class Repair {

  private final Path log;
  private final List<Change> changes;
  private final List<String> losses = new ArrayList<>();
  private final Map<String, Object> facts = new LinkedHashMap<>();
  private long readableCommands;
  private @Nullable String advice;

  /** {@code log} is the file or the manifest; the changes are in the order to make them in. */
  Repair(Path log, List<Change> changes) {
    this.log = log;
    this.changes = changes;
  }

  /**
   * Cuts a file that nobody is writing, as a server does with its own torn log.
   *
   * @return the undo file
   */
  public static Path cutTail(Path file, long offset) throws IOException {
    return new Repair(file, List.of(Change.cut(file, Files.size(file), offset))).apply(null);
  }

  Repair losing(String loss) {
    losses.add(loss);
    return this;
  }

  Repair fact(String name, long value) {
    facts.put(name, value);
    return this;
  }

  /** {@code salvage} is the command line that would keep them. */
  Repair discarding(long readableCommands, String salvage) {
    this.readableCommands = readableCommands;
    advice = salvage;
    return this;
  }

  /** Refuses a cut that would take whole commands along that lie past the damage. */
  public void refuseDiscardingReadable() throws RepairRefusedException {
    if (readableCommands == 0) return;
    throw new RepairRefusedException(
        "readable-commands",
        "the cut would discard "
            + Sizes.counted(readableCommands, "readable command")
            + "; keep them with the next command, or cut with --discard-readable",
        advice);
  }

  /** How many bytes the cuts remove. */
  long lostBytes() {
    long total = 0;
    for (Change change : changes) {
      if (change.isCut()) total += change.removedBytes();
    }
    return total;
  }

  /** Each step in words, such as {@code cut 595 bytes from appendonly.aof at offset 18211}. */
  public List<String> steps() {
    List<String> steps = new ArrayList<>();
    for (Change change : changes) {
      Manifest manifest = change.replacement();
      if (manifest != null) {
        String parts = Sizes.counted(manifest.entries().size(), "part");
        steps.add("rebuild " + change.file() + " from " + parts);
      } else if (change.isCut()) {
        String bytes = Sizes.counted(change.removedBytes(), "byte");
        steps.add("cut " + bytes + " from " + change.file() + " at offset " + change.keptBytes());
      }
    }
    return steps;
  }

  /** What would be done and lost, as a note for a report. */
  public Finding describe() {
    Finding plan = Finding.note("repair-plan", log.toString(), String.join("; ", steps()));
    for (String loss : losses) plan.withDetail("loses", loss);
    if (advice != null) plan.withNext(advice);
    return plan;
  }

  /** The same for programs. */
  public Map<String, Object> facts() {
    List<Object> cuts = new ArrayList<>();
    boolean rebuilds = false;
    for (Change change : changes) {
      rebuilds |= change.replacement() != null;
      if (!change.isCut()) continue;
      Map<String, Object> cut = new LinkedHashMap<>();
      cut.put("file", change.file().toString());
      cut.put("offset", change.keptBytes());
      cut.put("length", change.removedBytes());
      cuts.add(cut);
    }
    Map<String, Object> all = new LinkedHashMap<>();
    all.put("lostBytes", lostBytes());
    all.putAll(facts);
    all.put("cuts", cuts);
    all.put("rebuildsManifest", rebuilds);
    return all;
  }

  public void refuseLossAbove(long maxBytes) throws RepairRefusedException {
    if (lostBytes() <= maxBytes) return;
    throw new RepairRefusedException(
        "loss-refused",
        "the cut would remove "
            + Sizes.counted(lostBytes(), "byte")
            + ", and --max-loss allows "
            + Sizes.grouped(maxBytes),
        advice == null ? "raise --max-loss if this loss is acceptable" : advice);
  }

  /** Watches files that were written a moment ago, and refuses if one of them still grows. */
  public void awaitQuiet() throws IOException {
    List<Path> files = changes.stream().map(Change::file).filter(Files::exists).toList();
    if (lostBytes() > 0) new Stillness(files).awaitQuiet();
    refuseOtherSizes();
  }

  /**
   * Makes the change.
   *
   * @param undoDirectory null for the log's own
   * @return the undo file
   */
  public Path apply(@Nullable Path undoDirectory) throws IOException {
    return apply(undoDirectory, () -> {});
  }

  /** {@code afterStep} runs at each point where a kill leaves a different state behind. */
  Path apply(@Nullable Path undoDirectory, Runnable afterStep) throws IOException {
    List<FileTime> times = modificationTimes();
    refuseOtherSizes();
    for (Change change : changes) {
      // Learn of a file that may not be written before anything is.
      if (change.isCut()) FileChannel.open(change.file(), StandardOpenOption.WRITE).close();
    }
    Path undo = saveUndo(undoDirectory == null ? log.resolveSibling("") : undoDirectory);
    afterStep.run();
    try {
      refuseOtherSizes();
      if (!times.equals(modificationTimes())) throw changing(log);
    } catch (RepairRefusedException e) {
      Files.delete(undo);
      throw e;
    }
    for (Change change : changes) {
      Manifest replacement = change.replacement();
      if (replacement != null) {
        replace(change.file(), replacement.toBytes(), model());
      } else if (change.isCut()) {
        try (FileChannel channel = FileChannel.open(change.file(), StandardOpenOption.WRITE)) {
          channel.truncate(change.keptBytes()).force(true);
        }
      } else {
        continue;
      }
      afterStep.run();
    }
    ClosedPart.accept(log);
    return undo;
  }

  private Path saveUndo(Path directory) throws IOException {
    try {
      return UndoFile.write(log, directory, changes, model());
    } catch (IOException e) {
      String reason =
          e instanceof AccessDeniedException
              ? "permission denied"
              : e instanceof NoSuchFileException ? "no such directory" : e.getMessage();
      throw new IOException(
          "nothing was changed: the undo file cannot be saved in "
              + directory.toAbsolutePath()
              + " ("
              + reason
              + "); name another place with --undo-dir",
          e);
    }
  }

  /** A file of the log's data, whose owner and mode new files take. */
  private Path model() {
    return changes.get(0).file();
  }

  /** A new file takes the owner and mode of the old one, or else those of {@code like}. */
  static void replace(Path file, byte[] content, Path like) throws IOException {
    try (OutputFile out = OutputFile.create(file, true, Compression.NONE, FileAccess.PRIVATE)) {
      if (Files.notExists(file)) FileAccess.keep(like, out.temporaryPath());
      out.stream().write(content);
      out.commit();
    }
  }

  private List<FileTime> modificationTimes() throws IOException {
    List<FileTime> times = new ArrayList<>();
    for (Change change : changes) {
      if (Files.exists(change.file())) times.add(Files.getLastModifiedTime(change.file()));
    }
    return times;
  }

  private void refuseOtherSizes() throws IOException {
    for (Change change : changes) {
      long size = Files.exists(change.file()) ? Files.size(change.file()) : Change.ABSENT;
      if (size != change.size()) throw changing(change.file());
    }
  }

  private static RepairRefusedException changing(Path file) {
    return new RepairRefusedException(
        "growing",
        file + " is still growing or changing",
        "stop the server or the copy that is writing it, then run this again");
  }
}
