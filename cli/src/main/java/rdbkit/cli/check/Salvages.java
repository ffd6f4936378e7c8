package rdbkit.cli.check;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import rdbkit.cli.output.Destinations;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.ExitCode;
import rdbkit.cli.terminal.Progress;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.check.FileKind;
import rdbkit.format.check.Finding;
import rdbkit.format.check.ManifestCheck;
import rdbkit.format.check.Report;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.salvage.Doubt;
import rdbkit.format.internal.salvage.LossReport;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.repair.AofSalvage;
import rdbkit.format.repair.SnapshotSalvage;

/** The --salvage of check-aof and check-rdb. It writes the kind of file that it is given. */
final class Salvages {
  static final String OPTION = "--salvage";

  private Salvages() {}

  static CommandModel addTo(CommandModel model) {
    return model
        .flag(OPTION, "Write all that can be recovered to OUT, and report what is lost.")
        .option("-o --output", "OUT", "Where --salvage writes. Dropped bytes go to OUT.dropped.")
        .flag("--force", "Replace an existing OUT.")
        .flag("--keep-partial", "Also keep the readable part of a snapshot's broken collections.");
  }

  /** Whether a salvage is asked for; refuses its options without it. */
  static boolean isWanted(Arguments arguments) {
    for (String option : List.of("-o", "--force", "--keep-partial")) {
      arguments.onlyWith(option, OPTION);
    }
    return arguments.has(OPTION);
  }

  static int run(FileKind expected, Arguments arguments, Terminal terminal) throws IOException {
    if (arguments.operands().size() > 1) throw new UsageException(OPTION + " takes one PATH");
    String target = arguments.string("-o");
    if (target == null || target.equals("-")) {
      throw new UsageException(OPTION + " writes a new file or directory; name it with -o OUT");
    }
    String path = arguments.operands().get(0);
    Layout layout =
        path.equals("-")
            ? Layout.named(Layout.Kind.FILE, Path.of(path), null)
            : new Check(expected, path, arguments, terminal).find().single(path);
    if (layout.kind() == Layout.Kind.NOTHING) throw layout.nothingFound();
    Destinations.protecting(List.of(Path.of(path)), target); // It may be an archive.
    Path output = output(target, layout);
    AofSalvage salvage =
        new AofSalvage(output, arguments.has("--force"), arguments.has("--keep-partial"));
    Report report;
    Progress progress = Progress.of(terminal, path, salvage::position, -1);
    try (progress) {
      if (layout.kind() == Layout.Kind.MULTI_PART) {
        report = salvage.ofParts(layout.path(), path);
      } else {
        try (InputFile file =
            path.equals("-") ? terminal.open(path) : InputFile.open(layout.path())) {
          PartReader part = new PartReader(file, layout.kind(), expected == FileKind.AOF);
          String other = part.content() == Content.UNDO ? null : part.foreignness();
          if (other != null) {
            throw new UnsupportedFormatException(
                expected == FileKind.AOF ? "not-aof" : "not-rdb", 0, other);
          }
          Report ofSnapshot =
              !part.isLog() && part.content() != Content.UNDO
                  ? new SnapshotSalvage(
                          output, arguments.has("--force"), arguments.has("--keep-partial"))
                      .ofFile(file, path)
                  : null;
          report = ofSnapshot == null ? salvage.ofFile(file, path) : ofSnapshot;
        }
      }
    } catch (UnsupportedFormatException e) {
      Finding reason = Finding.error(e.code(), path, String.valueOf(e.getMessage()));
      report = new Report(path, "unknown").unsupported(reason.at(e.offset()));
    }
    if (layout.choice() != null) report.summarize(layout.choice());
    int exitCode = Checks.printer(arguments, terminal).print(report);
    // A script must not take what is left without a whole part for the dataset.
    boolean fails =
        salvage.losses().has(Doubt.Kind.MISSING_PART)
            || (arguments.has("--strict") && report.has(Finding.Severity.WARNING));
    return exitCode == ExitCode.OK && fails ? ExitCode.FAILED : exitCode;
  }

  private static Path output(String output, Layout layout) throws IOException {
    List<Path> sources = new ArrayList<>(List.of(layout.path()));
    if (layout.path().toString().equals("-")) sources.addAll(Sources.fileOnStandardInput());
    if (layout.kind() == Layout.Kind.MULTI_PART) {
      for (Manifest.Entry part : ManifestCheck.of(layout.path()).parts()) {
        sources.add(layout.path().resolveSibling(part.name()));
      }
    }
    Path path = Destinations.protecting(sources, output);
    for (Path side : LossReport.sideFiles(path)) Destinations.protecting(sources, side.toString());
    if (Files.exists(path) && !Files.isRegularFile(path) && !Files.isDirectory(path)) {
      throw new UsageException(output + " is a device or a pipe; " + OPTION + " writes a file");
    }
    return path;
  }
}
