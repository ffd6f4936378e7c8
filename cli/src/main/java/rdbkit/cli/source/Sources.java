package rdbkit.cli.source;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import rdbkit.cli.live.Address;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.stage.Filters;
import rdbkit.server.persistence.replay.ReplayOptions;
import rdbkit.server.persistence.replay.ReplaySummary;

/** Opens operands as sources, each by its content. */
public final class Sources {
  /** What the help of every subcommand says of its sources. */
  public static final String DESCRIPTION =
      "an RDB, an AOF, a manifest or its directory, a data directory or JSON Lines, plain or under zstd or gzip; - for standard input; or redis[s]://HOST:PORT";

  final Terminal terminal;
  final Filters wanted;
  Consumer<String> notes;
  ReplayOptions replay = new ReplayOptions();
  Consumer<ReplaySummary> replayed = summary -> {};
  boolean replaysSnapshots;
  boolean copiesPipes;
  private boolean inputTaken;

  /**
   * The caller applies {@code wanted}; a source may use it to fetch less. Its present is the time
   * for the commands of a log that take it from a clock.
   */
  public Sources(Terminal terminal, Filters wanted) {
    this.terminal = terminal;
    this.wanted = wanted;
    notes = terminal::log;
  }

  /** Takes the sentences that a user must see, such as that the AOF won; else they are logged. */
  public Sources notesTo(Consumer<String> listener) {
    notes = listener;
    return this;
  }

  /** How logs are replayed, and who hears the outcome of each replay. */
  public Sources replayWith(ReplayOptions options, Consumer<ReplaySummary> listener) {
    replay = options;
    replayed = listener;
    return this;
  }

  /** Loads even a lone RDB into the engine, so that options which need a log are not ignored. */
  public Sources replayingSnapshots() {
    replaysSnapshots = true;
    return this;
  }

  /** Keeps what a pipe brings in a temporary file, so that every source can be read again. */
  public Sources copyingPipes() {
    copiesPipes = true;
    return this;
  }

  /** Takes over a pipe that has been opened, and of which nothing has been consumed. */
  public Source open(InputFile stream) {
    return FileSource.ofStream(stream, this);
  }

  /** Finds the files; nothing is read yet. */
  public Source open(String operand) throws IOException {
    if (Address.isUrl(operand))
      return new ServerSource(Address.parse(operand, terminal::environment), this);
    if (!operand.equals("-")) return FileSource.at(operand, this);
    if (inputTaken) throw new UsageException("standard input can be read only once");
    inputTaken = true;
    return FileSource.ofStandardInput(this);
  }

  /** The file that the shell has redirected to standard input, if any. It is a source too. */
  public static List<Path> fileOnStandardInput() {
    try {
      Path file = Path.of("/dev/stdin").toRealPath();
      return Files.isRegularFile(file) ? List.of(file) : List.of();
    } catch (IOException e) {
      return List.of(); // A pipe has no path.
    }
  }
}
