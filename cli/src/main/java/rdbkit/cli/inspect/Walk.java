package rdbkit.cli.inspect;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.analysis.LogCursor;
import rdbkit.cli.terminal.Progress;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.aof.LogReader;
import rdbkit.format.check.FileKind;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.rdb.DuplicateKeys;
import rdbkit.format.internal.salvage.aof.LogScan;
import rdbkit.format.internal.salvage.rdb.RdbSalvage;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;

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

  /** Finding duplicate keys takes memory for each key, so in a larger file it is the checker's. */
  private static final long MAX_BYTES_FOR_DUPLICATES = 64 << 20;

  private final Inspection inspection;
  private final Terminal terminal;
  private final Function<String, RecordSink> snapshots;
  private final @Nullable Visitor commands;
  private long timestampSeconds = LogReader.NONE;
  private boolean sawCommands;
  private boolean replayable;

  Walk(
      Inspection inspection,
      Terminal terminal,
      Function<String, RecordSink> snapshots,
      @Nullable Visitor commands) {
    this.inspection = inspection;
    this.terminal = terminal;
    this.snapshots = snapshots;
    this.commands = commands;
    replayable = inspection.damage == null;
  }

  /** What the first bytes, and else the name, suggest: {@code rdb} or {@code aof}. */
  static String formatOf(InputFile file) throws IOException {
    boolean namedAsLog = file.name().matches("(?s).*\\.(aof|resp)(\\.gz|\\.zst)?");
    return FileKind.of(file, namedAsLog ? FileKind.AOF : FileKind.RDB) == FileKind.AOF
        ? "aof"
        : "rdb";
  }

  /** Also for an RDB that has lost its header. */
  static boolean startsWithSnapshot(InputFile file) throws IOException {
    return formatOf(file).equals("rdb") || RdbReader.startsAt(file.bytes());
  }

  boolean sawCommands() {
    return sawCommands;
  }

  /** Whether the commands before any damage have a sound manifest and snapshot to build on. */
  boolean isReplayable() {
    return replayable;
  }

  void read(InputFile part) throws IOException {
    ByteInput in = part.bytes();
    boolean alone = !inspection.format.equals("aof-dir");
    if (alone) inspection.format = formatOf(part);
    LogCursor cursor = null;
    Progress progress = Progress.of(terminal, part.name(), in);
    try (progress) {
      if (!(in.atEnd() && inspection.isLog()) && startsWithSnapshot(part)) readSnapshot(part);
      if (alone && (in.peek() == '*' || in.peek() == '#')) inspection.format = "aof";
      if (inspection.isLog()) {
        cursor = new LogCursor(part.name(), in, timestampSeconds);
        readCommands(cursor, Long.MAX_VALUE);
      } else if (!in.atEnd()) {
        long end = in.position();
        String rest = Sizes.counted(drain(in) - end, "byte");
        inspection.notes.add("The RDB is followed by " + rest + ", which servers ignore.");
      }
      inspection.sizes.put(part.name(), in.position());
    } catch (DamageException e) {
      replayable &= cursor != null;
      recover(part, e, cursor);
    }
  }

  private void readSnapshot(InputFile part) throws IOException {
    RdbReader reader = new RdbReader(part.bytes());
    long size = part.bytes().size();
    RecordSink sink = snapshots.apply(part.name());
    try {
      if (part.isPlainFile() && size <= MAX_BYTES_FOR_DUPLICATES) {
        readRefusingDuplicates(reader, part, sink);
      } else {
        reader.read(sink);
      }
    } catch (DamageException e) {
      if (!e.damage().code().equals(RdbReader.BAD_CHECKSUM)) throw e;
      long offset = e.damage().offset();
      inspection.noteDamage(e, part.name()).addGap(part.name(), offset, offset + Long.BYTES);
      inspection.notes.add("The checksum is wrong, so any byte of the RDB may have changed.");
      replayable = false;
    } finally {
      if (part.bytes().position() > 0) inspection.traits = reader.traits();
    }
    inspection.hasChecksum = reader.hasChecksum();
  }

  private static void readRefusingDuplicates(RdbReader reader, InputFile part, RecordSink sink)
      throws IOException {
    try (DuplicateKeys duplicates = DuplicateKeys.ofRdb(part)) {
      reader.read(
          new ForwardingSink(sink) {
            @Override
            public void key(KeyRecord key, Value value) throws IOException {
              duplicates.add(key);
              super.key(key, value);
            }
          });
      for (DuplicateKeys.Duplicate twice : duplicates.find(1)) throw twice.toException();
    }
  }

  private void readCommands(LogCursor cursor, long end) throws IOException {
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
      if (cursor == null && part.bytes().position() == 0) throw unknownContent(name);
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
    boolean hasSigns = inspection.traits != null || inspection.isLog() || name.contains(".rdb");
    if (!hasSigns && channel.size() > 0 && salvage.isHopeless(false)) throw unknownContent(name);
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

  private static UnsupportedFormatException unknownContent(String name) {
    return new UnsupportedFormatException(
        "unknown-content",
        0,
        name + " is not an RDB, an AOF or JSON Lines; if it should be, run rdbkit check-rdb on it");
  }
}
