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
import rdbkit.cli.terminal.Progress;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.check.FileKind;
import rdbkit.format.check.Finding;
import rdbkit.format.check.ManifestCheck;
import rdbkit.format.check.PathCheck;
import rdbkit.format.check.Report;
import rdbkit.format.internal.file.Location;
import rdbkit.format.internal.file.Manifest;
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
    Location location =
        path.equals("-")
            ? new Location(Location.Kind.FILE, Path.of(path), null)
            : PathCheck.locate(Path.of(path), expected);
    if (location.kind() == Location.Kind.NOTHING) throw location.nothingFound();
    Path output = output(target, location);
    AofSalvage salvage =
        new AofSalvage(output, arguments.has("--force"), arguments.has("--keep-partial"));
    Report report;
    Progress progress = Progress.of(terminal, path, salvage::position, -1);
    try (progress) {
      if (location.kind() == Location.Kind.MULTI_PART) {
        report = salvage.ofParts(location.path(), path);
      } else {
        try (InputFile file =
            path.equals("-") ? terminal.open(path) : InputFile.open(location.path())) {
          Report ofSnapshot =
              FileKind.of(file, expected) == FileKind.RDB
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
    if (location.note() != null) report.summarize(location.note());
    return Checks.printer(arguments, terminal).print(report);
  }

  private static Path output(String output, Location location) throws IOException {
    List<Path> sources = new ArrayList<>(List.of(location.path()));
    if (location.path().toString().equals("-")) sources.addAll(Sources.fileOnStandardInput());
    if (location.kind() == Location.Kind.MULTI_PART) {
      for (Manifest.Entry part : ManifestCheck.of(location.path()).parts()) {
        sources.add(location.path().resolveSibling(part.name()));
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
