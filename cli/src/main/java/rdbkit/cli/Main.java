package rdbkit.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.file.InvalidPathException;
import java.util.List;
import rdbkit.cli.live.Address;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.ClosedPipeException;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.ExitCode;
import rdbkit.cli.terminal.Failures;
import rdbkit.cli.terminal.Picocli;
import rdbkit.cli.terminal.Subcommand;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.text.Suggestions;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.RefusedException;

/** Chooses the subcommand, and turns whatever it throws into a message and an exit code. */
public final class Main {
  private Main() {}

  public static void main(String[] words) {
    int exitCode = ExitCode.CANNOT_JUDGE;
    try {
      exitCode = run(List.of(words), Terminal.ofProcess());
    } catch (Error e) {
      // Too little memory even to explain. Left alone, it would end the JVM with 1, a verdict.
      System.err.println(e);
    } finally {
      System.exit(exitCode);
    }
  }

  static int run(List<String> line, Terminal terminal) {
    List<String> words =
        line.size() > 1 && line.get(0).equals("--debug") ? line.subList(1, line.size()) : line;
    int exitCode = ExitCode.OK;
    try {
      try {
        exitCode = dispatch(words, terminal);
      } finally {
        flushUnlessClosed(terminal);
      }
    } catch (IOException | RuntimeException | Error e) {
      Throwable failure = e instanceof UncheckedIOException ? e.getCause() : e;
      if (failure == null || failure instanceof ClosedPipeException) return exitCode;
      exitCode = explain(failure, words, terminal);
      if (line.contains("--debug")) {
        StringWriter trace = new StringWriter();
        e.printStackTrace(new PrintWriter(trace));
        Address.withoutPasswords(trace.toString(), words)
            .lines()
            .forEach(frame -> terminal.log(frame.replace("\t", "    ")));
      }
    }
    return exitCode;
  }

  private static int dispatch(List<String> words, Terminal terminal) throws IOException {
    if (words.isEmpty()) {
      for (String line : Overview.lines()) terminal.log(line);
      return ExitCode.CANNOT_JUDGE;
    }
    String name = words.get(0);
    if (name.equals("help") && words.size() > 1)
      return dispatch(List.of(words.get(1), "--help"), terminal);
    if (name.equals("help") || name.equals("--help") || name.equals("-h")) {
      for (String line : Overview.lines()) terminal.println(line);
      return ExitCode.OK;
    }
    if (words.size() <= 2
        && List.of("--version", "-V", "-v").contains(words.get(words.size() - 1))) {
      terminal.println("rdbkit " + Overview.version());
      return ExitCode.OK;
    }
    Subcommand subcommand = Subcommands.named(name);
    if (subcommand == null) {
      String nearest = Suggestions.nearest(name, Subcommands.NAMES);
      throw new UsageException(
          "unknown subcommand '"
              + name
              + "'"
              + (nearest == null ? "" : "; did you mean " + nearest + "?"));
    }
    CommandModel model = subcommand.model();
    List<String> rest = words.subList(1, words.size());
    Arguments arguments = Arguments.ofPlainLine(model, rest);
    if (arguments == null) arguments = Picocli.parse(model, rest);
    if (arguments != null) return subcommand.run(arguments, terminal);
    terminal.println(Picocli.help(model).stripTrailing());
    return ExitCode.OK;
  }

  /** A verdict stands even if nobody read the report. */
  private static void flushUnlessClosed(Terminal terminal) throws IOException {
    try {
      terminal.out().flush();
    } catch (ClosedPipeException e) {
      // Quiet by contract.
    }
  }

  private static int explain(Throwable failure, List<String> words, Terminal terminal) {
    boolean known = !words.isEmpty() && Subcommands.NAMES.contains(words.get(0));
    String program = known ? "rdbkit " + words.get(0) : "rdbkit";
    if (failure instanceof DamageException) {
      terminal.log(program + ": damaged input: " + failure.getMessage());
      terminal.log("Run rdbkit check-rdb or rdbkit check-aof on it for the cause and the repair.");
      return ExitCode.FAILED;
    }
    if (failure instanceof RefusedException) {
      terminal.log(program + ": " + failure.getMessage());
      return ExitCode.FAILED;
    }
    if (failure instanceof UsageException || failure instanceof InvalidPathException) {
      terminal.log(Address.withoutPasswords(program + ": " + failure.getMessage(), words));
      terminal.log("See " + program + " --help.");
    } else if (failure instanceof IOException e) {
      terminal.log(Address.withoutPasswords(program + ": " + Failures.describe(e), words));
    } else if (failure instanceof OutOfMemoryError) {
      terminal.log(program + ": " + Failures.describeOutOfMemory());
    } else {
      terminal.log(program + ": internal error: " + failure);
      terminal.log(
          "This is a fault in rdbkit. Please report it, with the output of the same command and --debug.");
    }
    return ExitCode.CANNOT_JUDGE;
  }
}
