package rdbkit.server.command.hyperloglog;

import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Slice;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.EventClass;
import rdbkit.server.keyspace.StringValue;

/** The HyperLogLog commands. */
public final class HyperLogLogCommands {
  private static final int SELF_TEST_ELEMENTS = 100_000;

  /** Six times the standard error of 16384 registers. */
  private static final double SELF_TEST_TOLERANCE = 0.05;

  private HyperLogLogCommands() {}

  public static void install(Engine engine) {
    CommandTable table = engine.commands();
    table.add("pfadd", HyperLogLogCommands::pfadd);
    table.add("pfcount", HyperLogLogCommands::pfcount);
    table.add("pfmerge", HyperLogLogCommands::pfmerge);
    table.add("pfdebug", HyperLogLogCommands::pfdebug);
    table.add("pfselftest", HyperLogLogCommands::pfselftest);
  }

  private static void pfadd(Call call) {
    boolean changed = read(call, 1) == null;
    HyperLogLog sketch = write(call, 1);
    try {
      for (int i = 2; i < call.count(); i++) changed |= sketch.add(call.arg(i));
    } finally {
      // Damage can come to light after some elements are in, and the log must repeat those.
      if (changed) {
        sketch.markStale();
        call.changed(call.arg(1), EventClass.STRING, "pfadd");
      }
    }
    call.reply().integer(changed);
  }

  /** A single key caches its count, which changes the string, so this read may be logged. */
  private static void pfcount(Call call) {
    if (call.count() > 2) {
      byte[] union = new byte[HyperLogLog.REGISTER_COUNT];
      mergeKeys(call, union);
      call.reply().integer(Estimator.count(union));
      return;
    }
    Slice string = read(call, 1);
    long count = string == null ? 0 : HyperLogLog.cachedCount(string);
    if (string != null && count < 0) {
      count = Estimator.count(HyperLogLog.registers(string));
      // The second lookup is no second hit.
      call.keyspace().setLookups(call.keyspace().expiryMode(), false);
      write(call, 1).cache(count);
      call.addChanges(1);
    }
    call.reply().integer(count);
  }

  private static void pfmerge(Call call) {
    byte[] union = new byte[HyperLogLog.REGISTER_COUNT];
    boolean anyDense = mergeKeys(call, union);
    HyperLogLog sketch = write(call, 1);
    if (anyDense) sketch.makeDense();
    for (int i = 0; i < union.length; i++) {
      if (union[i] > 0) sketch.raise(i, union[i]);
    }
    sketch.markStale();
    call.changed(call.arg(1), EventClass.STRING, "pfadd");
    call.reply().ok();
  }

  /** Merges every argument's key; returns whether any was dense. */
  private static boolean mergeKeys(Call call, byte[] union) {
    boolean anyDense = false;
    for (int i = 1; i < call.count(); i++) {
      Slice string = read(call, i);
      if (string == null) continue;
      HyperLogLog.mergeInto(union, string);
      anyDense |= HyperLogLog.isDense(string);
    }
    return anyDense;
  }

  /** PFDEBUG ENCODING|DECODE|TODENSE|GETREG key */
  private static void pfdebug(Call call) {
    Slice string = read(call, 2);
    if (string == null) throw CommandException.error("The specified key does not exist");
    boolean dense = HyperLogLog.isDense(string);
    switch (call.keyword(1)) {
      case "ENCODING" -> call.reply().status(dense ? "dense" : "sparse");
      case "DECODE" -> {
        if (dense) throw CommandException.error("HLL encoding is not sparse");
        call.reply().bulk(SparseRegisters.describe(string));
      }
      case "TODENSE" -> call.reply().integer(makeDense(call));
      case "GETREG" -> {
        call.reply().array(HyperLogLog.REGISTER_COUNT);
        for (byte rank : HyperLogLog.registers(string)) call.reply().integer(rank);
        makeDense(call);
      }
      default ->
          throw CommandException.unknownSyntax("Unknown PFDEBUG subcommand '" + call.text(1) + "'");
    }
  }

  private static boolean makeDense(Call call) {
    boolean converted = write(call, 2).makeDense();
    if (converted) call.addChanges(1);
    return converted;
  }

  /** Both encodings must give one count for the same elements, and that near the truth. */
  private static void pfselftest(Call call) {
    StringValue growing = HyperLogLog.empty();
    StringValue dense = HyperLogLog.empty();
    HyperLogLog[] sketches = {sketch(call, growing), sketch(call, dense)};
    sketches[1].makeDense();
    for (int added = 1, checkAt = 1; added <= SELF_TEST_ELEMENTS; added++) {
      for (HyperLogLog sketch : sketches) sketch.add(Slice.utf8(Integer.toString(added)));
      if (added < checkAt) continue;
      checkAt *= 10;
      long count = Estimator.count(HyperLogLog.registers(dense.view()));
      if (count != Estimator.count(HyperLogLog.registers(growing.view()))
          || Math.abs(count - added) > added * SELF_TEST_TOLERANCE) {
        throw new CommandException("TESTFAILED " + added + " elements were counted as " + count);
      }
    }
    call.reply().ok();
  }

  private static @Nullable Slice read(Call call, int keyIndex) {
    Slice string = call.db().readString(call.arg(keyIndex));
    return string == null ? null : HyperLogLog.check(string);
  }

  /** The key must have been {@link #read} first. A missing one is created. */
  private static HyperLogLog write(Call call, int keyIndex) {
    StringValue existing = call.db().writeString(call.arg(keyIndex));
    StringValue string = Objects.requireNonNullElseGet(existing, HyperLogLog::empty);
    if (existing == null) call.db().put(call.arg(keyIndex), string);
    return sketch(call, string);
  }

  private static HyperLogLog sketch(Call call, StringValue string) {
    return new HyperLogLog(string, call.config().get(Settings.HLL_SPARSE_MAX_BYTES));
  }
}
