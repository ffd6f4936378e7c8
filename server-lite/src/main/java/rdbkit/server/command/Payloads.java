package rdbkit.server.command;

import java.io.IOException;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Slice;
import rdbkit.format.rdb.write.DumpWriter;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.keyspace.LiveKey;

/** Keys as DUMP gives them. */
public final class Payloads {
  private Payloads() {}

  /** In the oldest format from RDB 10 on that holds the value, so that most servers take it. */
  public static Slice of(Call call, LiveKey key) {
    WriteOptions options =
        WriteOptions.of(Target.of(call.keyspace().inSourceDialect(key.rdbVersion())))
            .withCompression(call.config().get(Settings.RDBCOMPRESSION));
    var payload = new ByteBuilder();
    try (var writer = new DumpWriter(options)) {
      writer.write(key.record(), key.value(), payload);
    } catch (IOException e) {
      throw CommandException.error("cannot serialize the value: " + e.getMessage());
    }
    return payload.view(new Slice());
  }
}
