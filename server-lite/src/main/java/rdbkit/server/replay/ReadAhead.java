package rdbkit.server.replay;

import java.io.IOException;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/**
 * Runs a part's commands in the order of the file, while another thread reads the next batch. All
 * that came before damage is run before the damage is thrown. A short log starts no thread.
 */
final class ReadAhead {
  private static final int BATCH_BYTES = 1 << 19;

  /** A large command is not copied: it ends the batch, and stays in the reader. */
  private record Read(
      CommandBatch batch,
      boolean endsLarge,
      boolean isLast,
      long offset,
      @Nullable IOException failure) {}

  private final ReplayPass kept;

  ReadAhead(ReplayPass kept) {
    this.kept = kept;
  }

  void run(CommandRunner runner, ReplayOptions.Progress progress) throws IOException {
    var spare = new CommandBatch(BATCH_BYTES);
    try (var reader = new Helper("rdbkit-log-reader")) {
      Read read = fill(new CommandBatch(BATCH_BYTES));
      while (true) {
        CommandBatch next = spare;
        Future<Read> ahead = read.isLast || read.endsLarge ? null : reader.start(() -> fill(next));
        read.batch.run(runner, false, Long.MAX_VALUE);
        if (read.endsLarge) runner.run(kept.command);
        if (read.failure != null) throw read.failure;
        progress.reached(read.offset);
        if (read.isLast) return;
        spare = read.batch;
        read = ahead == null ? fill(next) : Helper.await(ahead);
      }
    }
  }

  private Read fill(CommandBatch batch) {
    batch.clear();
    try {
      while (batch.byteCount() < BATCH_BYTES) {
        if (!kept.next()) return new Read(batch, false, true, kept.offset(), null);
        int size = CommandRecords.sizeOf(kept.command);
        if (size < 0) return new Read(batch, true, false, kept.offset(), null);
        batch.add(kept.command, batch.byteCount(), size);
      }
      return new Read(batch, false, false, kept.offset(), null);
    } catch (IOException e) {
      return new Read(batch, false, true, kept.offset(), e);
    }
  }
}
