package rdbkit.cli.recover;

import java.io.IOException;
import java.util.List;
import rdbkit.cli.live.Address;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.Subcommand;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;

/** {@code rdbkit recover}. */
public final class RecoverCommand implements Subcommand {
  private final Runnable afterStep;

  public RecoverCommand() {
    this(() -> {});
  }

  /** Lets a test stop a recovery wherever a kill would leave another state behind. */
  RecoverCommand(Runnable afterStep) {
    this.afterStep = afterStep;
  }

  @Override
  public CommandModel model() {
    CommandModel model =
        new CommandModel(
                "recover", "Make a server that will not start into one that has the most data.")
            .describe(
                "Surveys the log, the dump, what an interrupted save or rewrite left, and each backup."
                    + " It shows a plan, proves the result, and keeps the originals. A sound or empty"
                    + " directory is left alone, so it can run before every start.")
            .operands("DIR|redis.conf", 1, 1, "The server's data directory, or its configuration.");
    return Sources.addConfigTo(model)
        .repeatable(
            "--backup", "SOURCE", "Another copy or an older state, to take what is lost from.")
        .option(
            "--use", "SOURCE", "Start from this one of the plan's choices, such as log or dump.")
        .flag("--consistent", "Want a state that really existed, and not the most data.")
        .option(
            "--max-loss",
            "SIZE",
            "Refuse to give up more than SIZE, such as 1mb, or an unknown amount.")
        .option("--target", "SERVER", "The server that must load the result, such as redis-7.2.")
        .flag("-y --yes", "Do not ask.")
        .flag("--dry-run", "Show the plan, and stop there.")
        .flag("--json", "Print one line of JSON.")
        .flag("--undo", "Bring the originals back, and set aside what has been written since.")
        .example("The server will not start", "rdbkit recover /etc/redis/redis.conf")
        .example(
            "Take what is lost from last night's backup",
            "rdbkit recover /var/lib/redis --backup monday.rdb.zst")
        .example("Before every start of a container", "rdbkit recover /data --yes --max-loss 1mb")
        .example("Go back", "rdbkit recover /var/lib/redis --undo");
  }

  @Override
  public int run(Arguments arguments, Terminal terminal) throws IOException {
    for (String option : List.of("--backup", "--use", "--consistent", "--max-loss", "--target")) {
      arguments.atMostOneOf("--undo", option);
    }
    String operand = arguments.operands().get(0);
    if (operand.isEmpty() || operand.equals("-") || Address.isUrl(operand)) {
      throw new UsageException("name the server's data directory or its redis.conf");
    }
    Recovery recovery = new Recovery(arguments, terminal, afterStep);
    return arguments.has("--undo") ? recovery.undo() : recovery.run();
  }
}
