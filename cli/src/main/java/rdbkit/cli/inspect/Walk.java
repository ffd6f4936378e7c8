package rdbkit.cli.inspect;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.analysis.LogCursor;
import rdbkit.cli.terminal.Progress;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.salvage.aof.LogScan;
import rdbkit.format.internal.salvage.rdb.RdbSalvage;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.RecordSink;

/**
 * One pass over an RDB or the parts of a log. Damage in a file does not end it: the reading goes on
 * where salvage would. Only a pipe, which cannot be searched, is left at its first damage.
 */
final class Walk {
  /** Takes each readable command. */
  @FunctionalInterface
  interface Visitor {
    void visit(LogCursor cursor) throws IOException;
  }

  private final Inspection inspection;
  private final Terminal terminal;
  private final Map<String, String> renamedCommands;
  private final Function<String, RecordSink> snapshots;
  private final @Nullable Visitor commands;
  private long timestampSeconds = LogReader.NONE;
  private boolean sawCommands;
  private boolean replayable;

  Walk(
      Inspection inspection,
      Terminal terminal,
      Map<String, String> renamedCommands,
      Function<String, RecordSink> snapshots,
      @Nullable Visitor commands) {
    this.inspection = inspection;
    this.terminal = terminal;
    this.renamedCommands = renamedCommands;
    this.snapshots = snapshots;
    this.commands = commands;
    replayable = inspection.damage == null;
  }

  boolean sawCommands() {
    return sawCommands;
  }

  /** Whether the commands before any damage have a sound manifest and snapshot to build on. */
  boolean isReplayable() {
    return replayable;
  }

  void read(PartReader part) throws IOException {
    InputFile file = part.file();
    ByteInput in = part.bytes();
    String other = part.foreignness();
    if (other != null)
      throw new UnsupportedFormatException("unknown-content", 0, file.name() + ": " + other);
    inspection.noteKind(part);
    LogCursor cursor = null;
    Progress progress = Progress.of(terminal, file.name(), in);
    try (progress) {
      if (part.hasSnapshot()) readSnapshot(part);
      if (part.hasCommands()) {
        inspection.noteKind(part);
        cursor = new LogCursor(file.name(), in, timestampSeconds);
        readCommands(cursor, Long.MAX_VALUE);
      } else if (!in.atEnd()) {
        String rest = Sizes.counted(part.skipRest(), "byte");
        inspection.notes.add("The RDB is followed by " + rest + ", which servers ignore.");
      }
      inspection.noteKind(part);
      inspection.sizes.put(file.name(), in.position());
    } catch (DamageException e) {
      replayable &= cursor != null;
      recover(file, e, cursor);
    }
  }

  private void readSnapshot(PartReader part) throws IOException {
    String name = part.file().name();
    try {
      part.readSnapshot(snapshots.apply(name));
    } catch (DamageException e) {
      if (!e.damage().code().equals(RdbReader.BAD_CHECKSUM)) throw e;
      long offset = e.damage().offset();
      inspection.noteDamage(e, name).addGap(name, offset, offset + Long.BYTES);
      inspection.notes.add("The checksum is wrong, so any byte of the RDB may have changed.");
      replayable = false;
    } finally {
      if (part.bytes().position() > 0) inspection.traits = part.snapshot().traits();
    }
    inspection.hasChecksum = part.snapshot().hasChecksum();
  }

  private void readCommands(LogCursor cursor, long end) throws IOException {
    cursor.log().renaming(renamedCommands);
    while (cursor.log().endOffset() < end && cursor.next()) {
      sawCommands = true;
      timestampSeconds = cursor.timestampSeconds();
      if (commands == null) {
        cursor.log().skipPlainCommands();
      } else {
        commands.visit(cursor);
      }
    }
  }

  /** {@code cursor} is null if the damage comes before the commands. */
  private void recover(InputFile part, DamageException damage, @Nullable LogCursor cursor)
      throws IOException {
    String name = part.name();
    DamageMap map = inspection.noteDamage(damage, name);
    Path path = part.path();
    if (path == null) {
      inspection.sizes.put(name, drain(part.bytes()));
      map.addGap(name, damage.recordOffset(), part.bytes().position());
      map.endsAtFirstDamage();
      return;
    }
    try (InputFile again = InputFile.open(path)) {
      FileChannel channel = readableBytes(again);
      inspection.sizes.put(name, channel.size());
      if (cursor != null) {
        readKeptCommands(cursor, channel, damage.recordOffset(), map);
        return;
      }
      long end = salvageSnapshot(name, channel, map);
      List<DamageMap.Range> ranges = map.ranges();
      boolean endsInGap = !ranges.isEmpty() && !ranges.get(ranges.size() - 1).readable();
      if (damage.damage().code().equals(Damage.TRUNCATED) && (endsInGap || !map.hasGaps(name)))
        map.countMissing(name, channel);
      if (!map.hasGaps(name)) {
        // Salvage could tell what the bytes should have been.
        long offset = damage.damage().offset();
        map.addGap(name, offset, Math.min(channel.size(), offset + 1));
      }
      if (inspection.isLog() && end < channel.size()) {
        LogCursor rest = new LogCursor(name, ByteInput.of(channel), timestampSeconds);
        readKeptCommands(rest, channel, end, map);
      }
    }
  }

  /** The file after decompression, as far as that is not broken. */
  static FileChannel readableBytes(InputFile file) throws IOException {
    try {
      return file.randomAccess(Spool.defaultDirectory());
    } catch (DamageException e) {
      return file.randomAccess(Spool.defaultDirectory());
    }
  }

  /** Returns where commands may follow. */
  private long salvageSnapshot(String name, FileChannel channel, DamageMap map) throws IOException {
    RdbSalvage salvage =
        inspection.isLog()
            ? RdbSalvage.ofPreamble(channel, name)
            : RdbSalvage.ofSnapshot(channel, name);
    salvage.read(snapshots.apply(name));
    long end = commandsAfter(salvage, channel, inspection.isLog());
    for (RdbSalvage.Range gap : salvage.gaps()) {
      if (gap.offset() < end)
        map.addGap(name, gap.offset(), Math.min(end, gap.offset() + gap.length()));
    }
    if (!salvage.isEndKnown()) map.addGap(name, Math.min(end, salvage.end()), end);
    return end;
  }

  /** Where commands start after a damaged RDB, or the file's size. */
  static long commandsAfter(RdbSalvage salvage, FileChannel channel, boolean isLog)
      throws IOException {
    if (!isLog) return channel.size();
    if (salvage.isEndKnown()) return salvage.end();
    return new LogScan(channel).findCommandsAfterSnapshot(false);
  }

  private void readKeptCommands(LogCursor cursor, FileChannel channel, long from, DamageMap map)
      throws IOException {
    SeekableInput in = ByteInput.of(channel);
    // The start of a transaction was visited before its damage came to light.
    long visited = cursor.log().offset();
    long[] readUntil = {from};
    KeptCommands.scan(
        channel,
        from,
        (offset, length) -> {
          if (offset > readUntil[0]) map.addGap(cursor.file(), readUntil[0], offset);
          in.seek(Math.max(offset, visited));
          cursor.resume(in);
          try {
            readCommands(cursor, offset + length);
            readUntil[0] = offset + length;
          } catch (DamageException e) {
            readUntil[0] = e.recordOffset();
          }
        });
    if (readUntil[0] < channel.size()) map.addGap(cursor.file(), readUntil[0], channel.size());
  }

  private static long drain(ByteInput in) throws IOException {
    try {
      while (!in.atEnd()) in.advance(in.buffered());
    } catch (DamageException e) {
      // Broken compression: nothing past here can be had.
    }
    return in.position();
  }
}
