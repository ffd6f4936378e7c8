package rdbkit.format.check;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.rdb.DuplicateKeys;
import rdbkit.format.internal.rdb.RdbTraits;
import rdbkit.format.internal.rdb.RecordReader;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Compression;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.RecordSink;

/** Gives the verdict on an RDB that a server would, whether it stands alone or starts a log. */
public final class RdbCheck {
  private static final int LISTED_DUPLICATES = 10;
  static final int DEFAULT_DATABASES = 16;

  private final InputFile file;
  private final ByteInput in;
  private final Report report;
  private final RdbReader reader;
  private @Nullable RecordSink observer;
  private @Nullable String repair;

  /** Findings, summary and facts go to {@code report}. */
  public RdbCheck(InputFile file, Report report) {
    this.file = file;
    this.report = report;
    in = file.bytes();
    reader = new RdbReader(in);
  }

  /** Checks a file that should hold one RDB and nothing else. */
  public static Report of(InputFile file) throws IOException {
    Report report = new Report(file.name(), "rdb");
    RdbCheck check = new RdbCheck(file, report);
    if (check.checkSnapshot()) check.checkRest();
    return report;
  }

  /** Hands every record to {@code observer} too. It may read the values. */
  public RdbCheck observedBy(RecordSink observer) {
    this.observer = observer;
    return this;
  }

  /** The command to recommend for damage, in place of {@code check-rdb --salvage}. */
  public RdbCheck recommending(String repair) {
    this.repair = repair;
    return this;
  }

  /** What decides which servers load the file, as far as it has been read. */
  public RdbTraits traits() {
    return reader.traits();
  }

  /** Whether the snapshot had a checksum, and it was right. */
  public boolean hasChecksum() {
    return reader.hasChecksum();
  }

  /**
   * Checks from the header to the checksum.
   *
   * @return whether the input now stands just after the snapshot, be that sound or not
   */
  public boolean checkSnapshot() throws IOException {
    try (DuplicateKeys duplicates = DuplicateKeys.ofRdb(file)) {
      RdbSummary summary = new RdbSummary(duplicates, observer);
      if (observer == null) reader.withoutValues();
      Finding failure = null;
      try {
        reader.read(summary);
      } catch (DamageException e) {
        failure = judge(e);
      } catch (UnsupportedFormatException e) {
        failure =
            Finding.error(e.code(), file.name(), String.valueOf(e.getMessage())).at(e.offset());
      }
      // Without a broken field to point at, rdbkit could not judge.
      if (failure != null && failure.damage() == null) {
        report.unsupported(failure);
        return false;
      }
      boolean unique = reportDuplicates(duplicates, failure);
      if (failure != null) report.add(failure);
      boolean whole = failure == null || failure.code().equals(RdbReader.BAD_CHECKSUM);
      summary.describe(report, reader, whole, failure == null && unique);
      if (whole) warn(summary);
      return whole;
    }
  }

  /** After a snapshot that should end the file: servers ignore what follows, so that only warns. */
  public void checkRest() throws IOException {
    long end = in.position();
    try {
      if (in.atEnd()) return;
      Finding finding =
          Finding.warning(
                  "trailing-bytes",
                  file.name(),
                  "bytes follow the end of the snapshot; servers ignore them")
              .at(end)
              .withExcerpt(file.excerpt(end))
              .withCause(RdbCauses.ofTrailingBytes(in));
      drain();
      report.add(finding.withLength(in.position() - end));
    } catch (DamageException e) {
      report.add(damaged(e));
    }
  }

  private Finding judge(DamageException thrown) throws IOException {
    String code = thrown.damage().code();
    String foreign = code.equals(RdbReader.BAD_HEADER) ? RdbCauses.foreignFormat(in, "RDB") : null;
    if (foreign != null) return Finding.error("not-rdb", file.name(), foreign).at(0);
    Finding finding = damaged(thrown);
    if (!code.equals(RecordReader.UNKNOWN_TYPE) || !isAsWritten()) return finding;
    return Finding.error(
            "unsupported-type",
            file.name(),
            "the checksum is right, but record type "
                + thrown.damage().found()
                + " is not one that rdbkit knows;"
                + " a fork or a newer server wrote it, so use that server's checker")
        .at(thrown.recordOffset());
  }

  /** The sum of a file that ends with its own checksum is zero. */
  private boolean isAsWritten() throws IOException {
    if (traits().isCompressed()) return false;
    try {
      drain();
      return in.checksum() == 0;
    } catch (DamageException e) {
      return false;
    }
  }

  private void drain() throws IOException {
    while (!in.atEnd()) in.advance(in.buffered());
  }

  private Finding damaged(DamageException thrown) throws IOException {
    Damage damage = thrown.damage();
    Finding finding =
        Finding.error(damage.code(), file.name(), RdbCauses.message(damage)).from(thrown);
    if (!damage.code().equals(Damage.BAD_COMPRESSION))
      finding.withExcerpt(file.excerpt(damage.offset()));
    RdbCauses.Cause cause = RdbCauses.of(thrown, file);
    return finding
        .withCause(cause.text())
        .withNext(cause.advice() == null ? repair() : cause.advice());
  }

  private String repair() {
    if (repair != null) return repair;
    String name = file.path() == null ? "FILE" : Quoting.shellWord(file.name());
    String output =
        file.path() == null || file.compression() != Compression.NONE
            ? "salvaged.rdb"
            : Quoting.shellWord(file.name() + ".salvaged");
    return "rdbkit check-rdb " + name + " --salvage -o " + output;
  }

  private boolean reportDuplicates(DuplicateKeys duplicates, @Nullable Finding failure)
      throws IOException {
    List<DuplicateKeys.Duplicate> found = duplicates.find(LISTED_DUPLICATES);
    for (DuplicateKeys.Duplicate duplicate : found) {
      // Zeros read as the empty key over and over; the damage that follows says so better.
      if (failure == null || duplicate.key().length() > 0)
        report.add(damaged(duplicate.toException()));
    }
    return found.isEmpty();
  }

  private void warn(RdbSummary summary) {
    RdbTraits traits = traits();
    String name = file.name();
    for (String module : traits.modules()) {
      String product = ModuleId.product(module);
      String needed = product.equals(module) ? "the module that defines it" : product;
      report.add(
          Finding.warning(
                  "module-data",
                  name,
                  "it holds data of module type "
                      + module
                      + "; a server needs "
                      + needed
                      + " to load it")
              .withNext(
                  "load the module, or leave its data out with rdbkit convert --drop-modules"));
    }
    if (!traits.modules().isEmpty()) report.fact("modules", new ArrayList<>(traits.modules()));
    if (traits.emptyKeys() > 0) {
      report.add(
          Finding.warning(
              "empty-keys",
              name,
              Sizes.counted(traits.emptyKeys(), "key")
                  + " without elements; servers skip such keys"));
    }
    if (summary.importsSlots()) {
      report.add(
          Finding.note(
                  "cluster-only",
                  name,
                  "it marks slots as being imported, so Valkey needs 'cluster-enabled yes' and crashes without it")
              .withNext(
                  "for a single server, leave the marks out with rdbkit convert --target valkey-8.1 --lossy"));
    }
    if (summary.highestDb() >= DEFAULT_DATABASES)
      report.add(manyDatabases(name, summary.highestDb()));
  }

  static Finding manyDatabases(String file, int highestDb) {
    return Finding.note(
        "many-databases",
        file,
        "it uses db "
            + highestDb
            + ", so a server needs at least 'databases "
            + (highestDb + 1L)
            + "'");
  }
}
