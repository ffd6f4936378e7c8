package rdbkit.cli;

import java.util.ArrayList;
import java.util.List;
import rdbkit.cli.terminal.CommandModel;

/** What {@code rdbkit --help} and {@code rdbkit --version} say. */
final class Overview {
  static final CommandModel MODEL =
      new CommandModel(
              "rdbkit",
              "Checks, repairs, converts and serves the RDB and AOF files of Redis and Valkey.")
          .example("The server will not start", "rdbkit recover /etc/redis/redis.conf")
          .example("Only see what is wrong", "rdbkit check-aof /var/lib/redis")
          .example("Validate a backup", "rdbkit check-rdb backup.rdb.zst");

  private static final int NAME_WIDTH = 12;

  private Overview() {}

  static String version() {
    String version = Overview.class.getPackage().getImplementationVersion();
    return version == null ? "(unpackaged)" : version;
  }

  static List<String> lines() {
    List<String> lines = new ArrayList<>();
    lines.add("Usage: rdbkit SUBCOMMAND [OPTIONS] ...");
    lines.add(MODEL.summary());
    lines.add("");
    for (CommandModel model : Subcommands.models()) {
      lines.add(
          "  " + model.name() + " ".repeat(NAME_WIDTH - model.name().length()) + model.summary());
    }
    lines.add("");
    lines.add("Each subcommand has a --help of its own. --version shows the version.");
    lines.add(
        "Exit codes: 0 sound, repaired or the same; 1 damaged, different or refused; 2 could not judge.");
    lines.add("");
    lines.add("Examples:");
    for (CommandModel.Example example : MODEL.examples()) {
      lines.addAll(List.of("  # " + example.purpose(), "  " + example.commandLine()));
    }
    return lines;
  }
}
