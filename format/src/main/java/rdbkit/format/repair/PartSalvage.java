package rdbkit.format.repair;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import rdbkit.format.check.Finding;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.salvage.Doubt;
import rdbkit.format.internal.salvage.aof.LogScan;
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
  private @Nullable RdbSalvage snapshot;
  private long commandsFrom;
  private boolean recognised = true;

  /** {@code mayHaveSnapshot} has a file with a lost start searched for keys too. */
  PartSalvage(FileChannel source, String name, boolean mayHaveSnapshot, boolean keepPartial)
      throws IOException {
    this.source = source;
    this.name = name;
    this.keepPartial = keepPartial;
    scan = new LogScan(source);
    ByteInput in = ByteInput.of(source);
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

  /** {@code path} is an empty file, and is synced at the end. */
  void writeTo(Path path, Compression compression, LogLosses losses) throws IOException {
    try (SalvageOutput out = new SalvageOutput(source, path, compression)) {
      RdbSalvage keys = snapshot;
      if (keys != null) writeSnapshot(keys, out.stream(), losses);
      boolean afterLoss = keys != null && !(keys.isEndKnown() && keys.end() == commandsFrom);
      losses.endPart(name, scan.scan(commandsFrom, afterLoss, new Writing(out, losses)));
      for (long db : scan.databases()) losses.usesDatabase(db);
      out.finish();
    }
  }

  private void writeSnapshot(RdbSalvage keys, OutputStream out, LogLosses losses)
      throws IOException {
    keys.writeTo(out, losses.report, keepPartial);
    for (int db : keys.databases()) losses.usesDatabase(db);
    if (keys.gaps().isEmpty()) return;
    String message =
        "where the snapshot has lost a key, later commands on it start from nothing:"
            + " such a key may exist and hold only its recent changes";
    losses.report.doubt(
        Doubt.Kind.REBUILT_KEYS,
        Doubt.ANY_DATABASE,
        Finding.warning("rebuilt-keys", name, message));
  }

  private final class Writing implements LogScan.Listener {
    private final SalvageOutput out;
    private final LogLosses losses;

    Writing(SalvageOutput out, LogLosses losses) {
      this.out = out;
      this.losses = losses;
    }

    @Override
    public void gap(LogScan.Gap gap) throws IOException {
      losses.gap(gap, scan, name, source);
    }

    @Override
    public void keep(long offset, long length) throws IOException {
      out.copy(offset, length);
    }

    @Override
    public OutputStream mended() {
      return out.stream();
    }

    @Override
    public void timestamp(long unixSeconds) {
      losses.timestamp(unixSeconds);
    }

    @Override
    public void assumeDb(long offset, int db, long nextSelect, boolean first) {
      losses.assumeDb(name, offset, db, nextSelect, first);
    }

    @Override
    public void unpaired(long offset) {
      String message =
          "a MULTI or EXEC lacks its partner and was kept; unless Redis 4 wrote the log,"
              + " a part of that transaction is lost without any other trace";
      losses.report.doubt(
          Doubt.Kind.LOST_WRITES,
          Doubt.ANY_DATABASE,
          Finding.warning("unpaired-transaction", name, message).at(offset));
    }
  }
}
