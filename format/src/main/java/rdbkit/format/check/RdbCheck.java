package rdbkit.format.check;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.rdb.DuplicateKeys;
import rdbkit.format.internal.rdb.RdbTraits;
import rdbkit.format.internal.rdb.RecordReader;
import rdbkit.format.internal.rdb.StreamMiscount;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Compression;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.ServerVersion;

/** Gives the verdict on an RDB that a server would, whether it stands alone or starts a log. */
final class RdbCheck {
  /** A server allocates 8 bytes or more for each key that is announced: here 32 GiB. */
  private static final long FATAL_SIZE_HINT = 1L << 32;

  private final PartReader part;
  private final InputFile file;
  private final ByteInput in;
  private final Judging judging;
  private final Report report;
  private final RdbSummary summary;
  private boolean isDamaged;

  RdbCheck(PartReader part, Judging judging, @Nullable RecordSink observer) {
    this.part = part;
    this.judging = judging;
    file = part.file();
    in = file.bytes();
    report = judging.report();
    summary = new RdbSummary(observer);
    if (observer == null) part.snapshot().withoutValues();
    ServerVersion server = judging.fit().server;
    part.snapshot().traits().notesMiscounts = server != null && StreamMiscount.isLoadedBy(server);
  }

  /** Whether the snapshot's own bytes are broken. */
  boolean isDamaged() {
    return isDamaged;
  }

  /**
   * Checks from the header to the checksum.
   *
   * @return whether the input now stands just after the snapshot, be that sound or not
   */
  boolean checkSnapshot() throws IOException {
    boolean isWrapped = part.wrapping() != null;
    Finding failure = null;
    try {
      part.readSnapshot(summary);
    } catch (DamageException e) {
      if (!e.damage().code().equals(DuplicateKeys.CODE)) failure = judge(e);
    } catch (UnsupportedFormatException e) {
      failure = Finding.error(e.code(), file.name(), String.valueOf(e.getMessage())).at(e.offset());
    }
    // Without a broken field to point at, rdbkit could not judge.
    if (failure != null && failure.damage() == null) {
      report.unsupported(failure);
      return false;
    }
    for (DuplicateKeys.Duplicate duplicate : part.duplicates()) {
      // Zeros read as the empty key over and over; the damage that follows says so better.
      if (failure == null || duplicate.key().length() > 0)
        report.add(damaged(duplicate.toException()));
    }
    if (failure != null) report.add(failure);
    isDamaged = failure != null || !part.duplicates().isEmpty();
    boolean whole = failure == null || failure.code().equals(RdbReader.BAD_CHECKSUM);
    summary.describe(report, part.snapshot(), whole, !isDamaged);
    if (whole) checkDemands();
    if (!isDamaged) describeServers(isWrapped);
    return whole;
  }

  /** After a snapshot that should end the file: servers ignore what follows, so that only warns. */
  void checkRest() throws IOException {
    long end = in.position();
    try {
      if (in.atEnd()) return;
      Finding finding =
          Content.startsLog(in)
              ? Finding.error(
                      "commands-ignored",
                      file.name(),
                      "commands follow the snapshot, and a server does not read them in a dump")
                  .curedBy(Finding.Cure.REWRITE)
                  .withCause("a log was given the dump's name")
                  .withNext("rdbkit rewrite " + Quoting.shellWord(file.name()) + " -o whole.rdb")
              : Finding.warning(
                      "trailing-bytes",
                      file.name(),
                      "bytes follow the end of the snapshot; servers ignore them")
                  .withCause(RdbCauses.ofTrailingBytes(in));
      finding.at(end).withExcerpt(file.excerpt(end));
      report.add(finding.withLength(part.skipRest()));
    } catch (DamageException e) {
      report.add(damaged(e));
    }
  }

  private void checkDemands() {
    RdbTraits traits = part.snapshot().traits();
    ServerFit fit = judging.fit();
    String name = file.name();
    for (String module : traits.modules()) report.add(fit.module(name, module));
    if (!traits.modules().isEmpty()) report.fact("modules", new ArrayList<>(traits.modules()));
    if (traits.emptyKeys() > 0) {
      String keys = Sizes.counted(traits.emptyKeys(), "key");
      report.add(
          Finding.warning("empty-keys", name, keys + " without elements; servers skip such keys"));
    }
    StreamMiscount miscount = traits.miscount;
    if (miscount != null) {
      String message =
          "a stream's length differs from its number of entries; "
              + fit.server
              + " loads it, and reports the wrong length";
      report.add(
          Finding.warning(StreamMiscount.CODE, name, message)
              .at(miscount.from())
              .withNext(repair()));
    }
    if (!part.isLog() && 2 * summary.expiredKeyCount() > summary.keyCount()) {
      String message =
          Sizes.grouped(summary.expiredKeyCount())
              + " of its "
              + Sizes.counted(summary.keyCount(), "key")
              + " have expired by now, so a server would keep only "
              + Sizes.grouped(summary.keyCount() - summary.expiredKeyCount());
      report.add(
          Finding.note("mostly-expired", name, message)
              .withNext(
                  "to see them, use rdbkit serve; to revive them, rdbkit convert --shift-expiry now"));
    }
    if (summary.importsSlots()) report.add(fit.slotImports(name));
    fit.checkDatabases(report, name, summary.highestDb());
    checkSizeHint(summary.largestSizeHint());
    if (fit.settings == null || fit.settings.isCluster()) checkSizeHint(traits.largestSlotSize());
    if (traits.hasGarbledSlotSize() && (fit.server == null || fit.server.isValkey())) {
      report.add(badSizeHint("the size of a hash slot is not a number, at which Valkey stops"));
    }
  }

  private void checkSizeHint(long hint) {
    if (Long.compareUnsigned(hint, Math.max(FATAL_SIZE_HINT, summary.keyCount() + 1)) < 0) return;
    String keys = Long.toUnsignedString(hint) + " keys";
    report.add(
        badSizeHint("it announces " + keys + ", for which a server cannot allocate a table"));
  }

  private Finding badSizeHint(String message) {
    return Finding.error("bad-size-hint", file.name(), message)
        .curedBy(Finding.Cure.REWRITE)
        .withCause("the number was changed; the keys themselves are whole")
        .withNext("rdbkit rewrite " + Quoting.shellWord(file.name()) + " -o mended.rdb");
  }

  private void describeServers(boolean isWrapped) {
    RdbTraits traits = part.snapshot().traits();
    ServerFit fit = judging.fit();
    List<ServerVersion> servers = traits.servers();
    int byLayout = servers.size();
    fit.checkLibraries(report, file.name(), summary.libraries(), summary.isByRedis(), servers);
    if (servers.isEmpty() && byLayout > 0) return;
    String restriction =
        servers.size() < byLayout ? "a function library uses Valkey's API" : traits.restriction();
    List<String> labels = new ArrayList<>();
    for (ServerVersion server : servers) labels.add(server.label());
    report.fact("loadsIn", labels);
    report.summarize(
        (report.format().startsWith("aof") ? "the snapshot loads in " : "loads in ")
            + ServerVersion.describe(servers)
            + (traits.modules().isEmpty() || servers.isEmpty() ? "" : ", given its modules")
            + (isWrapped && !servers.isEmpty() ? ", once unpacked" : "")
            + (restriction == null ? "" : " (" + restriction + ")"));
    if (fit.server != null && !servers.contains(fit.server)) {
      boolean knowsVersion = fit.server.loads(traits.version()) && restriction != null;
      String reason = knowsVersion ? String.valueOf(restriction) : "it is " + traits.version();
      report.add(fit.tooNew(file.name(), judging.remedies(), reason));
    }
  }

  private Finding judge(DamageException thrown) throws IOException {
    String code = thrown.damage().code();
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
    if (part.snapshot().traits().isCompressed()) return false;
    try {
      part.skipRest();
      return in.checksum() == 0;
    } catch (DamageException e) {
      return false;
    }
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
    if (part.isLog()) return judging.remedies().salvage();
    String name = file.path() == null ? "FILE" : Quoting.shellWord(file.name());
    String output =
        file.path() == null || file.compression() != Compression.NONE
            ? "salvaged.rdb"
            : Quoting.shellWord(file.name() + ".salvaged");
    return "rdbkit check-rdb " + name + " --salvage -o " + output;
  }
}
