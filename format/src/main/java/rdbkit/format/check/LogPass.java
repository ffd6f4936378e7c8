package rdbkit.format.check;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.check.CheckedPart.Place;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.salvage.aof.Landmarks;
import rdbkit.format.io.ByteInput;

/** Reads a row of a log's entries, and gathers all that a check reports of sound ones. */
final class LogPass {
  private static final int REFILL_BELOW_BYTES = 2048;

  final long start;
  final LogReader log;
  final LogWarnings warnings;
  final SectorWatch sectors;
  final Landmarks landmarks;
  long firstSeconds = LogReader.NONE;

  /** Where what is later than {@code lateAfterSeconds} starts. */
  @Nullable Place late;

  private final ByteInput in;
  private final long lateAfterSeconds;

  /** The caller has the bytes that it passes written to {@link #sectors}. */
  LogPass(ByteInput in, long lateAfterSeconds, ServerFit fit, byte[] opening) {
    landmarks = new Landmarks(opening);
    this.in = in;
    this.lateAfterSeconds = lateAfterSeconds;
    start = in.position();
    log = LogReader.abridging(in).stoppingAt(fit.watched);
    warnings = new LogWarnings(fit);
    sectors = new SectorWatch(start);
  }

  /** Reads the entries that start before {@code offset}, which is within the input. */
  void readUntil(long offset) throws IOException {
    while (log.endOffset() < offset) {
      skipPlainCommands(offset);
      step();
    }
  }

  /**
   * Refills the window rather than stopping at its end. A step there would get the word-by-word
   * reader compiled, which takes a core for a third of a large check.
   */
  void skipPlainCommands(long limit) throws IOException {
    do {
      log.skipPlainCommands(limit);
    } while (in.buffered() < REFILL_BELOW_BYTES && in.request(REFILL_BELOW_BYTES));
  }

  /** Reads one entry; false at a sound end. */
  boolean step() throws IOException {
    boolean wasInTransaction = log.inTransaction();
    switch (log.nextEntry()) {
      case COMMAND -> {
        warnings.command(log, wasInTransaction);
        if (log.spec() == CommandCatalogue.SELECT) landmarks.select(log.offset(), in);
      }
      case COMMENT -> warnings.comment(log.offset());
      case TIMESTAMP -> timestamp();
      case END -> {
        return false;
      }
    }
    return true;
  }

  private void timestamp() {
    landmarks.timestamp(log.offset(), log.timestampSeconds());
    if (firstSeconds == LogReader.NONE) firstSeconds = log.timestampSeconds();
    if (late == null && log.timestampSeconds() > lateAfterSeconds) {
      long offset = log.inTransaction() ? log.transactionOffset() : log.offset();
      late = new Place(offset, log.committedCount());
    }
  }

  /** Whether this pass would read the same entries as {@code next}, and in the same way. */
  boolean leadsTo(LogPass next) {
    return log.endOffset() == next.start && !log.inTransaction() && warnings.fits(next.warnings);
  }

  /** Goes on as if it had read the entries of a pass that it {@link #leadsTo}. */
  void absorb(LogPass next) {
    if (firstSeconds == LogReader.NONE) firstSeconds = next.firstSeconds;
    if (late == null && next.late != null) {
      late = new Place(next.late.offset(), log.commandCount() + next.late.commandsBefore());
    }
    warnings.absorb(next.warnings);
    sectors.absorb(next.sectors);
    landmarks.absorb(next.landmarks);
    log.absorb(next.log);
  }
}
