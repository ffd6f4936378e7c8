package rdbkit.cli;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.check.CheckAofCommand;
import rdbkit.cli.check.CheckRdbCommand;
import rdbkit.cli.convert.ConvertCommand;
import rdbkit.cli.diff.DiffCommand;
import rdbkit.cli.inspect.InspectCommand;
import rdbkit.cli.recover.RecoverCommand;
import rdbkit.cli.restore.RestoreCommand;
import rdbkit.cli.rewrite.RewriteCommand;
import rdbkit.cli.serve.Serve;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.Subcommand;

/** The list of subcommands. A switch, so that a run loads the classes of only one. */
final class Subcommands {
  static final List<String> NAMES =
      List.of(
          "recover",
          "restore",
          "check-aof",
          "check-rdb",
          "rewrite",
          "convert",
          "inspect",
          "diff",
          "serve");

  private Subcommands() {}

  static List<CommandModel> models() {
    List<CommandModel> models = new ArrayList<>();
    for (String name : NAMES) {
      Subcommand subcommand = named(name);
      if (subcommand != null) models.add(subcommand.model());
    }
    return models;
  }

  static @Nullable Subcommand named(String name) {
    return switch (name) {
      case "recover" -> new RecoverCommand();
      case "serve" -> new Serve();
      case "rewrite" -> new RewriteCommand();
      case "restore" -> new RestoreCommand();
      case "diff" -> new DiffCommand();
      case "convert" -> new ConvertCommand();
      case "check-aof" -> new CheckAofCommand();
      case "check-rdb" -> new CheckRdbCommand();
      case "inspect" -> new InspectCommand();
      default -> null;
    };
  }
}
