package rdbkit.cli.convert;

import java.io.IOException;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import rdbkit.cli.follow.FollowListener;
import rdbkit.cli.follow.Follower;
import rdbkit.cli.follow.Scope;
import rdbkit.cli.follow.Status;
import rdbkit.cli.live.Address;
import rdbkit.cli.live.Guard;
import rdbkit.cli.live.Identity;
import rdbkit.cli.live.LoadTarget;
import rdbkit.cli.live.ServerCopy;
import rdbkit.cli.output.Delivery;
import rdbkit.cli.output.Form;
import rdbkit.cli.output.Loading;
import rdbkit.cli.output.OutputOptions;
import rdbkit.cli.output.ServerDestination;
import rdbkit.cli.source.ServerSource;
import rdbkit.cli.source.Source;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.Progress;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.RefusedException;
import rdbkit.format.record.RecordSource;
import rdbkit.format.target.Loss;

/** {@code convert --follow}: a first copy as any load, then the stream until a signal ends it. */
final class Following implements FollowListener {
  /** Whatever else changes or selects keys would have to be worked out for every command. */
  private static final Set<String> OPTIONS =
      Set.of(
          "--follow",
          "--output",
          "--target",
          "--lossy",
          "--list-losses",
          "--force",
          "--dry-run",
          "--rate",
          "--waive",
          "--db",
          "--match",
          "--exclude",
          "--type",
          "--drop-expired",
          "--drop-modules",
          "--map-db",
          "--rename-prefix");

  private static final String ADVICE = "empty the destination and start again";
  private static final long REPORT_NANOS = TimeUnit.SECONDS.toNanos(5);
  private static final long BEHIND_MILLIS = 3000;
  private static final int LISTED_LOSSES = 100;

  private final Terminal terminal;
  private final Address address;
  private final OutputOptions output;
  private final Loading loading;
  private final Changes changes;
  private final AtomicBoolean finishing = new AtomicBoolean();
  private final Set<Loss> listedLosses = new HashSet<>();
  private boolean isCaughtUp;
  private long reportedNanos = System.nanoTime();
  private long reportedWrites;

  Following(CommandModel model, Arguments arguments, Terminal terminal) {
    this.terminal = terminal;
    for (CommandModel.Option option : model.options()) {
      if (arguments.has(option.name()) && !OPTIONS.contains(option.name()))
        throw new UsageException(
            option.name() + " cannot be applied to a stream of writes; leave it or --follow out");
    }
    List<String> operands = arguments.operands();
    if (operands.size() != 1
        || !Address.isUrl(operands.get(0))
        || !Address.isUrl(String.valueOf(arguments.string("--output"))))
      throw new UsageException(
          "--follow goes from one URL to another, as in redis://old -o redis://new");
    address = Address.parse(operands.get(0), terminal::environment);
    output = OutputOptions.of(arguments, EnumSet.allOf(Form.class), null);
    loading = Objects.requireNonNull(output.loading());
    changes = Changes.of(arguments);
  }

  /** Makes {@link #run} drain the stream and return. False if that had been asked for already. */
  boolean finish() {
    if (finishing.getAndSet(true)) return false;
    terminal.log(
        "Stopping once the destination has all that the source holds now. Another signal stops at once.");
    return true;
  }

  void run() throws IOException {
    ServerCopy copy = new ServerCopy(address, this::note);
    try (Source source = new ServerSource(address, copy, new Sources(terminal, changes.filters()));
        ServerDestination destination = ServerDestination.of(output, List.of(), terminal);
        Follower follower = followerFor(destination.target())) {
      Progress progress =
          Progress.of(terminal, "Copying " + address, copy::byteCount, ByteInput.UNKNOWN_SIZE);
      try (progress) {
        follower.join(copy);
      }
      RecordSource snapshot =
          changes.appliedTo(sink -> source.read(follower.watching(sink)), source.name());
      Delivery.write(
          snapshot, destination.advising(ADVICE), output, terminal, changes.filters().nowMillis());
      if (loading.isDryRun()) return;
      copy.close();
      destination.freeCopy();
      follow(follower, destination.name());
    }
  }

  private Follower followerFor(LoadTarget target) throws IOException {
    if (!loading.options().waived().contains(Guard.IDENTITY)
        && Identity.overlap(address, target.address()))
      throw new UsageException(
          target.address()
              + " holds the data of the source "
              + address
              + ", and cannot follow itself");
    Scope scope = new Scope(changes.filters(), address.db(), changes.placement());
    return new Follower(
        address, scope, target, loading.options(), loss -> lost(loss, target), this);
  }

  private void follow(Follower follower, String destination) throws IOException {
    if (follower.foreignKeyCount() > 0)
      terminal.log(
          "Note: "
              + destination
              + " has "
              + Sizes.counted(follower.foreignKeyCount(), "key")
              + " that the source lacks; they stay.");
    terminal.log(
        "Following "
            + address
            + " from "
            + offsets(follower.status())
            + ". Ctrl-C or SIGTERM drains the stream and stops.");
    Follower.Ending ending;
    try {
      ending = follower.follow(finishing::get, output.lossy());
    } catch (IOException e) {
      terminal.log(
          "Stopped early: "
              + destination
              + " has the source's writes up to "
              + offsets(follower.status())
              + ", and perhaps a part of the later ones. To go on, "
              + ADVICE
              + ".");
      throw e;
    }
    terminal.log(
        "Stopped at " + offsets(ending.status()) + ", after " + work(ending.status()) + ".");
    if (ending.isSourceChanged()) {
      terminal.log(
          "Note: the source has changed since, by writes or by expiring keys"
              + (ending.keysAhead() == 0
                  ? ""
                  : ", and "
                      + Sizes.counted(ending.keysAhead(), "key")
                      + " came from a later moment")
              + ". For a cut-over, stop its writers first.");
    }
  }

  private void lost(Loss loss, LoadTarget target) throws RefusedException {
    if (loss.feature().isBookkeeping()) return;
    String what =
        target.version()
            + " cannot hold "
            + loss.feature().description()
            + " ("
            + loss.place()
            + "); ";
    if (!output.lossy())
      throw new RefusedException(what + "with --lossy " + loss.feature().consequence());
    if (listedLosses.size() > LISTED_LOSSES && !output.listsEveryLoss()) return;
    if (!listedLosses.add(loss)) return;
    boolean isListed = output.listsEveryLoss() || listedLosses.size() <= LISTED_LOSSES;
    terminal.log(
        isListed
            ? "Lost: " + what + loss.feature().consequence() + "."
            : "More is lost, which --list-losses names.");
  }

  @Override
  public void note(String sentence) {
    terminal.log(sentence);
  }

  @Override
  public void progress(Status status, boolean isLevel) {
    boolean isDue = System.nanoTime() - reportedNanos >= REPORT_NANOS;
    if (isLevel && !isCaughtUp) {
      terminal.log("Caught up at " + offsets(status) + ".");
      isCaughtUp = true;
    } else if (isDue
        && (status.writes() != reportedWrites || status.lagMillis() >= BEHIND_MILLIS)) {
      isCaughtUp &= status.lagMillis() < BEHIND_MILLIS;
      terminal.log(
          String.format(
              Locale.ROOT,
              "Lag: %s, at most %.1f s; at %s, after %s.",
              Sizes.format(status.lagBytes()),
              (double) status.lagMillis() / 1000,
              offsets(status),
              work(status)));
      reportedWrites = status.writes();
    } else {
      return;
    }
    reportedNanos = System.nanoTime();
  }

  private static String offsets(Status status) {
    return (status.offsets().size() == 1 ? "offset " : "offsets ")
        + status.offsets().stream().map(String::valueOf).collect(Collectors.joining(", "));
  }

  private static String work(Status status) {
    return Sizes.counted(status.writes(), "write")
        + (status.recopiedKeys() == 0
            ? ""
            : " and " + Sizes.counted(status.recopiedKeys(), "key") + " copied again");
  }
}
