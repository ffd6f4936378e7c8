package rdbkit.format.check;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.salvage.aof.Tail;

/** What a check learnt of one file of a log, as far as a repair builds on it. */
public final class CheckedPart {
  /**
   * A place where the file could be cut.
   *
   * @param commandsBefore the file's commands before it
   */
  public record Place(long offset, long commandsBefore) {}

  final @Nullable Path plainFile;
  final boolean isFirst;
  long size;
  boolean snapshotDamaged;

  /** A broken preamble hides where the commands start. */
  boolean commandsUnread;

  long commands;
  long firstSeconds = LogReader.NONE;
  long lastSeconds = LogReader.NONE;
  @Nullable Place damage;
  @Nullable Tail tail;
  @Nullable Place late;

  CheckedPart(@Nullable Path plainFile, boolean isFirst) {
    this.isFirst = isFirst;
    this.plainFile = plainFile;
  }

  /** Null for a stream or a compressed file, which cannot be cut. */
  public @Nullable Path plainFile() {
    return plainFile;
  }

  /** The size that was checked. */
  public long size() {
    return size;
  }

  public boolean isSnapshotDamaged() {
    return snapshotDamaged;
  }

  /** The whole commands before any damage, those of an open transaction included. */
  public long commands() {
    return commands;
  }

  /** The time of the first annotation, or {@link LogReader#NONE}. */
  public long firstSeconds() {
    return firstSeconds;
  }

  /** Where the first command that cannot be kept starts. */
  public @Nullable Place damage() {
    return damage;
  }

  /** What lies behind {@link #damage}. */
  public @Nullable Tail tail() {
    return tail;
  }

  /** Where what is later than {@link PathCheck#markingAfter} starts. */
  public @Nullable Place late() {
    return late;
  }
}
