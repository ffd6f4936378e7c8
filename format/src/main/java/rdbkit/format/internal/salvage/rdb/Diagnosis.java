package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.check.Finding;
import rdbkit.format.internal.io.Crc64;
import rdbkit.format.internal.rdb.RecordReader;
import rdbkit.format.internal.salvage.Doubt;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.StoredValue;

/**
 * Surveys an RDB and then gets what it can out of the checksum: proof that the bytes are as
 * written, the header that was lost, or the one byte that changed. Each of those earns a second,
 * trusting survey.
 */
final class Diagnosis {
  /** One changed byte seldom breaks more stretches than this. */
  private static final int GAPS_OF_ONE_BYTE = 3;

  private static final int OLDEST_WRITTEN = 6;

  final List<Remark> remarks = new ArrayList<>();

  /** What the output's header says. */
  RdbVersion version;

  Survey survey;

  Diagnosis(FileChannel channel, String name, long size, boolean isPreamble) throws IOException {
    DamagedFile file =
        new DamagedFile(channel, name, size, isPreamble, VersionGuess.ANY_REDIS, null);
    RdbReader reader = new RdbReader(file.open());
    DamageException damage = firstDamage(reader);
    if (!reader.traits().isTried()) throw untried();
    boolean hasHeader =
        damage == null
            || (!damage.damage().code().equals(RdbReader.BAD_HEADER)
                && file.size() >= RdbVersion.HEADER_BYTES);

    version = reader.traits().version();
    survey =
        hasHeader
            ? Surveyor.survey(file.as(version), true, damage == null)
            : surveyWithoutHeader(file);
    if (damage == null) return;
    if (!hasHeader) PackedBytes.refuseScraps(survey);
    if (!hasHeader && restoreHeader()) return;
    if (!useChecksum(damage)) admitNoChecksum(hasHeader);
  }

  private static @Nullable DamageException firstDamage(RdbReader reader) throws IOException {
    try {
      reader.read((key, value) -> {});
      return null;
    } catch (DamageException e) {
      return e;
    } catch (UnsupportedFormatException e) {
      // Only damage claims an element of more than a gigabyte.
      if (e.code().equals("too-large"))
        return new DamageException("bad-length", e.offset(), "a length", "a larger one");
      throw e;
    }
  }

  private static UnsupportedFormatException untried() {
    return new UnsupportedFormatException(
        "untried-format",
        0,
        "this format has not been tried on a real server's file, so rdbkit does not repair it; use the tools of the server that wrote it");
  }

  private Survey surveyWithoutHeader(DamagedFile file) throws IOException {
    RdbVersion named = VersionGuess.fromWriter(file);
    Survey found =
        Surveyor.survey(file.as(named == null ? VersionGuess.ANY_REDIS : named), false, false);
    if (named == null && found.gaps.size() > 1) {
      // The dialects give one type byte different meanings.
      Survey other = Surveyor.survey(file.as(VersionGuess.ANY_VALKEY), false, false);
      if (other.keys() > found.keys() && other.versionNeeded >= VersionGuess.ANY_VALKEY.number())
        found = other;
    }
    boolean settled = named != null || found.file.version().dialect() == Dialect.VALKEY;
    version =
        settled
            ? found.file.version()
            : RdbVersion.of(Math.max(OLDEST_WRITTEN, found.versionNeeded));
    return found;
  }

  private boolean restoreHeader() throws IOException {
    RdbVersion proven =
        survey.end == Survey.NO_END ? null : VersionGuess.fromChecksum(survey.file, survey.end);
    if (proven == null) return false;
    if (!proven.isTried()) throw untried();
    version = proven;
    survey = Surveyor.survey(survey.file.as(proven), true, true);
    remarks.add(
        Remark.of(
            Finding.warning(
                    "header-restored",
                    survey.file.name(),
                    "the header was lost; with that of "
                        + proven
                        + " the checksum is right, so nothing else changed")
                .at(0)
                .withLength(RdbVersion.HEADER_BYTES)));
    return true;
  }

  private boolean useChecksum(DamageException damage) throws IOException {
    DamagedFile file = survey.file;
    long end = survey.end == Survey.NO_END && !file.isPreamble() ? file.size() : survey.end;
    if (survey.gaps.size() > GAPS_OF_ONE_BYTE
        || survey.keys() + survey.spans.size() == 0
        || !hasChecksumBefore(end)) return false;
    long difference = file.sum(0, end);
    if (difference == 0 && damage.damage().code().equals(RecordReader.UNKNOWN_TYPE)) {
      throw new UnsupportedFormatException(
          "unsupported-type",
          damage.recordOffset(),
          "the checksum is right, so a fork or a newer server wrote record type "
              + damage.damage().found()
              + "; rdbkit does not repair what it cannot read");
    }
    if (difference != 0) {
      Crc64.ChangedByte change = Crc64.locateChangedByte(difference, end);
      if (change == null) return false;
      file = file.corrected(change);
      version = RdbReader.readHeader(file.open());
      if (!version.isTried()) throw untried();
    }
    survey = Surveyor.survey(file.as(version), true, true);
    Crc64.ChangedByte change = file.correction();
    if (change != null) remarks.add(Remark.of(describe(change)));
    return true;
  }

  private boolean hasChecksumBefore(long end) throws IOException {
    if (!survey.file.version().hasChecksum()
        || end < RdbVersion.HEADER_BYTES + 1 + DamagedFile.CHECKSUM_BYTES) return false;
    SeekableInput in = survey.file.open();
    in.seek(end - DamagedFile.CHECKSUM_BYTES);
    return in.readLongLe() != 0;
  }

  private Finding describe(Crc64.ChangedByte change) throws IOException {
    SeekableInput in = survey.file.open();
    in.seek(change.offset());
    int right = in.readUnsignedByte();
    HexFormat hex = HexFormat.of().withPrefix("0x");
    boolean inChecksum = change.offset() >= survey.end - DamagedFile.CHECKSUM_BYTES;
    String message =
        (Integer.bitCount(change.mask()) == 1 ? "one flipped bit" : "one changed byte")
            + (inChecksum ? " in the checksum itself" : "")
            + " explains the wrong checksum; "
            + hex.formatHex(new byte[] {(byte) (right ^ change.mask())})
            + " was corrected to "
            + hex.formatHex(new byte[] {(byte) right});
    Finding finding =
        Finding.warning("corrected-byte", survey.file.name(), message)
            .at(change.offset())
            .withLength(1);
    if (inChecksum) return finding;
    survey.read(
        true,
        (key, value) -> {
          if (key.offset() <= change.offset()
              && change.offset() < ((StoredValue) value).endOffset())
            finding.withKey(key.db(), key.name().toBytes());
        });
    return finding;
  }

  private void admitNoChecksum(boolean hasHeader) {
    String name = survey.file.name();
    if (!hasHeader)
      remarks.add(
          Remark.of(
              Finding.warning(
                      "version-inferred",
                      name,
                      "the header is lost; the output is written as "
                          + version
                          + ", which the content suggests")
                  .at(0)));
    boolean isWhole =
        survey.gaps.isEmpty() && survey.end - lastRecordEnd() > DamagedFile.CHECKSUM_BYTES;
    Finding finding =
        isWhole
            ? Finding.warning(
                RdbReader.BAD_CHECKSUM,
                name,
                "the structure is whole, but the checksum is wrong and no single byte explains it: some value may be altered, and the output's new checksum does not vouch for it")
            : Finding.warning(
                "unverified",
                name,
                "no checksum covers what was kept, so a kept value may be altered without a trace");
    remarks.add(Remark.doubt(Doubt.Kind.UNVERIFIED, finding));
    if (survey.end == Survey.NO_END) {
      String message =
          "the snapshot ends early, and an unknown amount is missing: keys, and perhaps whole databases";
      remarks.add(
          Remark.doubt(
              Doubt.Kind.ENDS_EARLY,
              Finding.warning("ends-early", name, message).at(lastRecordEnd())));
    }
  }

  private long lastRecordEnd() {
    return survey.spans.isEmpty() ? 0 : survey.spans.get(survey.spans.size() - 1).end;
  }
}
