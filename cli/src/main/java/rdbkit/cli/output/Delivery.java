package rdbkit.cli.output;

import java.io.IOException;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.source.Replaying;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.internal.record.KeyCounts;
import rdbkit.format.internal.stage.KeyDbRecords;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.record.Value;
import rdbkit.format.target.Feature;
import rdbkit.format.target.Loss;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;
import rdbkit.server.script.LibraryTrial;

/**
 * Writes a dataset to a destination and tells the user how it went. The writers are made when the
 * source begins, since without {@code --target} its version is theirs.
 */
public final class Delivery implements RecordSink {
  private static final int DEFAULT_DATABASES = 16;

  private final OutputOptions output;
  private final Destination destination;
  private final Terminal terminal;
  private final KeyCounts counts;
  private final Losses losses;
  private final Set<String> modules = new TreeSet<>();
  private @Nullable Writers writers;
  private @Nullable KeyDbRecords keyDb;
  private @Nullable LibraryTrial libraries;
  private RecordSink next = (key, value) -> {};

  private Delivery(
      OutputOptions output, Destination destination, Terminal terminal, long nowMillis) {
    this.output = output;
    this.destination = destination;
    this.terminal = terminal;
    counts = new KeyCounts(nowMillis);
    losses = new Losses(output, terminal);
  }

  /**
   * Reads the dataset into the destination and commits that.
   *
   * @throws RefusedException after listing losses that the options do not allow
   */
  public static void write(
      RecordSource dataset,
      Destination destination,
      OutputOptions output,
      Terminal terminal,
      long nowMillis)
      throws IOException {
    write(dataset, null, destination, output, terminal, nowMillis);
  }

  /** As the other {@code write}, and then the commands that the dataset's replay carries. */
  public static void write(
      RecordSource dataset,
      @Nullable Replaying replay,
      Destination destination,
      OutputOptions output,
      Terminal terminal,
      long nowMillis)
      throws IOException {
    Delivery delivery = new Delivery(output, destination, terminal, nowMillis);
    try {
      dataset.read(delivery);
    } catch (IOException e) {
      if (isDamage(e)) delivery.breakOff(e);
      throw e;
    } finally {
      if (delivery.keyDb != null) delivery.keyDb.close();
      if (delivery.writers != null) delivery.writers.close();
    }
    if (replay != null
        && !replay.log().carriedCommands().isEmpty()
        && !delivery.losses.isRefused()) {
      replay.writeCarried(destination.commands(), output.server());
    }
    delivery.finish(Objects.requireNonNull(delivery.writers));
  }

  private static boolean isDamage(@Nullable Throwable failure) {
    return failure != null && (failure instanceof DamageException || isDamage(failure.getCause()));
  }

  private void breakOff(IOException damage) {
    try {
      if (writers != null) destination.breakOff(writers);
    } catch (IOException e) {
      damage.addSuppressed(e);
    }
  }

  @Override
  public void begin(RdbVersion version) throws IOException {
    ServerVersion server = output.isLive() ? destination.server() : output.server();
    Target target = server == null ? Target.of(version) : Target.of(server);
    WriteOptions options =
        WriteOptions.of(target).withSpoolDirectory(destination.spoolDirectory()).withLosses(losses);
    writers = new Writers(output, options, losses);
    next = destination.open(writers);
    boolean leavesKeyDb =
        target.isNamed() || output.writesCommands() || version.number() != KeyDbRecords.RDB_VERSION;
    if (output.form().isForServer() && leavesKeyDb) {
      keyDb = new KeyDbRecords(next, options);
      next = keyDb;
    }
    next.begin(version);
    if (isLog())
      next.aux(Slice.utf8(target.hasRedisRdb(10) ? "aof-base" : "aof-preamble"), Slice.utf8("1"));
  }

  private boolean isLog() {
    return output.form() == Form.AOF || output.form() == Form.AOF_DIR;
  }

  /** Whether an RDB is the start of a log is for the new file to say. */
  @Override
  public void aux(Slice name, Slice value) throws IOException {
    String text = name.toString();
    if (!text.equals("aof-base") && !text.equals("aof-preamble")) {
      next.aux(name, value);
    } else if (!isLog()) {
      next.aux(name, Slice.utf8("0"));
    }
  }

  @Override
  public void function(Slice code) throws IOException {
    String fault = output.form().isForServer() ? faultOf(code) : null;
    if (fault == null) {
      next.function(code);
      return;
    }
    Bytes name = Loss.ofFunction(code).name();
    terminal.log(
        "The function library " + Quoting.abbreviate(name.slice()) + " does not load: " + fault);
    losses.lost(new Loss(Feature.BAD_FUNCTION, Loss.NO_DB, name));
  }

  /** Without a named server, Valkey's API may be used wherever Valkey loads the version. */
  private @Nullable String faultOf(Slice code) {
    Target target = Objects.requireNonNull(writers).options().target();
    if (!target.holds(Feature.FUNCTION)) return null;
    if (libraries == null) {
      ServerVersion loader = target.isNamed() ? target.server() : ServerVersion.VALKEY_9_1;
      libraries = new LibraryTrial(loader.isValkey() && loader.loads(target.version()));
    }
    return libraries.add(code.toBytes());
  }

  @Override
  public void moduleAux(long moduleId, boolean afterKeys, Value value) throws IOException {
    modules.add(ModuleId.product(ModuleId.name(moduleId)));
    next.moduleAux(moduleId, afterKeys, value);
  }

  @Override
  public void slotImport(Slice jobName, int[] slotRanges) throws IOException {
    next.slotImport(jobName, slotRanges);
  }

  @Override
  public void databaseSize(int db, long keyCount, long expiringKeyCount) throws IOException {
    next.databaseSize(db, keyCount, expiringKeyCount);
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    counts.add(key);
    next.key(key, value);
  }

  @Override
  public @Nullable Lane fork() {
    return counts.before(next.fork());
  }

  @Override
  public void end() throws IOException {
    next.end();
  }

  private void finish(Writers used) throws IOException {
    Target target = used.options().target();
    String holder =
        output.isLive()
            ? "A load into " + target
            : output.writesCommands()
                ? "A command stream for " + target.server()
                : target.toString();
    // A load that fails midway has still written keys without what they lost.
    if (output.isLive()) losses.list(holder);
    if (!losses.isRefused()) destination.commit();
    if (!output.isLive()) losses.list(holder);
    if (losses.isRefused()) {
      throw new RefusedException(
          (destination.name() == null ? "the output is incomplete" : "nothing was written")
              + "; add --lossy to accept these losses"
              + (output.isLive() ? "" : ", or choose another --target")
              + (losses.includes(Feature.MODULE_AUX) || losses.includes(Feature.MODULE)
                  ? ", or add --drop-module NAME"
                  : ""));
    }
    if (destination.name() == null || output.isLive()) return;
    String parts = used.count() == 1 ? "" : " in " + Sizes.counted(used.count(), "part");
    terminal.log(
        "Wrote "
            + Sizes.counted(used.keyCount(), "key")
            + " to "
            + destination.name()
            + parts
            + " ("
            + describe(target)
            + ").");
    if (output.form().isForServer()) adviseOnLoading();
  }

  private String describe(Target target) {
    if (!output.form().isForServer()) return output.form().label();
    if (output.writesCommands()) return "commands for " + target.server();
    String form = output.form() == Form.RDB ? "" : output.form().label() + " on ";
    return form + target.version() + (target.isNamed() ? ", for " + target : "");
  }

  private void adviseOnLoading() {
    if (counts.expiredKeys() > 0) {
      terminal.log(
          "Note: a server will drop the "
              + Sizes.counted(counts.expiredKeys(), "key")
              + " whose time has passed; convert --shift-expiry or --no-expiry keeps them.");
    }
    if (counts.highestDb() >= DEFAULT_DATABASES) {
      terminal.log("Note: the server needs 'databases " + (counts.highestDb() + 1L) + "' or more.");
    }
    if (!modules.isEmpty() && !losses.includes(Feature.MODULE_AUX)) {
      terminal.log(
          "Note: only a server with "
              + String.join(", ", modules)
              + " loads it; convert --drop-module NAME leaves a module's data out.");
    } else if (counts.moduleKeys() > 0
        && !losses.includes(Feature.MODULE)
        && !losses.includes(Feature.VECTOR_SET)) {
      terminal.log(
          "Note: the server needs the modules of "
              + Sizes.counted(counts.moduleKeys(), "key")
              + "; convert --drop-modules leaves them out.");
    }
  }
}
