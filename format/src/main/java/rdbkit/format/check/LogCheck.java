package rdbkit.format.check;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.check.CheckedPart.Place;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.salvage.aof.Cause;
import rdbkit.format.internal.salvage.aof.Landmarks;
import rdbkit.format.internal.salvage.aof.Tail;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.resp.Command;

/** Checks the commands of one file of a log, from wherever its input stands. */
final class LogCheck {
  /** How much of a stream, from the damage on, is searched for readable commands. */
  private static final int SAMPLE_BYTES = 16 << 20;

  private final InputFile file;
  private final ByteInput in;
  private final Judging judging;
  private final Report report;
  private final CheckedPart part;
  private final Remedies remedies;
  private final LogPass pass;
  private final LogReader log;
  private final Sample sample = new Sample();
  private final @Nullable PassesAhead ahead;

  /** A plain file with more than two pieces left is read on every core. */
  LogCheck(InputFile file, CheckedPart part, Judging judging, long lateAfterSeconds, int pieceBytes)
      throws IOException {
    this.file = file;
    this.judging = judging;
    report = judging.report();
    this.part = part;
    remedies = judging.remedies();
    ByteInput stream = file.bytes();
    byte[] opening = Landmarks.opening(stream);
    Path path = part.plainFile;
    if (path != null && stream.size() - stream.position() > 2L * pieceBytes) {
      FileChannel channel = file.randomAccess(path);
      SeekableInput jumping = ByteInput.of(channel);
      jumping.endAt(stream.size());
      jumping.seek(stream.position());
      in = jumping;
      ahead =
          new PassesAhead(
              channel, stream.size(), lateAfterSeconds, judging.fit(), opening, pieceBytes);
    } else {
      in = stream;
      ahead = null;
    }
    pass = new LogPass(in, lateAfterSeconds, judging.fit(), opening);
    log = pass.log;
  }

  /** What it reads, for another thread to show the position of. */
  ByteInput input() {
    return in;
  }

  /** {@code isLast} says that no later part holds anything, so that a cut would lose no more. */
  void run(boolean isLast) throws IOException {
    long soundBytes = Long.MAX_VALUE;
    try {
      in.tap(file.isPlainFile() ? pass.sectors : sample);
      readAll();
      in.tap(null);
    } catch (DamageException e) {
      if (file.isPlainFile()) in.tap(null); // Shows the watch the last sound bytes too.
      soundBytes = log.offset();
      if (isWriteInProgress(e)) {
        String message = "a server is writing the file; its last write was not checked";
        report.add(Finding.note("growing", file.name(), message).at(e.recordOffset()));
      } else {
        reportDamage(e, isLast);
      }
    }
    part.commands = log.commandCount() - log.commandsAfterRestart();
    part.size = in.size() == ByteInput.UNKNOWN_SIZE ? in.position() : in.size();
    part.firstSeconds = pass.firstSeconds;
    part.lastSeconds = log.timestampSeconds();
    part.late = pass.late;
    pass.warnings.addTo(judging, file);
    long end = part.damage == null ? Math.min(soundBytes, log.offset()) : part.damage.offset();
    OrderCheck.run(file, pass.start, end, pass.landmarks, judging);
    for (SectorWatch.Hole hole : pass.sectors.holes) {
      if (hole.offset() < soundBytes) report.add(zeroedSectors(hole));
    }
  }

  private void readAll() throws IOException {
    if (ahead != null) {
      try (ahead) {
        ahead.advance(pass, (SeekableInput) in);
      }
    }
    while (true) {
      log.skipPlainCommands();
      if (!file.isPlainFile()) {
        in.tap(sample);
        sample.bytes.setLength(0);
        sample.wanted = true;
      }
      if (!pass.step()) return;
      sample.wanted = false;
    }
  }

  /** Whether the record that looked torn has been completed since the file was opened. */
  private boolean isWriteInProgress(DamageException thrown) throws IOException {
    Path path = part.plainFile;
    if (path == null) return false;
    try (FileChannel channel = FileChannel.open(path)) {
      if (channel.size() <= in.size()) return false;
      SeekableInput now = ByteInput.of(channel);
      now.seek(thrown.recordOffset());
      LogReader again = LogReader.abridging(now);
      while (again.nextEntry() != LogReader.Entry.END) {
        if (!again.inTransaction() && again.endOffset() > in.size()) return true;
      }
      return false;
    } catch (DamageException e) {
      return false;
    }
  }

  private void reportDamage(DamageException thrown, boolean isLast) throws IOException {
    Damage damage = thrown.damage();
    part.damage = new Place(thrown.recordOffset(), log.committedCount());
    if (damage.code().equals(Damage.BAD_COMPRESSION)) {
      report.add(brokenCompression(thrown, file, remedies));
      return;
    }
    // A stream's window moves on while the rest is read, so take what it shows first.
    Finding sighting = Finding.error(damage.code(), file.name(), "");
    sighting.withExcerpt(file.excerpt(damage.offset()));
    boolean restarted = log.commandsAfterRestart() > 0;
    if (!restarted) nameCommand(sighting);
    Tail tail = part.plainFile == null ? sampledTail() : Tail.of(part.plainFile, log.offset());
    if (restarted) tail = tail.afterRestart(log.commandsAfterRestart());
    part.tail = tail;

    Cause cause = tail.cause();
    boolean framed = cause == Cause.BAD_COMMAND;
    Finding finding =
        Finding.error(framed ? damage.code() : cause.code(), file.name(), cause.symptom())
            .from(thrown)
            .curedBy(Finding.Cure.FIX)
            .withExcerpt(sighting.excerpt())
            .withCommand(sighting.command())
            .withKey(sighting.db(), sighting.key())
            .withCause(cause.story());
    long size = in.size() == ByteInput.UNKNOWN_SIZE ? in.position() : in.size();
    if (tail.commandsBeyond() == 0) finding.withLength(size - thrown.recordOffset());
    addContext(finding, tail);
    report.add(finding.withNext(next(tail, thrown.recordOffset(), isLast)));
  }

  private String next(Tail tail, long offset, boolean isLast) {
    if (tail.commandsBeyond() > 0 || !isLast) return remedies.salvage();
    if (part.isFirst && offset == 0 && !tail.isTorn()) {
      return tail.cause() == Cause.RE_ENCODED
          ? "convert a copy back to its old encoding, as with iconv, and check that"
          : "it shows no command: make sure that it is the log, and if so try "
              + remedies.salvage();
    }
    return part.plainFile == null ? remedies.salvage() : remedies.fix();
  }

  private void addContext(Finding finding, Tail tail) {
    if (log.inTransaction()) {
      long queued = log.commandCount() - log.commandsAfterRestart() - log.committedCount() - 1;
      String after = queued == 0 ? "" : ", after " + Sizes.counted(queued, "whole command");
      finding.withDetail("within", "a transaction that starts there" + after);
    }
    if (log.timestampSeconds() != LogReader.NONE && log.commandsAfterRestart() == 0) {
      finding.withDetail("after", Times.format(1000 * log.timestampSeconds()));
    }
    if (tail.commandsBeyond() > 0) {
      String atLeast = sample.bytes.length() == SAMPLE_BYTES ? "at least " : "";
      finding.withDetail(
          "beyond", atLeast + Sizes.counted(tail.commandsBeyond(), "readable command"));
    }
  }

  private void nameCommand(Finding finding) {
    Command command = log.command();
    if (command.count() == 0) return;
    finding.withCommand(Bytes.wrap(command.bytes(0)));
    CommandSpec spec = CommandCatalogue.resolve(command);
    int key = spec == null ? 0 : spec.firstKeyPosition(command);
    if (key > 0) finding.withKey(log.db(), Bytes.wrap(command.bytes(key)));
  }

  private Tail sampledTail() throws IOException {
    try {
      while (!in.atEnd()) in.advance(in.buffered());
    } catch (DamageException e) {
      report.add(brokenCompression(e, file, remedies));
    }
    in.tap(null);
    byte[] whole = sample.bytes.array();
    return Tail.of(whole.length == sample.bytes.length() ? whole : sample.bytes.toByteArray());
  }

  static Finding brokenCompression(DamageException thrown, InputFile file, Remedies remedies) {
    return Finding.error(Damage.BAD_COMPRESSION, file.name(), RdbCauses.message(thrown.damage()))
        .from(thrown)
        .withCause("the compressed copy was cut short or changed")
        .withNext(remedies.salvage());
  }

  private Finding zeroedSectors(SectorWatch.Hole hole) throws IOException {
    String message = "whole sectors inside a value read as zeros; a server would load them as data";
    return Finding.warning("zeroed-sectors", file.name(), message)
        .at(hole.offset())
        .withLength(hole.length())
        .withExcerpt(file.excerpt(hole.offset()))
        .withCause(Cause.ZERO_HOLE.story())
        .withNext(remedies.salvage());
  }

  /**
   * A stream cannot be read again, so the entry in hand is copied in case it is the damaged one.
   */
  private final class Sample extends OutputStream {
    final ByteBuilder bytes = new ByteBuilder();
    boolean wanted;

    @Override
    public void write(int value) {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] array, int offset, int length) {
      pass.sectors.write(array, offset, length);
      if (!wanted) return;
      int room = SAMPLE_BYTES - bytes.length();
      // Doubling all the way would at last take three times the sample, too much for a small heap.
      if (bytes.length() + length > SAMPLE_BYTES / 8) bytes.reserve(room);
      bytes.write(array, offset, Math.min(length, room));
    }
  }
}
