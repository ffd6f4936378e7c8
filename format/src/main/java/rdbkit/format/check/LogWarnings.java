package rdbkit.format.check;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import rdbkit.format.aof.LogReader;
import rdbkit.format.check.Finding.Severity;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.salvage.aof.UnknownNames;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Suggestions;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.resp.Command;

/** What is odd or fatal in well-framed commands. Each kind is reported once, at its first place. */
final class LogWarnings {
  private static final String UNKNOWN_COMMAND = "unknown-command";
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
  private final Map<CommandSpec, Tally> unavailable = new LinkedHashMap<>();
  private final ServerFit fit;
  private int highestDb;

  LogWarnings(ServerFit fit) {
    this.fit = fit;
  }

  void command(LogReader log, boolean wasInTransaction) {
    CommandSpec spec = log.spec();
    if (spec != null && fit.watched != null && fit.watched[spec.id()]) watch(spec, log);
    if (spec == null || (spec.hasSubcommands() && log.wordCount() > 1)) {
      Bytes name = nameOf(log.command(), spec != null);
      if (fit.isRenamed(name.toString())) return;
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

  private static Bytes nameOf(Command command, boolean withSubcommand) {
    if (!withSubcommand || command.count() < 2) return command.arg(0).toBytes();
    return Bytes.utf8(command.arg(0) + " " + command.arg(1));
  }

  private void watch(CommandSpec spec, LogReader log) {
    if (fit.whyUnknown(spec) != null) tally(unavailable, spec).add(log.offset());
    Command command = log.command();
    for (int i = 1; i < command.count(); i++) {
      boolean namesDb =
          switch (spec.name()) {
            case "swapdb" -> true;
            case "move" -> i == 2;
            case "copy" -> i > 3 && command.is(i - 1, "DB");
            default -> false;
          };
      if (namesDb) highestDb = Math.max(highestDb, LogReader.databaseNumber(command.arg(i)));
    }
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
    for (Map.Entry<CommandSpec, Tally> entry : later.unavailable.entrySet()) {
      tally(unavailable, entry.getKey()).absorb(entry.getValue());
    }
    nestedMultis.absorb(later.nestedMultis);
    strayExecs.absorb(later.strayExecs);
    comments.absorb(later.comments);
    highestDb = Math.max(highestDb, later.highestDb);
  }

  private static <K> Tally tally(Map<K, Tally> tallies, K key) {
    return tallies.computeIfAbsent(key, unused -> new Tally());
  }

  void addTo(Judging judging, InputFile file) throws IOException {
    Report report = judging.report();
    for (Map.Entry<CommandSpec, Tally> entry : unavailable.entrySet()) {
      report.add(unavailable(file, entry.getKey(), entry.getValue(), judging.remedies()));
    }
    for (Map.Entry<Bytes, Tally> entry : unknownNames.entrySet()) {
      report.add(unknownName(file, entry.getKey(), entry.getValue(), judging.remedies()));
    }
    for (Map.Entry<CommandSpec, Tally> entry : oddArities.entrySet()) {
      String message = entry.getKey() + " has an unexpected number of arguments";
      // Valkey counts the arguments before it runs a logged command; Redis does not.
      boolean stops = fit.server != null && fit.server.isValkey();
      report.add(
          finding(
                  stops ? Severity.ERROR : Severity.WARNING,
                  file,
                  "unexpected-arity",
                  message,
                  entry.getValue())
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
    fit.checkDatabases(report, file.name(), highestDb);
  }

  private Finding unavailable(InputFile file, CommandSpec spec, Tally tally, Remedies remedies)
      throws IOException {
    if (fit.server != null && !spec.isKnownTo(fit.server)) {
      return fit.tooNew(file.name(), remedies, "it lacks the command " + spec)
          .at(tally.firstOffset);
    }
    String message = "the log holds " + spec + ", which stops this server's start";
    return finding(Severity.ERROR, file, UNKNOWN_COMMAND, message, tally)
        .curedBy(Finding.Cure.SERVER)
        .withCause(fit.whyUnknown(spec))
        .withNext("take out that rename-command line until the log has been rewritten");
  }

  private Finding unknownName(InputFile file, Bytes name, Tally tally, Remedies remedies)
      throws IOException {
    if (name.equals(OTHER_NAMES)) {
      Severity severity = fit.lacksModuleFor("") ? Severity.ERROR : Severity.WARNING;
      return finding(severity, file, UNKNOWN_COMMAND, "further names are unknown", tally)
          .curedBy(Finding.Cure.SERVER);
    }
    String message = "the command " + Quoting.abbreviate(name.slice()) + " is unknown";
    if (tally.count == 1 && looksGarbled(name)) {
      return finding(Severity.ERROR, file, UNKNOWN_COMMAND, message, tally)
          .withCommand(name)
          .withCause(
              "a garbled name, which stops a server's start"
                  + (fit.settings == null ? "; if it is a renamed command, give --config" : ""))
          .withNext(remedies.salvage());
    }
    boolean stops = fit.lacksModuleFor(name.toString());
    return finding(stops ? Severity.ERROR : Severity.WARNING, file, UNKNOWN_COMMAND, message, tally)
        .curedBy(Finding.Cure.SERVER)
        .withCommand(name)
        .withCause(
            stops
                ? "it was renamed otherwise, or is a module's: " + fit.whyNoModule()
                : "a module's command, a renamed one or a newer one, which the server is assumed to know")
        .withNext("start the server with the modules and rename-command lines that wrote the log");
  }

  private static boolean looksGarbled(Bytes name) {
    String[] words = name.toString().split(" ", 2);
    CommandSpec parent = words.length == 2 ? CommandCatalogue.find(words[0]) : null;
    if (parent == null || !parent.hasSubcommands()) return UnknownNames.looksGarbled(name.slice());
    List<String> siblings = parent.subcommands().stream().map(CommandSpec::toString).toList();
    return Suggestions.nearest(name.toString().toUpperCase(Locale.ROOT), siblings) != null;
  }

  private static Finding warning(InputFile file, String code, String message, Tally tally)
      throws IOException {
    return finding(Severity.WARNING, file, code, message, tally);
  }

  private static Finding finding(
      Severity severity, InputFile file, String code, String message, Tally tally)
      throws IOException {
    String times = tally.count == 1 ? "" : " (" + Sizes.counted(tally.count, "time") + ")";
    return new Finding(severity, code, file.name(), message + times)
        .at(tally.firstOffset)
        .withExcerpt(file.excerpt(tally.firstOffset));
  }
}
