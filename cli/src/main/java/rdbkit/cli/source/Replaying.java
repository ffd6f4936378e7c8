package rdbkit.cli.source;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.ServerVersion;
import rdbkit.server.ReplayedLog;
import rdbkit.server.replay.CarriedCommands;
import rdbkit.server.replay.IncompleteKeys;
import rdbkit.server.replay.Occurrence;
import rdbkit.server.replay.ReplayException;
import rdbkit.server.replay.ReplayOptions;
import rdbkit.server.replay.ReplaySummary;

/** A source's replayed log: shows its progress, and tells the user of commands without effect. */
public final class Replaying implements RecordSource, Closeable {
  private static final int LISTED_KEYS = 100;

  interface Step<T> {
    T run() throws IOException;
  }

  interface Opening {
    ReplayedLog open(ReplayOptions options, long nowMillis) throws IOException;
  }

  private final Sources context;
  private final StageProgress progress;
  private final ReplayedLog log;
  private boolean hasReported;

  Replaying(String name, Sources context, Opening opening) throws IOException {
    this.context = context;
    progress = new StageProgress(context.terminal, name);
    ReplayOptions options = context.replay.copy().wanted(context.wanted).onProgress(progress);
    if (!context.valueOptions.isEmpty()) options.carrying(false);
    if (context.settings != null) options.settings(context.settings);
    log = watching(() -> opening.open(options, context.wanted.nowMillis()));
  }

  public ReplayedLog log() {
    return log;
  }

  <T> T watching(Step<T> step) throws IOException {
    progress.show();
    try (progress) {
      return step.run();
    } catch (ReplayException e) {
      // A comparison that could not be made must not end as one that found a difference does.
      if (!context.writesOutput) throw new IOException(e.getMessage() + ". " + adviceToRead(e), e);
      throw new RefusedException(e.getMessage() + ". " + adviceToWrite(e), e);
    }
  }

  private String adviceToRead(ReplayException e) {
    return adviceOnNames(e)
        + "Leave such keys out with --exclude or --drop-modules, or have a server load the log and save it";
  }

  private String adviceToWrite(ReplayException e) {
    return adviceOnNames(e)
        + (context.valueOptions.isEmpty()
            ? "rdbkit rewrite keeps such commands in a log (--to aof-dir, aof or resp) if no filter parts their keys."
            : String.join(" and ", context.valueOptions)
                + " cannot be applied to what such commands write: have a server load the log and save it.")
        + " Or leave the keys out with --exclude or --drop-module, or accept the loss with --lossy";
  }

  private String adviceOnNames(ReplayException e) {
    return e.mayBeRenamed() && context.settings == null
        ? "If the server has rename-command, give its --config; if not, run rdbkit check-aof. "
        : "";
  }

  @Override
  public void read(RecordSink sink) throws IOException {
    watching(
        () -> {
          log.read(sink);
          return log;
        });
    if (hasReported) return;
    hasReported = true;
    note("Left out", log.summary().unreplayable());
    listIncomplete(log.incompleteKeys());
    note("Passed over, as a server does,", log.summary().failed());
  }

  /** Writes the commands that must follow the keys, and says so. */
  public void writeCarried(OutputStream out, @Nullable ServerVersion target) throws IOException {
    CarriedCommands.Written written = watching(() -> log.carriedCommands().writeTo(out, target));
    if (written.count() == 0) return;
    List<String> names = written.causes().stream().map(tally -> tally.first().command()).toList();
    context.notes.accept(
        "Copied %s as logged, for the server to run: rdbkit cannot replay %s%s."
            .formatted(
                (written.isWholeLog() ? "all " : "") + Sizes.counted(written.count(), "command"),
                names.isEmpty() ? "them" : String.join(", ", names),
                written.isWholeLog() ? ", nor tell which keys that leaves alone" : ""));
  }

  private void listIncomplete(IncompleteKeys keys) throws IOException {
    if (keys.count() > 0) {
      context.notes.accept(
          "Incomplete, so missing or in an older state: " + Sizes.counted(keys.count(), "key"));
      long[] left = {context.listsEveryLoss ? keys.count() : Math.min(keys.count(), LISTED_KEYS)};
      long unlisted = keys.count() - left[0];
      keys.forEach(
          (db, name) -> {
            if (left[0]-- > 0) context.notes.accept("  db " + db + " " + Quoting.abbreviate(name));
          });
      if (unlisted > 0) {
        context.notes.accept(
            "  and "
                + Sizes.grouped(unlisted)
                + " more"
                + (context.writesOutput ? ", which --list-losses names" : ""));
      }
    }
    if (keys.mayIncludeAnyKey()) {
      context.notes.accept(
          "Warning: which keys those commands changed is not known, so any key may lack a write.");
    }
  }

  private void note(String verb, List<ReplaySummary.Tally> tallies) {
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

  @Override
  public void close() throws IOException {
    log.close();
  }
}
