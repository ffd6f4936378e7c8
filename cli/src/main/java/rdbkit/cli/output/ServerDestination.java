package rdbkit.cli.output;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import rdbkit.cli.live.Address;
import rdbkit.cli.live.Existing;
import rdbkit.cli.live.Guard;
import rdbkit.cli.live.Identity;
import rdbkit.cli.live.Load;
import rdbkit.cli.live.LoadTarget;
import rdbkit.cli.source.ServerSource;
import rdbkit.cli.source.Source;
import rdbkit.cli.terminal.Failures;
import rdbkit.cli.terminal.Progress;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.RefusedException;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.ServerVersion;

/** A running server or cluster. Nothing reaches it before the commit, which tells how it went. */
public final class ServerDestination implements Destination {
  private static final int STOP_SECONDS = 10;

  private final LoadTarget target;
  private final Loading loading;
  private final Terminal terminal;
  private final LoadText text;
  private final Load load;
  private String advice;
  private boolean mayKeep = true;

  private ServerDestination(
      LoadTarget target, Loading loading, boolean listsAll, Terminal terminal) {
    this.target = target;
    this.loading = loading;
    this.terminal = terminal;
    text = new LoadText(target, loading, listsAll, terminal);
    load = new Load(target, loading.options(), text::existingKey);
    // After a failed --replace, --keep-existing would leave the old values that were not reached.
    advice =
        loading.options().keys() == Existing.FAIL
            ? "add --keep-existing to load the rest"
            : "run the same command again to load the rest";
  }

  /** Refuses to replace the keys of one of the {@code sources}. */
  public static ServerDestination of(OutputOptions options, List<Source> sources, Terminal terminal)
      throws IOException {
    Address address =
        Address.parse(Objects.requireNonNull(options.output()), terminal::environment);
    Loading loading = Objects.requireNonNull(options.loading());
    if (options.force() && !loading.options().waived().contains(Guard.IDENTITY)) {
      for (Source source : sources) {
        if (source instanceof ServerSource server) protect(server.address(), address);
      }
    }
    LoadTarget target = new LoadTarget(address, options.server(), loading.options());
    return new ServerDestination(target, loading, options.listsEveryLoss(), terminal);
  }

  private static void protect(Address source, Address destination) throws IOException {
    boolean areApart =
        source.db() != Address.ANY_DB
            && destination.db() != Address.ANY_DB
            && source.db() != destination.db();
    if (areApart || !Identity.overlap(source, destination)) return;
    throw new UsageException(
        destination
            + " holds the data of the source "
            + source
            + ", and a source is never replaced; write a file first");
  }

  /** For a load that cannot keep existing keys: says what to do if it fails midway. */
  public ServerDestination advising(String nextStep) {
    mayKeep = false;
    advice = nextStep;
    return this;
  }

  /** Frees the temporary files after the commit, and keeps the connections. */
  public void freeCopy() throws IOException {
    load.close();
  }

  public LoadTarget target() {
    return target;
  }

  @Override
  public String name() {
    return target.address().toString();
  }

  @Override
  public ServerVersion server() {
    return target.version();
  }

  @Override
  public Path spoolDirectory() {
    return Spool.defaultDirectory();
  }

  @Override
  public RecordSink open(Writers writers) throws IOException {
    return load.before(writers.add(load.packer(writers.options())));
  }

  @Override
  public void commit() throws IOException {
    load.check(loading.isDryRun());
    if (load.outcome().problemCount() > 0) {
      text.problems(load.outcome());
      throw new RefusedException(
          "nothing was written; add --replace to overwrite what "
              + name()
              + " has"
              + (mayKeep ? ", or --keep-existing to leave it" : ""));
    }
    text.plan(load);
    if (loading.isDryRun()) return;
    try {
      send();
    } catch (RefusedException e) {
      throw new RefusedException(e.getMessage() + "; then " + advice, e);
    } catch (IOException e) {
      throw new IOException(Failures.describe(e) + "; " + advice, e);
    }
    if (load.outcome().problemCount() > 0) {
      throw new RefusedException(
          "the server answered with "
              + Sizes.counted(load.outcome().problemCount(), "error")
              + "; remove their cause, then "
              + advice);
    }
  }

  private void send() throws IOException {
    CountDownLatch reported = new CountDownLatch(1);
    Thread onInterrupt = new Thread(() -> stopAndAwait(reported));
    Runtime.getRuntime().addShutdownHook(onInterrupt);
    Progress progress =
        Progress.of(terminal, "Loading " + name(), load.outcome()::bytesSent, load.byteCount());
    try (progress) {
      load.send();
    } finally {
      text.result(load);
      reported.countDown();
      forget(onInterrupt);
    }
  }

  private void stopAndAwait(CountDownLatch reported) {
    load.stop();
    try {
      if (!reported.await(STOP_SECONDS, TimeUnit.SECONDS))
        terminal.log("The server did not answer in time, and may hold a *:rdbkit-loading-* key.");
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private static void forget(Thread hook) {
    try {
      Runtime.getRuntime().removeShutdownHook(hook);
    } catch (IllegalStateException e) {
      // It is running.
    }
  }

  @Override
  public void close() throws IOException {
    try (target) {
      load.close();
    }
  }
}
