package rdbkit.cli.restore;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Node;
import rdbkit.cli.live.Room;
import rdbkit.cli.rewrite.History;
import rdbkit.cli.select.ValueFilters;
import rdbkit.cli.source.FilterOptions;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.Failures;
import rdbkit.cli.terminal.Progress;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.RefusedException;
import rdbkit.format.stage.Filters;
import rdbkit.server.replay.ReplayOptions;

/** One run: reads the sources, shows the plan, asks, writes and reports. */
final class Restoration implements Closeable {
  private final Arguments arguments;
  private final Terminal terminal;
  private final Server server;
  private final Filters filters;
  private final List<Job> jobs = new ArrayList<>();
  private final Findings findings = new Findings();
  private final Set<Bytes> unfound = new TreeSet<>();
  private final TextReport text;
  private final Libraries libraries;

  Restoration(Arguments arguments, Terminal terminal, Server server, Filters filters) {
    this.arguments = arguments;
    this.terminal = terminal;
    this.server = server;
    this.filters = filters;
    libraries = new Libraries(server, mark(), FilterOptions.picksKeys(arguments), findings);
    text = new TextReport(arguments.has("--json") ? terminal::log : terminal::println, findings);
  }

  private Mark mark() {
    return arguments.has("--undo") ? Mark.UNDOING : Mark.RESTORING;
  }

  private Job newJob(boolean isLog, @Nullable Tail tail) throws IOException {
    Job job = new Job(server, new Scope(filters), mark(), isLog, tail);
    jobs.add(job);
    return job;
  }

  void readSnapshots(List<Input> inputs) throws IOException {
    if (filters.names() != null) {
      filters.names().stream()
          .filter(name -> filters.keepsName(name.slice()))
          .forEach(unfound::add);
    }
    ValueFilters values = new ValueFilters(arguments, server.values.nowMillis()).refusingDoubt();
    long[] count = {0};
    long[] expiredCount = {0};
    for (Input input : inputs) {
      input.readSnapshot(
          newJob(false, null),
          filters,
          values,
          libraries,
          name -> {
            if (!unfound.isEmpty()) unfound.remove(name.toBytes());
          },
          key -> {
            count[0]++;
            if (key.expires() && key.expiresAtMillis() < server.values.nowMillis())
              expiredCount[0]++;
          });
    }
    values.settle(terminal::log);
    if (count[0] == 0 && unfound.isEmpty() && libraries.isEmpty())
      findings.doubts.add(
          "The source has no key"
              + (filters.keepsAll() && values.isNone() ? "." : " that the filters keep."));
    if (expiredCount[0] > 0) {
      findings.warnings.add(
          "The time of "
              + Sizes.counted(expiredCount[0], "key")
              + " has passed. To put those back too, give them more with rdbkit convert --shift-expiry.");
    }
    findings.notes.add(
        "A snapshot cannot show which keys were deleted on purpose since, so those return too.");
  }

  void readJournal(Input input) throws IOException {
    input.readLog(
        newJob(true, null), new ReplayOptions(), Journal.upToTheWrites(), libraries, findings);
  }

  void readLogs(List<Input> inputs, History history) throws IOException {
    Set<String> skipped = new HashSet<>();
    for (Input input : inputs) {
      skipped.addAll(
          input.readLog(
              newJob(true, input.tail()),
              history.wholeLog(),
              history.options(),
              libraries,
              findings));
    }
    for (String name : arguments.strings("--skip-command")) {
      if (!skipped.contains(name)) history.explainNothingSkipped(name);
    }
    if (findings.accident.isEmpty()) {
      throw new RefusedException(
          "nothing was written: the log holds nothing that "
              + history.firstOptionGiven()
              + " leaves out");
    }
    findings.notes.add(
        "A log holds only what changed something. A DEL of a key that the accident had already removed is not in it, so that key returns.");
    if (inputs.size() < server.target.shardCount()) {
      findings.warnings.add(
          "The cluster has %s shards, each with its own log, and only the keys in %s are restored."
              .formatted(server.target.shardCount(), Sizes.counted(inputs.size(), "log")));
    }
  }

  /** Returns whether every key is, or after a dry run would be, as it should. */
  boolean run(Path saveIn) throws IOException {
    boolean overwrites = arguments.has("--overwrite");
    List<Orders> plans = plan(overwrites);
    libraries.plan(overwrites);
    LeftOver left = new LeftOver(jobs, unfound, overwrites);
    boolean mayRetry =
        left.counts().containsKey(Reasons.CONFLICT)
            && jobs.stream().anyMatch(job -> job.twins != null);
    boolean writes = !arguments.has("--dry-run") && (findings.plansWrites() || mayRetry);
    boolean asks = writes && !arguments.has("--yes");
    boolean isJson = arguments.has("--json");
    if (!isJson || asks) {
      text.plan(server.target.address());
      text.left(left, !writes);
    }
    if (asks) {
      server.hangUp();
      if (!terminal.confirm("Go ahead?"))
        throw new RefusedException("nothing was written; answer y, or add --yes");
    }
    if (writes) {
      write(plans, saveIn, overwrites);
      noteEvictions();
      if (jobs.stream().anyMatch(job -> job.twins != null && job.twins.isOutpaced())) {
        findings.doubts.add(
            "Clients wrote faster than the log could be replayed, so their latest writes were not worked out again; run the same command when they are quieter.");
      }
      left = new LeftOver(jobs, unfound, false);
      if (!isJson) {
        text.outcome(Objects.requireNonNull(findings.done));
        text.left(left, true);
      }
    }
    if (isJson) JsonReport.write(server.target.address(), findings, left, terminal.out());
    return left.counts().isEmpty() && findings.doubts.isEmpty();
  }

  private void noteEvictions() throws IOException {
    for (int shard = 0; shard < server.target.shardCount(); shard++) {
      try {
        server.target.room(shard).update(new Node(server.target.connection(shard)));
      } catch (RefusedException e) {
        findings.doubts.add(e.getMessage() + ".");
      }
    }
  }

  private List<Orders> plan(boolean overwrites) throws IOException {
    long[] growthBytes = new long[server.target.shardCount()];

    Survey.Listener listener =
        order -> {
          findings.plan(order, server.values);

          int shard = server.keys.laneOf(order.place()).shard();
          if (server.target.room(shard).isLimited())
            growthBytes[shard] += server.values.growthBytes(order);
        };
    List<Orders> plans = new ArrayList<>();
    for (Job job : jobs) {
      plans.add(job.plan(listener));
      requireNoObstacle(job, "nothing was written");
      if (overwrites) findings.overwriteCount += job.previewOverwrites(listener);
    }
    for (int shard = 0; shard < growthBytes.length; shard++) {
      Room room = server.target.room(shard);
      room.update(new Node(server.target.connection(shard)));
      room.require(growthBytes[shard], "the keys");
    }
    if (jobs.stream().anyMatch(job -> job.twins != null)) {
      if (!arguments.has("--no-pause")) {
        findings.notes.add(
            "A key that clients change is worked out again from the log. If they never leave it alone, their writes are held back for a moment (--no-pause forbids that).");
      }
      findings.warnings.addAll(server.rewriteWarnings(findings.planned.byteCount()));
    }
    return plans;
  }

  private static void requireNoObstacle(Job job, String consequence) throws RefusedException {
    String obstacle = job.twins == null ? null : job.twins.obstacle();
    if (obstacle != null) {
      throw new RefusedException(
          consequence
              + ": the server has just run "
              + obstacle
              + "; run the restore again, and skip that too if it was an accident");
    }
  }

  private void write(List<Orders> plans, Path saveIn, boolean overwrites) throws IOException {
    Tally done = new Tally();
    findings.done = done;
    try (Journal journal = new Journal(saveIn)) {
      findings.saved = saveIn;
      findings.wayBack = CommandLines.restoring(saveIn.toString(), arguments, List.of("--undo"));
      text.wayBack();
      terminal.out().flush();
      Progress progress =
          Progress.of(terminal, "Restoring", done::byteCount, findings.planned.byteCount());
      try (progress) {
        libraries.write(journal);
        for (int i = 0; i < jobs.size(); i++) {
          new Rounds(jobs.get(i), server, journal, done, !arguments.has("--no-pause"))
              .run(plans.get(i), overwrites);
        }
      } catch (RefusedException e) {
        throw new RefusedException(e.getMessage() + adviceAfter(done), e);
      } catch (IOException e) {
        throw new IOException(Failures.describe(e) + adviceAfter(done), e);
      }
    }
    for (Job job : jobs)
      requireNoObstacle(job, "stopped after " + Sizes.counted(done.total(), "key"));
  }

  private static String adviceAfter(Tally done) {
    return ". It stopped after "
        + Sizes.counted(done.total(), "key")
        + " or more; the same command does the rest";
  }

  @Override
  public void close() throws IOException {
    for (Job job : jobs) job.close();
  }
}
