package rdbkit.cli.source;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Address;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.cli.verdict.Rivalry;
import rdbkit.format.check.Finding;
import rdbkit.format.file.Layout;
import rdbkit.format.file.ServerSettings;
import rdbkit.format.internal.file.Backup;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.salvage.aof.ClosedPart;
import rdbkit.format.io.RefusedException;
import rdbkit.format.stage.Filters;
import rdbkit.server.replay.ReplayOptions;

/** Opens operands as sources, each by its content. */
public final class Sources {
  /** What the help of every subcommand says of its sources. */
  public static final String DESCRIPTION =
      "an RDB, an AOF, a manifest or its directory, a data directory, its redis.conf, a tar or zip of it, a cluster's backup, or JSON Lines, plain or compressed; - for standard input; or redis[s]://HOST:PORT";

  final Terminal terminal;
  final Filters wanted;
  Consumer<String> notes;
  ReplayOptions replay = new ReplayOptions();
  List<String> valueOptions = List.of();
  boolean replaysSnapshots;
  boolean copiesPipes;
  boolean needsLastWriter;
  boolean writesOutput;
  boolean listsEveryLoss;
  @Nullable ServerSettings settings;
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

  /** Adds the option that {@link #settingsOf} reads. */
  public static CommandModel addConfigTo(CommandModel model) {
    return model.option(
        "--config",
        "FILE",
        "The server's redis.conf, which says what it loads from a directory, and how.");
  }

  public static @Nullable ServerSettings settingsOf(Arguments arguments) throws IOException {
    Path file = arguments.path("--config");
    return file == null ? null : ServerSettings.read(file);
  }

  /** Reads a server's files as {@code --config} says. */
  public Sources configuredBy(Arguments arguments) throws IOException {
    settings = settingsOf(arguments);
    return this;
  }

  /**
   * With {@code needed}, a log gets the version of the server that wrote it last, or is refused.
   */
  public Sources needingLastWriter(boolean needed) {
    needsLastWriter = needed;
    return this;
  }

  /** Takes the sentences that a user must see, such as that the AOF won; else they are logged. */
  public Sources notesTo(Consumer<String> listener) {
    notes = listener;
    return this;
  }

  /** How logs are replayed. Changes to the options count until a source is first read. */
  public Sources replayWith(ReplayOptions options) {
    replay = options;
    return this;
  }

  /** For a subcommand with {@code --lossy}: a log that cannot be replayed is a refused loss. */
  public Sources forOutput(boolean listsEvery) {
    writesOutput = true;
    listsEveryLoss = listsEvery;
    return this;
  }

  /**
   * Names the options that need each key's final value, so that no command can be left to a server.
   */
  public Sources needingValuesFor(List<String> options) {
    valueOptions = options;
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
  public Source open(PartReader stream) throws IOException {
    return FileSource.ofStream(stream, this);
  }

  /** Finds the files; nothing is read yet. */
  public Source open(String operand) throws IOException {
    if (Address.isUrl(operand))
      return new ServerSource(Address.parse(operand, terminal::environment), this);
    if (!operand.equals("-")) return open(find(operand), operand);
    if (inputTaken) throw new UsageException("standard input can be read only once");
    inputTaken = true;
    return FileSource.ofStandardInput(this);
  }

  /** As {@link #locate}, for what is only read: that may be an archive, or a cluster's backup. */
  public Backup find(String operand) throws IOException {
    Backup backup = Backup.at(Path.of(operand), settings);
    for (Layout layout : backup.layouts()) explain(layout);
    return backup;
  }

  /** Refuses files that others beside them contradict. */
  public Source open(Backup backup, String name) throws IOException {
    List<Source> shards = new ArrayList<>();
    for (Layout layout : backup.layouts()) {
      List<String> doubts = doubtsAbout(layout);
      if (!doubts.isEmpty()) throw new RefusedException(doubts.get(0));
      String own = backup.layouts().size() == 1 ? name : layout.path().toString();
      shards.add(FileSource.of(layout, own, this).unpackedFrom(backup.archive()));
    }
    return together(shards, name);
  }

  /** The shards of one dataset. Closing the result closes them. */
  public static Source together(List<Source> shards, String name) {
    return shards.size() == 1 ? shards.get(0) : new Shards(name, shards);
  }

  /** Finds the files that a path stands for, and tells the user of any choice among them. */
  public Layout locate(String operand) throws IOException {
    return explain(Layout.of(Path.of(operand), settings));
  }

  private Layout explain(Layout layout) throws IOException {
    if (layout.choice() != null) notes.accept(layout.choice());
    ClosedPart closed = ClosedPart.of(layout.path());
    if (closed != null && closed.isCut()) {
      notes.accept(
          closed.file() + " has lost writes since the server closed it; see rdbkit check-aof.");
    }
    if (!isInDoubt(layout)) {
      for (String omission : layout.omissions()) notes.accept(omission + ".");
    }
    return layout;
  }

  /** Why the layout may not be the data that the user means. A configuration settles that. */
  public static List<String> doubtsAbout(Layout layout) throws IOException {
    if (!isInDoubt(layout)) return List.of();
    List<String> doubts = new ArrayList<>(layout.omissions());
    Finding contradiction = Rivalry.in(layout);
    if (contradiction != null) {
      doubts.add(contradiction.message() + "; name the one to read, or give the server's --config");
    }
    return doubts;
  }

  private static boolean isInDoubt(Layout layout) {
    return layout.settings() == null && layout.kind() != Layout.Kind.FILE;
  }

  /** For files that have been found, whatever lies beside them. */
  public Source open(Layout layout, String name) throws IOException {
    return FileSource.of(layout, name, this);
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
