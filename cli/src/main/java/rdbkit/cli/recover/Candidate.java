package rdbkit.cli.recover;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.salvage.Losses;

/** Something that could hold the dataset, and what it gives once it has been made loadable. */
final class Candidate {
  static final long UNKNOWN = -1;

  /** Where it was found. */
  enum Origin {
    LOG("the log"),
    DUMP("the dump"),
    UNLISTED("the log with its unlisted parts"),
    HISTORY("the log from its earlier base"),
    UNDO("the log with what was cut from it"),
    ONCE("the log without its repeat"),
    TEMPORARY("an unfinished save or rewrite"),
    OTHER("other data"),
    BACKUP("the backup");

    final String description;

    Origin(String description) {
      this.description = description;
    }
  }

  /** The last file of a log that holds anything is to end at {@code keptBytes}. */
  record Cut(String partName, long keptBytes) {}

  final Origin origin;

  /** What {@code --use} takes for it. */
  final String name;

  /** Its files as they were found; null for a source that is not a server's files. */
  final @Nullable Layout found;

  /** Loadable, once the {@link #cut} is made; null if nothing could be had from it. */
  @Nullable Layout files;

  @Nullable Cut cut;

  /** Whether a cut and a new manifest, made where the files lie, are all that it needs. */
  boolean isMendedInPlace;

  /** What was done to make it loadable, or why that failed. */
  final List<String> steps = new ArrayList<>();

  /** Of a salvage. */
  Losses losses = Losses.NONE;

  /** The bytes that were dropped, and records that could not be placed. */
  final List<Path> sideFiles = new ArrayList<>();

  /** What is lost or in doubt besides the {@link #losses}. */
  final List<String> doubts = new ArrayList<>();

  /** Keys that are in doubt besides those that the {@link #losses} list. */
  final List<Losses.ListedKey> suspects = new ArrayList<>();

  long lostBytes;

  /** Whether more may be gone than {@link #lostBytes}, and nothing tells how much. */
  boolean isUnbounded;

  /** Whether a whole file of the log is gone. */
  boolean lacksPart;

  /** Whether the log's last file is gone, so that nothing tells when it was last written. */
  boolean lacksEnd;

  /** Whether the log's first file is gone, so that its commands start from nothing. */
  boolean lacksBase;

  /** Whether the log was cut between commands after its server closed it, maybe on purpose. */
  boolean wasShortened;

  /** Whether all that it lacks is a write that never ended. */
  boolean isOnlyTorn;

  /** Its state is at least this recent, by what it says itself; 0 if it says nothing. */
  long recordedMillis;

  /** Its state is at most this recent. */
  long latestMillis;

  /** Whether its check found nothing that the configuration or the server lacks. */
  boolean fitsServer;

  long snapshotKeys;
  long commands;

  /** Null until they have been counted. */
  @Nullable Long keys;

  Candidate(Origin origin, String name, @Nullable Layout found) {
    this.origin = origin;
    this.name = name;
    this.found = found;
  }

  Layout files() {
    return Objects.requireNonNull(files);
  }

  boolean isUsable() {
    return files != null;
  }

  /** Whether it is a state that the dataset really had, with nothing lost on the way. */
  boolean isWhole() {
    return isUsable() && lostBytes == 0 && !isUnbounded && doubts.isEmpty() && losses.isExact();
  }

  /** Notes a loss that no number of bytes bounds. */
  void lacks(String doubt) {
    isUnbounded = true;
    doubts.add(doubt);
  }

  boolean isEmpty() {
    return snapshotKeys == 0 && commands == 0;
  }

  /** How many bytes of one of its parts count. */
  long sizeOf(Path part) throws IOException {
    return cut != null && part.endsWith(cut.partName) ? cut.keptBytes : Files.size(part);
  }

  String describe() {
    boolean isPlain =
        origin == Origin.UNLISTED || origin == Origin.HISTORY || origin == Origin.ONCE;
    return isPlain ? origin.description : origin.description + " " + name;
  }
}
