package rdbkit.format.repair;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.NavigableMap;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.check.Finding;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.internal.salvage.Doubt;
import rdbkit.format.internal.salvage.LossReport;
import rdbkit.format.internal.salvage.aof.LogMap;
import rdbkit.format.internal.salvage.aof.LogScan;
import rdbkit.format.internal.salvage.databases.LostSelects;
import rdbkit.format.internal.salvage.order.LogOrder;
import rdbkit.format.internal.salvage.rdb.PackedBytes;
import rdbkit.format.internal.salvage.rdb.RdbSalvage;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Compression;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.rdb.RdbReader;

/** Salvages one file of a log: its snapshot as an RDB, if it has one, and then its commands. */
final class PartSalvage {
  /** Searching for keys is slow, so a file that may be no RDB must show one this early. */
  private static final long SAMPLE_BYTES = 4 << 20;

  private final FileChannel source;
  private final String name;
  private final LogScan scan;
  private final boolean keepPartial;
  private final LogOrder.Witness witness;
  private @Nullable RdbSalvage snapshot;
  private @Nullable LogOrder order;
  private long commandsFrom;
  private boolean recognised = true;

  /** {@code mayHaveSnapshot} has a file with a lost start searched for keys too. */
  PartSalvage(
      FileChannel source,
      String name,
      boolean mayHaveSnapshot,
      boolean keepPartial,
      LogOrder.Witness witness)
      throws IOException {
    this.source = source;
    this.name = name;
    this.keepPartial = keepPartial;
    this.witness = witness;
    scan = new LogScan(source);
    ByteInput in = ByteInput.of(source);
    PackedBytes.refuseByStart(source);
    if (RdbReader.startsAt(in)) {
      // Its own end mark tells best where a snapshot ends. Without that, the commands must.
      RdbSalvage whole = RdbSalvage.ofPreamble(source, name);
      if (whole.isEndKnown()) {
        use(whole, whole.end());
      } else {
        long limit = scan.findCommandsAfterSnapshot(isTruncated());
        use(RdbSalvage.ofSnapshot(source, name, limit), limit);
      }
    } else if (mayHaveSnapshot && !in.atEnd() && !Content.startsLog(in)) {
      long zeros = scan.leadingZeros();
      recognised = zeros < in.size();
      if (!recognised) return;
      long limit = scan.findCommandsAfterSnapshot(false);
      boolean isCertain = name.endsWith(".rdb") || scan.followsSnapshot(limit);
      long sampled = isCertain ? limit : Math.min(limit, zeros + SAMPLE_BYTES);
      RdbSalvage sample = RdbSalvage.ofSnapshot(source, name, sampled);
      if (!sample.isHopeless(keepPartial)) {
        use(sampled == limit ? sample : RdbSalvage.ofSnapshot(source, name, limit), limit);
      }
      recognised = snapshot != null || scan.hasSeenCommands();
    }
  }

  private void use(RdbSalvage found, long end) {
    snapshot = found;
    commandsFrom = end;
  }

  private boolean isTruncated() throws IOException {
    try {
      new RdbReader(ByteInput.of(source)).read((key, value) -> {});
      return false;
    } catch (DamageException e) {
      return e.damage().code().equals(Damage.TRUNCATED);
    } catch (UnsupportedFormatException e) {
      return false; // The salvage has already judged that this is damage.
    }
  }

  /** False if the file shows no trace of a key or a command. */
  boolean isRecognised() {
    return recognised;
  }

  long position() {
    return scan.position();
  }

  /** Finds the commands, and their order. */
  LostSelects.Part survey() throws IOException {
    RdbSalvage keys = snapshot;
    boolean afterLoss = keys != null && !(keys.isEndKnown() && keys.end() == commandsFrom);
    LogOrder found = new LogOrder(source, scan.scan(commandsFrom, afterLoss), afterLoss, witness);
    order = found;
    return new LostSelects.Part(found.channel(), found.map(), keys);
  }

  /** Returns its account, which the next part goes on from. */
  LogLosses writeTo(
      Path path,
      Compression compression,
      LostSelects databases,
      LossReport report,
      @Nullable LogLosses earlier)
      throws IOException {
    LogOrder arranged = Objects.requireNonNull(order, "not surveyed");
    LogLosses losses = new LogLosses(report, name, source, arranged, earlier);
    NavigableMap<Long, Long> strays = arranged.strayTimestamps();
    LogScan mender = new LogScan(arranged.channel());
    try (SalvageOutput out = new SalvageOutput(arranged.channel(), path, compression)) {
      if (snapshot != null) writeSnapshot(snapshot, out.stream(), report);
      int db = 0;
      for (LogMap.Item item : arranged.map().items) {
        if (item instanceof LogMap.Gap gap) {
          losses.gap(gap, db);
        } else if (item instanceof LogMap.Stretch stretch) {
          LostSelects.Choice start = databases.of(stretch);
          boolean selectsAtOnce =
              stretch.db() == LogReader.NONE && stretch.firstSelect() == stretch.from();
          if (start.db() != db && !selectsAtOnce)
            new CommandWriter(out.stream()).select(start.db());
          mender.write(stretch, (offset, length) -> out.copy(offset, length, strays), out.stream());
          losses.stretch(stretch, start);
          db = stretch.lastDb() == LogReader.NONE ? start.db() : (int) stretch.lastDb();
        }
      }
      losses.finish();
      out.finish();
    }
    return losses;
  }

  private void writeSnapshot(RdbSalvage keys, OutputStream out, LossReport report)
      throws IOException {
    keys.writeTo(out, report, keepPartial);
    if (keys.gaps().isEmpty() && keys.isEndKnown()) return;
    String message =
        "where the snapshot has lost a key, later commands on it start from nothing:"
            + " such a key may exist and hold only its recent changes";
    report.doubt(
        Doubt.Kind.REBUILT_KEYS,
        Doubt.ANY_DATABASE,
        Finding.warning("rebuilt-keys", name, message));
  }
}
