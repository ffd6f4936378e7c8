package rdbkit.cli.output;

import java.io.IOException;
import java.nio.file.Path;
import rdbkit.cli.live.Address;
import rdbkit.cli.live.Existing;
import rdbkit.cli.live.Load;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.ServerVersion;

/** A running server or cluster. Nothing reaches it before the commit, which tells how it went. */
record ServerDestination(String name, Load load) implements Destination {
  static Destination of(Address address, OutputOptions options, Terminal terminal)
      throws IOException {
    Existing existing =
        options.force()
            ? Existing.REPLACE
            : options.keepsExisting() ? Existing.KEEP : Existing.FAIL;
    return new ServerDestination(
        address.toString(), new Load(address, options.server(), existing, terminal));
  }

  @Override
  public ServerVersion server() {
    return load.version();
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
    load.send();
  }

  @Override
  public void close() throws IOException {
    load.close();
  }
}
