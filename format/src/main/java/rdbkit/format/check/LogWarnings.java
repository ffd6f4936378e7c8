package rdbkit.format.check;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.salvage.aof.UnknownNames;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;

/** What is odd in a log without being damage. Each kind is reported once, at its first place. */
final class LogWarnings {
  private static final int LISTED_NAMES = 20;
  private static final Bytes OTHER_NAMES = Bytes.utf8("\0 other names");

  private static final class Tally {
    long firstOffset;
    long count;

    void add(long offset) {
      if (count++ == 0) firstOffset = offset;
    }

    void absorb(Tally later) {
      if (count == 0) firstOffset = later.firstOffset;
      count += later.count;
    }
  }

  private final Map<Bytes, Tally> unknownNames = new LinkedHashMap<>();
  private final Map<CommandSpec, Tally> oddArities = new LinkedHashMap<>();
  private final Tally nestedMultis = new Tally();
  private final Tally strayExecs = new Tally();
  private final Tally comments = new Tally();
  private int highestDb;

  void command(LogReader log, boolean wasInTransaction) {
    CommandSpec spec = log.spec();
    if (spec == null) {
      Bytes name = log.command().arg(0).toBytes();
      boolean listed = unknownNames.size() < LISTED_NAMES || unknownNames.containsKey(name);
      tally(unknownNames, listed ? name : OTHER_NAMES).add(log.offset());
    } else if (!spec.acceptsCount(log.wordCount())) {
      tally(oddArities, spec).add(log.offset());
    } else if (spec == CommandCatalogue.MULTI && wasInTransaction) {
      nestedMultis.add(log.offset());
    } else if (spec == CommandCatalogue.EXEC && !wasInTransaction) {
      strayExecs.add(log.offset());
    }
    highestDb = Math.max(highestDb, log.db());
  }

  void comment(long offset) {
    comments.add(offset);
  }

  /** Whether the names of both are few enough to be listed one by one. */
  boolean fits(LogWarnings later) {
    int names = unknownNames.size();
    for (Bytes name : later.unknownNames.keySet()) {
      if (!unknownNames.containsKey(name)) names++;
    }
    return later.unknownNames.isEmpty() || names <= LISTED_NAMES;
  }

  void absorb(LogWarnings later) {
    for (Map.Entry<Bytes, Tally> entry : later.unknownNames.entrySet()) {
      tally(unknownNames, entry.getKey()).absorb(entry.getValue());
    }
    for (Map.Entry<CommandSpec, Tally> entry : later.oddArities.entrySet()) {
      tally(oddArities, entry.getKey()).absorb(entry.getValue());
    }
    nestedMultis.absorb(later.nestedMultis);
    strayExecs.absorb(later.strayExecs);
    comments.absorb(later.comments);
    highestDb = Math.max(highestDb, later.highestDb);
  }

  private static <K> Tally tally(Map<K, Tally> tallies, K key) {
    return tallies.computeIfAbsent(key, unused -> new Tally());
  }

  /** {@code salvage} is the command that leaves out what is garbled. */
  void addTo(Report report, InputFile file, String salvage) throws IOException {
    for (Map.Entry<Bytes, Tally> entry : unknownNames.entrySet()) {
      report.add(unknownName(file, entry.getKey(), entry.getValue(), salvage));
    }
    for (Map.Entry<CommandSpec, Tally> entry : oddArities.entrySet()) {
      String message = entry.getKey() + " has an unexpected number of arguments";
      report.add(
          warning(file, "unexpected-arity", message, entry.getValue())
              .withCause("the command is recent, and its form may have changed"));
    }
    if (nestedMultis.count > 0) {
      report.add(
          warning(file, "nested-multi", "a MULTI stands inside a transaction", nestedMultis)
              .withCause("Redis 4 wrote that for a script in a transaction; or an EXEC is lost"));
    }
    if (strayExecs.count > 0) {
      report.add(
          warning(file, "stray-exec", "an EXEC stands outside a transaction", strayExecs)
              .withCause("the end of a nested MULTI; or a MULTI is lost"));
    }
    if (comments.count > 0) {
      report.add(
          warning(file, "unknown-annotation", "a line starts with # and is no timestamp", comments)
              .withCause("a comment, or bytes over a command; servers from 7.0 on skip the line"));
    }
    if (highestDb >= RdbCheck.DEFAULT_DATABASES)
      report.add(RdbCheck.manyDatabases(file.name(), highestDb));
  }

  private static Finding unknownName(InputFile file, Bytes name, Tally tally, String salvage)
      throws IOException {
    String code = "unknown-command";
    if (name.equals(OTHER_NAMES)) return warning(file, code, "further names are unknown", tally);
    Slice text = name.slice();
    Finding finding =
        warning(file, code, "the command " + Quoting.abbreviate(text) + " is unknown", tally)
            .withCommand(name);
    if (tally.count == 1 && UnknownNames.looksGarbled(text)) {
      return finding.withCause("a garbled name, which stops a server's start").withNext(salvage);
    }
    return finding
        .withCause("a module's command, a renamed one or a newer one")
        .withNext("start the server with the modules and rename-command lines that wrote the log");
  }

  private static Finding warning(InputFile file, String code, String message, Tally tally)
      throws IOException {
    String times = tally.count == 1 ? "" : " (" + Sizes.counted(tally.count, "time") + ")";
    return Finding.warning(code, file.name(), message + times)
        .at(tally.firstOffset)
        .withExcerpt(file.excerpt(tally.firstOffset));
  }
}
