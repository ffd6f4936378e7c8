package rdbkit.server.command.key;

import java.io.IOException;
import rdbkit.format.internal.rdb.DumpPayload;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.server.command.KeyChanges;
import rdbkit.server.command.Payloads;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.EventClass;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.DecodedKey;
import rdbkit.server.keyspace.LiveKey;
import rdbkit.server.keyspace.LiveValue;

/** DUMP and RESTORE. Payloads of every Redis and Valkey version are taken. */
final class DumpCommands {
  private static final int MAX_FREQUENCY = 255;

  /** What follows RESTORE's payload. */
  private static final class Options {
    boolean replace;
    boolean absoluteTime;
    long idleSeconds = KeyRecord.UNKNOWN;
    long frequency = KeyRecord.UNKNOWN;

    Options(Call call) {
      for (int i = 4; i < call.count(); i++) {
        if (call.is(i, "REPLACE")) {
          replace = true;
        } else if (call.is(i, "ABSTTL")) {
          absoluteTime = true;
        } else if (call.is(i, "IDLETIME") && frequency == KeyRecord.UNKNOWN) {
          idleSeconds = call.longArg(++i);
          if (idleSeconds < 0) throw CommandException.error("Invalid IDLETIME value, must be >= 0");
        } else if (call.is(i, "FREQ") && idleSeconds == KeyRecord.UNKNOWN) {
          frequency = call.longArg(++i);
          if (frequency < 0 || frequency > MAX_FREQUENCY) {
            throw CommandException.error("Invalid FREQ value, must be >= 0 and <= 255");
          }
        } else {
          throw CommandException.syntax();
        }
      }
    }
  }

  private DumpCommands() {}

  static void install(CommandTable table) {
    table.add("dump", DumpCommands::dump);
    table.add("restore", DumpCommands::restore);
    table.add("restore-asking", DumpCommands::restore);
  }

  private static void dump(Call call) {
    LiveKey key = call.db().find(call.arg(1));
    call.reply().bulk(key == null ? null : Payloads.of(call, key));
  }

  private static void restore(Call call) {
    var options = new Options(call);
    Slice key = call.arg(1);
    if (!options.replace && call.db().exists(key)) {
      throw new CommandException("BUSYKEY Target key name already exists.");
    }
    long expiresAtMillis = expiresAtMillis(call, options);
    RdbVersion version = checkedVersion(call.arg(3));
    DecodedKey restored = decode(call, options, expiresAtMillis);
    if (expiresAtMillis != Database.NO_EXPIRY && call.isPast(expiresAtMillis)) {
      KeyChanges.delete(call, key, Settings.LAZYFREE_LAZY_SERVER_DEL);
    } else {
      LiveKey stored = restored.storeIn(call.db());
      call.changed(key, EventClass.GENERIC, "restore");
      if (call.isLogged()) {
        // A newer server's payload would make the whole log unreadable to older ones.
        boolean portable = version.number() <= LiveValue.COMMON_RDB_VERSION;
        Slice payload = portable ? call.arg(3) : Payloads.of(call, stored);
        call.propagate("RESTORE", key, Math.max(0, expiresAtMillis), payload, "REPLACE", "ABSTTL");
      }
    }
    call.reply().ok();
  }

  private static long expiresAtMillis(Call call, Options options) {
    long millis = call.longArg(2);
    if (millis < 0) throw CommandException.error("Invalid TTL value, must be >= 0");
    if (millis == 0) return Database.NO_EXPIRY;
    // As in Redis, a sum that overflows is a time in the past.
    return options.absoluteTime ? millis : Math.max(1, millis + call.nowMillis());
  }

  private static RdbVersion checkedVersion(Slice payload) {
    try {
      return DumpPayload.version(payload);
    } catch (IOException e) {
      throw CommandException.beyondEngine("DUMP payload version or checksum are wrong");
    }
  }

  private static DecodedKey decode(Call call, Options options, long expiresAtMillis) {
    var decoded = new DecodedKey[1];
    try {
      DumpPayload.read(
          call.arg(3),
          call.arg(1),
          (key, value) -> {
            key.setExpiresAtMillis(expiresAtMillis)
                .setIdleSeconds(options.idleSeconds)
                .setFrequency((int) options.frequency);
            decoded[0] = DecodedKey.read(call.keyspace(), key, value);
          });
    } catch (IOException e) {
      throw badData();
    }
    if (decoded[0] == null) throw badData();
    return decoded[0];
  }

  private static CommandException badData() {
    return CommandException.beyondEngine("Bad data format");
  }
}
