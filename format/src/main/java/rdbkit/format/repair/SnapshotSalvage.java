package rdbkit.format.repair;

import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import rdbkit.format.check.Finding;
import rdbkit.format.check.Report;
import rdbkit.format.check.TextConversion;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.resp.ReplicationFrame;
import rdbkit.format.internal.salvage.Doubt;
import rdbkit.format.internal.salvage.LossReport;
import rdbkit.format.internal.salvage.Losses;
import rdbkit.format.internal.salvage.rdb.PackedBytes;
import rdbkit.format.internal.salvage.rdb.RdbSalvage;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Compression;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.OutputFile;
import rdbkit.format.io.SeekableInput;

/** Writes all that can be recovered of an RDB to a new file. The input is only read. */
public final class SnapshotSalvage {
  private final Path output;
  private final boolean replace;
  private final boolean keepPartial;
  private Losses account = Losses.NONE;

  /** The arguments are those of {@link AofSalvage}. */
  public SnapshotSalvage(Path output, boolean replace, boolean keepPartial) {
    this.output = output;
    this.replace = replace;
    this.keepPartial = keepPartial;
  }

  /** What the latest run kept and lost. */
  public Losses losses() {
    return account;
  }

  /** Returns null, and writes nothing, if commands follow the snapshot: then it is a log. */
  public @Nullable Report ofFile(InputFile file, String path) throws IOException {
    Path spool = Durability.directoryOf(output);
    try (OutputFile out =
            OutputFile.create(
                output,
                replace,
                Compression.ofEnding(output.toString()),
                FileAccess.inPlaceOf(file.path()));
        LossReport losses = new LossReport(output, replace)) {
      FileChannel source = contentOf(file, spool, losses);
      PackedBytes.refuseByStart(source);
      ByteInput start = ByteInput.of(source);
      if (ReplicationFrame.read(start) != null) {
        try (FileChannel bare = withoutFrame(source, start.position(), spool, path, losses)) {
          return salvage(bare, file, path, out, losses);
        }
      }
      TextConversion conversion = TextConversion.of(ByteInput.of(source));
      if (conversion == null) return salvage(source, file, path, out, losses);
      if (conversion != TextConversion.CRLF) {
        Finding finding =
            Finding.error(
                "nothing-to-salvage", path, "any value may be altered, so nothing was written");
        return new Report(path, "rdb")
            .add(finding.withCause(conversion.cause()).withNext(conversion.advice()));
      }
      try (FileChannel restored = withoutAddedCarriageReturns(source, spool, path, losses)) {
        return salvage(restored, file, path, out, losses);
      }
    }
  }

  /** The bytes of a file, unpacked as far as its compression allows. */
  static FileChannel contentOf(InputFile file, Path spool, LossReport losses) throws IOException {
    try {
      return file.randomAccess(spool);
    } catch (DamageException e) {
      String message = "the compression breaks here, and all that followed is lost";
      losses.doubt(
          Doubt.Kind.ENDS_EARLY,
          Doubt.ANY_DATABASE,
          Finding.warning(Damage.BAD_COMPRESSION, file.name(), message).from(e));
      return file.randomAccess(spool);
    }
  }

  private @Nullable Report salvage(
      FileChannel source, InputFile file, String path, OutputFile out, LossReport losses)
      throws IOException {
    RdbSalvage salvage = RdbSalvage.ofSnapshot(source, file.name());
    SeekableInput rest = ByteInput.of(source);
    rest.seek(salvage.end());
    if (salvage.isEndKnown() && Content.startsLog(rest)) return null;
    if (salvage.isHopeless(keepPartial)) return AofSalvage.hopeless(path, "rdb");

    salvage.writeTo(out.stream(), losses, keepPartial);
    out.finish();
    Report report = losses.finish(path, "rdb");
    account = losses.losses();
    out.commit();
    return report;
  }

  private static FileChannel withoutFrame(
      FileChannel source, long start, Path spool, String name, LossReport losses)
      throws IOException {
    String message = "the framing of a replication stream was taken off; offsets count without it";
    losses.remark(Finding.note("wrapped", name, message));
    FileChannel target = InputFile.temporaryChannel(spool);
    for (long at = start, moved = 1; moved > 0; at += moved) {
      moved = source.transferTo(at, Long.MAX_VALUE - at, target);
    }
    return target;
  }

  /** A temporary copy of a file in which every LF has become CR LF, as it was before. */
  static FileChannel withoutAddedCarriageReturns(
      FileChannel source, Path spool, String name, LossReport losses) throws IOException {
    String message =
        "every LF had become CR LF, which was undone; other offsets count the restored bytes";
    losses.remark(Finding.warning("line-ends", name, message));
    FileChannel target = InputFile.temporaryChannel(spool);
    ByteInput in = ByteInput.of(source);
    ByteOutput out = ByteOutput.of(Channels.newOutputStream(target));
    while (!in.atEnd()) {
      int next = in.readUnsignedByte();
      if (next != '\r' || in.peek() != '\n') out.write(next);
    }
    out.flush();
    return target;
  }
}
