package rdbkit.server.command.debug;

import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.rdb.DumpPayload;
import rdbkit.format.io.Slice;
import rdbkit.server.command.Payloads;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.DebugTable;
import rdbkit.server.engine.Engine;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.LiveKey;

/** The DEBUG subcommands that test suites lean on. */
public final class DebugCommands {
  private DebugCommands() {}

  public static void install(Engine engine) {
    DebugTable table = engine.debug();
    table.add("DIGEST", "A hash of the whole dataset, equal to Redis's.", DebugCommands::digest);
    table.add(
        "DIGEST-VALUE <key> [<key> ...]", "A hash of each value.", DebugCommands::digestValue);
    table.add("OBJECT <key>", "How a key is stored.", DebugCommands::object);
    table.add(
        "POPULATE <count> [<prefix>] [<size>]",
        "Create string keys <prefix>:<n>. They reach neither the log nor replicas.",
        DebugCommands::populate);
    table.add(
        "SET-ACTIVE-EXPIRE <0|1>",
        "With 0, expired keys are deleted only when they are looked up.",
        DebugCommands::setActiveExpire);
    table.add("SLEEP <seconds>", "Stop the server for a time.", DebugCommands::sleep);
  }

  private static void digest(Call call) {
    requireCount(call, 2, 2);
    call.reply().status(DatasetDigest.of(call.keyspace()));
  }

  private static void digestValue(Call call) {
    call.reply().array(call.count() - 2);
    for (int i = 2; i < call.count(); i++) {
      call.reply().status(DatasetDigest.ofValue(call.db().peekStored(call.arg(i))));
    }
  }

  private static void object(Call call) {
    requireCount(call, 3, 4);
    LiveKey key = call.db().peekStored(call.arg(2));
    if (key == null) throw CommandException.noSuchKey();
    // Without the type byte and the footer, as Redis counts.
    int serializedLength = Payloads.of(call, key).length() - 1 - DumpPayload.FOOTER_BYTES;
    long lastUseSeconds = (call.nowMillis() / 1000 - key.idleSeconds()) & 0xFFFFFF;
    call.reply()
        .status(
            "Value at:0x0 refcount:1 encoding:%s serializedlength:%s lru:%s lru_seconds_idle:%s"
                .formatted(
                    key.encodingName(), serializedLength, lastUseSeconds, key.idleSeconds()));
  }

  private static void populate(Call call) {
    requireCount(call, 3, 5);
    long count = call.nonNegativeArg(2);
    Slice prefix = call.count() > 3 ? call.arg(3) : Slice.utf8("key");
    int size = call.count() > 4 ? call.checkedStringLength(call.nonNegativeArg(4)) : 0;
    var name = new ByteBuilder();
    for (long n = 0; n < count; n++) {
      if (call.keyspace().eviction().isOverHeapLimit()) {
        throw new CommandException("OOM the Java heap is full after " + n + " keys");
      }
      name.setLength(0);
      name.write(prefix);
      name.write(Slice.utf8(":" + n));
      Slice key = name.view(new Slice());
      if (call.db().exists(key)) continue;
      Slice value = Slice.utf8("value:" + n);
      if (size > 0) value.set(Arrays.copyOf(value.array(), size));
      call.db().setString(key, value, Database.NO_EXPIRY);
    }
    call.reply().ok();
  }

  private static void setActiveExpire(Call call) {
    requireCount(call, 3, 3);
    call.keyspace().activeExpiry().setEnabled(call.longArg(2) != 0);
    call.reply().ok();
  }

  private static void sleep(Call call) {
    requireCount(call, 3, 3);
    try {
      TimeUnit.MICROSECONDS.sleep((long) (call.doubleArg(2) * 1e6));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    call.reply().ok();
  }

  static void requireCount(Call call, int min, int max) {
    if (call.count() < min || call.count() > max) throw call.subcommandSyntax();
  }
}
