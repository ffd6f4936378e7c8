package rdbkit.cli.inspect;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import rdbkit.format.internal.salvage.aof.LogMap;
import rdbkit.format.internal.salvage.aof.LogScan;

/** Takes the stretches of a damaged log that salvage would keep as they are. */
@FunctionalInterface
interface KeptCommands {
  void keep(long offset, long length) throws IOException;

  /** Scans from the start of an entry to the end of the file. */
  static void scan(FileChannel log, long from, KeptCommands taker) throws IOException {
    LogScan scan = new LogScan(log);
    for (LogMap.Stretch stretch : scan.scan(from, false).stretches()) {
      // Whatever is not kept is unreadable here, also what salvage could mend.
      scan.write(stretch, taker::keep, OutputStream.nullOutputStream());
    }
  }
}
