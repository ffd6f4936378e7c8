package rdbkit.server.persistence;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.salvage.aof.Tail;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.repair.Repair;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;
import rdbkit.server.keyspace.Keyspace.Expired;
import rdbkit.server.replay.Replay;
import rdbkit.server.replay.ReplayException;
import rdbkit.server.runtime.Log;

/** Loads an RDB or a log, passes over the tails that it may, and says what to do about all else. */
final class FileLoader {
  private final Config config;
  private final Log log;
  private final Loading loading;

  FileLoader(Config config, Log log, Loading loading) {
    this.config = config;
    this.log = log;
    this.loading = loading;
  }

  void loadRdb(Path rdb, Expired expired) throws IOException {
    try (PartReader dump = new PartReader(InputFile.open(rdb), Layout.Kind.DUMP)) {
      loading.run(List.of(rdb), replay -> replay.readSnapshot(dump, expired));
    } catch (DamageException e) {
      throw refusal(e.inFile(rdb.toString()), "check-rdb", rdb);
    }
  }

  /** Returns the cuts that must be made before anything is appended. */
  List<Job.Work> loadLog(Layout layout) throws IOException {
    try {
      List<Path> parts = layout.parts();
      List<Job.Work> cuts = new ArrayList<>();
      loading.run(parts, replay -> read(replay, layout, parts, cuts));
      return cuts;
    } catch (DamageException e) {
      throw refusal(e, "check-aof", layout.path());
    } catch (ReplayException e) {
      throw new IOException(
          ("%s. Nothing was changed. To make a copy without such commands, run:"
                  + " rdbkit rewrite %s --lossy -o recovered.rdb")
              .formatted(e.getMessage(), Quoting.shellWord(layout.path().toString())),
          e);
    }
  }

  /** The finding and the command to run. Which repair fits, only a check of the whole can tell. */
  static IOException refusal(DamageException damage, String checker, Path path) {
    return new IOException(
        "%s. Nothing was changed. For the cause and the repair that fits, run: rdbkit %s %s"
            .formatted(damage.getMessage(), checker, Quoting.shellWord(path.toString())),
        damage);
  }

  private void read(Replay replay, Layout layout, List<Path> parts, List<Job.Work> cuts)
      throws IOException {
    try {
      replay.read(layout);
    } catch (DamageException e) {
      int index = parts.stream().map(Path::toString).toList().indexOf(e.file());
      if (replay.isInSnapshot() || !isTail(parts, index)) throw e;
      Tail tail = Tail.of(parts.get(index), e.recordOffset());
      Job.Work cut = cutIfAllowed(parts.get(index), tail, e);
      if (cut != null) {
        cuts.add(cut);
        return;
      }
      // With readable commands beyond it, or none before, a salvage may keep far more than a cut.
      if (tail.commandsBeyond() > 0 || e.recordOffset() == 0) throw e;
      throw new IOException(
          "%s. Nothing was changed. To cut the last %s, with a way back, run: rdbkit check-aof %s --fix"
              .formatted(
                  e.getMessage(),
                  Sizes.counted(tail.byteCount(), "byte"),
                  Quoting.shellWord(layout.path().toString())),
          e);
    }
  }

  /** A switch of files that failed can leave an empty part after the one that was in use. */
  private static boolean isTail(List<Path> parts, int index) throws IOException {
    for (Path later : parts.subList(index + 1, parts.size())) {
      if (index == 0 || Files.size(later) > 0) return false;
    }
    try (InputFile input = InputFile.open(parts.get(index))) {
      return input.isPlainFile();
    }
  }

  /** The engine already holds just what comes before the cut. */
  private Job.@Nullable Work cutIfAllowed(Path file, Tail tail, DamageException damage)
      throws IOException {
    String code = damage.damage().code();
    // A damaged length also reads as a torn write, but has whole commands after it.
    boolean torn =
        code.equals(LogReader.OPEN_TRANSACTION)
            || (code.equals(Damage.TRUNCATED) && tail.commandsBeyond() == 0);
    boolean allowed =
        torn
            ? config.get(Settings.AOF_LOAD_TRUNCATED)
            : tail.byteCount() <= config.get(Settings.AOF_LOAD_CORRUPT_TAIL_MAX_SIZE);
    if (!allowed) return null;
    String bytes = Sizes.counted(tail.byteCount(), "byte");
    log.warning(
        "%s. Left out the last %s from byte %s on, as %s allows; the first write will cut them"
            .formatted(
                damage.getMessage(),
                bytes,
                damage.recordOffset(),
                torn ? "aof-load-truncated" : "aof-load-corrupt-tail-max-size"));
    return () -> {
      Path undo = Repair.cutTail(file, damage.recordOffset());
      log.warning("Cut the last " + bytes + " of " + file + "; they are kept in " + undo);
    };
  }
}
