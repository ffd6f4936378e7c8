package rdbkit.format.check;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.channels.FileChannel;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.io.Cores;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.SeekableInput;

/**
 * Reads the pieces of a large log on every core, ahead of the check.
 *
 * <p>Only a reader from the start knows where commands begin, so each piece is read from a guess.
 * The check takes a piece over only when it arrives exactly at that guess, and reads for itself
 * whatever no piece covers: a wrong guess costs time and never changes a verdict. Damage is always
 * left to the check.
 */
final class PassesAhead implements AutoCloseable {
  static final int PIECE_BYTES = 8 << 20;
  private static final int PIECES_PER_THREAD = 3;

  private record Piece(long end, Future<@Nullable Finished> pass) {}

  /** The end is noted apart, since the pass's input goes on to another piece. */
  private record Finished(LogPass pass, long end) {}

  private final FileChannel channel;
  private final long size;
  private final long lateAfterSeconds;
  private final ServerFit fit;
  private final byte[] opening;
  private final int pieceBytes;
  private final int threads = Cores.count();
  private final ExecutorService readers = Executors.newFixedThreadPool(threads);
  private final Deque<Piece> pieces = new ArrayDeque<>();
  private final Map<Thread, SeekableInput> windows = new ConcurrentHashMap<>();
  private long plannedUntil;

  PassesAhead(
      FileChannel channel,
      long size,
      long lateAfterSeconds,
      ServerFit fit,
      byte[] opening,
      int pieceBytes) {
    this.opening = opening;
    this.fit = fit;
    this.channel = channel;
    this.size = size;
    this.lateAfterSeconds = lateAfterSeconds;
    this.pieceBytes = pieceBytes;
  }

  /** Brings {@code pass}, which reads {@code in}, to the end of the file or to its first damage. */
  void advance(LogPass pass, SeekableInput in) throws IOException {
    while (in.position() < size) {
      plannedUntil = Math.max(plannedUntil, in.position());
      while (plannedUntil < size && pieces.size() < PIECES_PER_THREAD * threads) plan();
      Piece piece = pieces.remove();
      if (piece.end <= in.position()) {
        piece.pass.cancel(false);
        continue;
      }
      Finished next = await(piece.pass);
      if (next != null) pass.readUntil(next.pass.start);
      if (next != null && pass.leadsTo(next.pass)) {
        in.tap(null);
        pass.absorb(next.pass);
        in.seek(next.end);
        in.tap(pass.sectors);
      }
      pass.readUntil(piece.end);
    }
  }

  private void plan() {
    long from = plannedUntil;
    long to = Math.min(size, from + pieceBytes);
    Callable<@Nullable Finished> reading = () -> read(from, to);
    pieces.add(new Piece(to, readers.submit(reading)));
    plannedUntil = to;
  }

  /** The entries that start in a range, and the rest of their last transaction. */
  private @Nullable Finished read(long from, long to) {
    try {
      SeekableInput in = window();
      in.tap(null);
      // A false start may claim any length, so the file seems to end soon.
      in.endAt(Math.min(size, to + pieceBytes));
      LogPass pass = passFrom(in, LogReader.guessEntry(in, from, to));
      // An EXEC before any MULTI shows that the piece started inside a transaction.
      while (in.position() < to && !pass.log.inTransaction()) {
        pass.skipPlainCommands(to);
        pass.step();
        if (pass.log.spec() != CommandCatalogue.EXEC) continue;
        pass = passFrom(in, in.position());
        break;
      }
      pass.readUntil(to);
      while (pass.log.inTransaction()) pass.step();
      in.tap(null);
      return new Finished(pass, in.position());
    } catch (IOException e) {
      return null; // If it is real, the check meets it again.
    }
  }

  /** A thread reads its pieces in rising order, through one buffer that stays in its cache. */
  private SeekableInput window() throws IOException {
    SeekableInput window = windows.get(Thread.currentThread());
    if (window == null) {
      window = ByteInput.of(channel);
      windows.put(Thread.currentThread(), window);
    }
    return window;
  }

  private LogPass passFrom(SeekableInput in, long start) throws IOException {
    in.seek(start);
    LogPass pass = new LogPass(in, lateAfterSeconds, fit, opening);
    in.tap(pass.sectors);
    return pass;
  }

  private static @Nullable Finished await(Future<@Nullable Finished> pass) throws IOException {
    try {
      return pass.get();
    } catch (ExecutionException e) {
      throw new IllegalStateException(e.getCause());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while reading");
    }
  }

  /** No reader is interrupted, since that would close the channel. */
  @Override
  public void close() {
    for (Piece piece : pieces) piece.pass.cancel(false);
    readers.shutdown();
  }
}
