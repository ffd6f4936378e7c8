package rdbkit.cli.check;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.Progress;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.verdict.Judgement;
import rdbkit.format.check.FileKind;
import rdbkit.format.check.PathCheck;
import rdbkit.format.check.Verdict;
import rdbkit.format.file.Layout;
import rdbkit.format.file.ServerSettings;
import rdbkit.format.internal.file.Backup;
import rdbkit.format.io.Compression;
import rdbkit.format.io.InputFile;

/** The check of one operand, as the options shape it, with progress on a terminal. */
final class Check {
  final String operand;
  final PathCheck files;
  private final FileKind expected;
  private final Arguments arguments;
  private final Terminal terminal;

  Check(FileKind expected, String operand, Arguments arguments, Terminal terminal) {
    this.expected = expected;
    this.operand = operand;
    this.arguments = arguments;
    this.terminal = terminal;
    files = Judgement.newCheck(expected, arguments.server("--target"));
  }

  /** A check judges one layout, so each shard needs its own. */
  Check again() {
    return new Check(expected, operand, arguments, terminal);
  }

  /** The files that an operand other than {@code -} stands for. */
  Layout locate() throws IOException {
    Layout layout = Layout.of(Path.of(operand), settings());
    return expected == FileKind.RDB ? layout.preferringDump() : layout;
  }

  @Nullable ServerSettings settings() throws IOException {
    return Sources.settingsOf(arguments);
  }

  Verdict run() throws IOException {
    return run(operand.equals("-") ? null : locate(), operand);
  }

  /** What the operand holds for a check that changes nothing: perhaps unpacked, perhaps shards. */
  Backup find() throws IOException {
    Backup backup = Backup.at(Path.of(operand), settings());
    if (expected != FileKind.RDB) return backup;
    List<Layout> dumps = new ArrayList<>();
    for (Layout layout : backup.layouts()) dumps.add(layout.preferringDump());
    return new Backup(dumps, backup.archive());
  }

  /** {@code layout} is null for standard input. */
  Verdict run(@Nullable Layout layout, String name) throws IOException {
    if (!terminal.isInteractive(Terminal.Stream.ERR)) return runQuietly(layout, name);
    boolean sized =
        layout != null
            && layout.kind() != Layout.Kind.MULTI_PART
            && Files.isRegularFile(layout.path())
            && Compression.ofEnding(layout.path().toString()) == Compression.NONE;
    long size = layout != null && sized ? Files.size(layout.path()) : -1;
    Progress progress = Progress.of(terminal, name, files::position, size);
    try (progress) {
      return runQuietly(layout, name);
    }
  }

  private Verdict runQuietly(@Nullable Layout layout, String name) throws IOException {
    if (layout != null) return Judgement.of(files, layout, name);
    try (InputFile input = terminal.open(operand)) {
      return files.check(input, settings());
    }
  }
}
