package rdbkit.cli.inspect;

import java.io.IOException;
import java.nio.channels.FileChannel;
import rdbkit.format.internal.salvage.aof.LogScan;

/** Takes the stretches of a damaged log that salvage would keep as they are. */
@FunctionalInterface
interface KeptCommands {
  void keep(long offset, long length) throws IOException;

  /** Scans from the start of an entry to the end of the file. */
  static void scan(FileChannel log, long from, KeptCommands taker) throws IOException {
    LogScan.Listener listener =
        new LogScan.Listener() {
          @Override
          public void keep(long offset, long length) throws IOException {
            taker.keep(offset, length);
          }

          @Override
          public void gap(LogScan.Gap gap) {
            // Whatever is not kept is unreadable here, also what salvage could mend.
          }
        };
    new LogScan(log).scan(from, false, listener);
  }
}
