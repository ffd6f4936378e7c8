package rdbkit.cli.output;

import java.util.concurrent.atomic.AtomicLong;
import rdbkit.cli.live.Existing;
import rdbkit.cli.live.Load;
import rdbkit.cli.live.LoadTarget;
import rdbkit.cli.live.Outcome;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;

/** Tells what a load into a server is about to do, and what it did. */
final class LoadText {
  private final LoadTarget target;
  private final Loading loading;
  private final long listedKeys;
  private final Terminal terminal;
  private final AtomicLong existingCount = new AtomicLong();

  LoadText(LoadTarget target, Loading loading, boolean listsAll, Terminal terminal) {
    this.target = target;
    this.loading = loading;
    this.terminal = terminal;
    listedKeys = listsAll ? Long.MAX_VALUE : Losses.LISTED;
  }

  private boolean keeps() {
    return loading.options().keys() == Existing.KEEP;
  }

  void existingKey(int db, Bytes key) {
    if (existingCount.incrementAndGet() > listedKeys) return;
    String verb = !loading.isDryRun() ? "Kept" : keeps() ? "Would keep" : "Would replace";
    terminal.log(verb + " db " + db + " " + Quoting.abbreviate(key.slice()));
  }

  void plan(Load load) {
    Outcome outcome = load.outcome();
    long keyCount = load.keyCount() - (keeps() ? outcome.existingKeys() : 0);
    terminal.log(
        (loading.isDryRun() ? "Would load " : "Loading ")
            + Sizes.counted(keyCount, "key")
            + ", "
            + Sizes.format(load.byteCount())
            + ","
            + destination());
    outcome.libraries().forEach(this::library);
    if (!loading.isDryRun()) return;
    remarks(outcome, keeps() ? "Would keep " : "Would replace ");
    terminal.log("Nothing was written, since this is a dry run.");
  }

  private void library(Bytes name, Outcome.Fate fate) {
    String library = "the function library " + Quoting.abbreviate(name.slice());
    terminal.log(
        switch (fate) {
          case ADDED -> "The load adds " + library + ".";
          case REPLACED -> "The load replaces " + library + ".";
          case KEPT -> "The load leaves " + library + " as the server has it, with other code.";
          case LEFT_OUT -> "The load is of chosen keys, and leaves out " + library + ".";
        });
  }

  void result(Load load) {
    Outcome outcome = load.outcome();
    problems(outcome);
    boolean isWhole = !load.isStopped() && outcome.problemCount() == 0;
    terminal.log(
        "Loaded "
            + (isWhole
                ? Sizes.counted(outcome.loadedKeys(), "key")
                : "only "
                    + Sizes.grouped(outcome.loadedKeys())
                    + " of "
                    + Sizes.counted(load.keyCount(), "key"))
            + destination());
    remarks(outcome, "Kept ");
  }

  private String destination() {
    return " into "
        + target.address()
        + " ("
        + target.version()
        + (target.shardCount() == 1 ? "" : ", " + target.shardCount() + " shards")
        + (target.largestPayloadBytes() == 0 ? ", by commands" : "")
        + ").";
  }

  private void remarks(Outcome outcome, String verb) {
    if (outcome.existingKeys() > 0) {
      terminal.log(
          verb
              + Sizes.counted(outcome.existingKeys(), "existing key")
              + (outcome.existingKeys() > listedKeys ? "; --list-losses names them all." : "."));
    }
    if (outcome.expiredKeys() > 0) {
      terminal.log(
          "Note: left out "
              + Sizes.counted(outcome.expiredKeys(), "key")
              + " whose time has passed; convert --shift-expiry or --no-expiry keeps them.");
    }
  }

  void problems(Outcome outcome) {
    for (Outcome.Problem problem : outcome.problems()) {
      terminal.log(problem.text() + " (" + Sizes.grouped(problem.count()) + "):");
      for (String place : problem.places()) terminal.log("  " + place);
      long unlisted = problem.count() - problem.places().size();
      if (unlisted > 0) terminal.log("  and " + Sizes.grouped(unlisted) + " more");
    }
  }
}
