package rdbkit.cli.source;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import rdbkit.cli.terminal.Progress;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.RefusedException;
import rdbkit.server.ReplayedLog;
import rdbkit.server.persistence.replay.Occurrence;
import rdbkit.server.persistence.replay.ReplayException;
import rdbkit.server.persistence.replay.ReplaySummary;

/** Replays a log in the engine with progress, and tells the user of commands that had no effect. */
final class Replaying {
  private interface Run {
    ReplayedLog run() throws IOException;
  }

  private Replaying() {}

  static ReplayedLog ofFiles(String name, Layout log, Sources context) throws IOException {
    long totalBytes = 0;
    for (Path part : log.parts()) totalBytes += Files.size(part);
    return replay(
        name,
        totalBytes,
        context,
        () -> ReplayedLog.of(log, context.replay, context.wanted.nowMillis()));
  }

  static ReplayedLog ofStream(PartReader part, Sources context) throws IOException {
    return replay(
        part.file().name(),
        ByteInput.UNKNOWN_SIZE,
        context,
        () -> ReplayedLog.of(part, context.replay, context.wanted.nowMillis()));
  }

  private static ReplayedLog replay(String name, long totalBytes, Sources context, Run run)
      throws IOException {
    AtomicLong reached = new AtomicLong();
    context.replay.onProgress(reached::set);
    ReplayedLog log;
    Progress progress = Progress.of(context.terminal, name, reached::get, totalBytes);
    try (progress) {
      log = run.run();
    } catch (ReplayException e) {
      throw new RefusedException(
          e.getMessage() + "; convert and rewrite leave such commands out with --lossy", e);
    }
    note("Left out", log.summary().unreplayable(), context);
    note("Passed over, as a server does,", log.summary().failed(), context);
    context.replayed.accept(log.summary());
    return log;
  }

  private static void note(String verb, List<ReplaySummary.Tally> tallies, Sources context) {
    for (ReplaySummary.Tally tally : tallies) {
      Occurrence first = tally.first();
      context.notes.accept(
          "%s %s (the first at %s, byte %s): %s"
              .formatted(
                  verb,
                  Sizes.counted(tally.count(), first.command() + " command"),
                  first.part(),
                  first.offset(),
                  first.reason()));
    }
  }
}
