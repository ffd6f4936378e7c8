package rdbkit.server.command.admin;

import java.io.IOException;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import rdbkit.format.internal.text.Glob;
import rdbkit.format.io.Slice;
import rdbkit.server.config.Access;
import rdbkit.server.config.Config;
import rdbkit.server.config.ConfigException;
import rdbkit.server.config.ConfigFile;
import rdbkit.server.config.Setting;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Engine;
import rdbkit.server.net.Connection;
import rdbkit.server.net.EventLoop;
import rdbkit.server.runtime.Log;
import rdbkit.server.runtime.Service;

/** The subcommands of CONFIG. */
final class ConfigCommands {
  private static final String HELP =
      """
      GET <pattern> [<pattern> ...]
          The directives whose names match, with their values.
      SET <directive> <value> [<directive> <value> ...]
          Change all of these, or none.
      RESETSTAT
          Set the counters of INFO to zero.
      REWRITE
          Bring the configuration file up to date.
      """;

  private ConfigCommands() {}

  static void install(Engine engine, EventLoop loop, Log log) {
    CommandTable commands = engine.commands();
    commands.add("config|help", call -> call.reply().help("CONFIG", HELP));
    commands.add("config|get", ConfigCommands::get);
    commands.add("config|set", call -> set(call, log));
    commands.add("config|rewrite", call -> rewrite(call, log));
    commands.add(
        "config|resetstat",
        call -> {
          engine.resetStats();
          loop.services().forEach(Service::resetStatistics);
          call.reply().ok();
        });
  }

  private static void get(Call call) {
    Map<String, byte[]> all = call.config().printAll();
    Map<String, byte[]> found = new LinkedHashMap<>();
    for (int i = 2; i < call.count(); i++) {
      Slice pattern = call.arg(i);
      String typed = call.text(i);
      all.forEach(
          (name, value) -> {
            // Clients look the answer up under the name as they spelled it.
            if (Glob.matches(pattern, Slice.utf8(name), true)) {
              found.put(name.equalsIgnoreCase(typed) ? typed : name, value);
            }
          });
    }
    call.reply().map(found.size());
    found.forEach(
        (name, value) -> {
          call.reply().bulk(name);
          call.reply().bulk(value);
        });
  }

  private static void set(Call call, Log log) {
    if (call.count() % 2 != 0) throw CommandException.syntax();
    Config config = call.config();
    Map<String, byte[]> changes = new LinkedHashMap<>();
    Set<String> seen = new HashSet<>();
    for (int i = 2; i < call.count(); i += 2) {
      String name = call.text(i);
      if (!seen.add(changeableName(call, name))) throw failure(name, "duplicate parameter");
      changes.put(name, call.bytes(i + 1));
    }
    seen.removeAll(config.ignoredDirectives());
    config.setAll(changes, ConfigCommands::failure);
    seen.retainAll(config.ignoredDirectives());
    if (!seen.isEmpty()) log.notice("CONFIG SET has no effect here on: " + String.join(", ", seen));
    call.reply().ok();
  }

  /** The directive's main name, if this client may change it. */
  private static String changeableName(Call call, String name) {
    Setting<?> setting = Settings.find(name);
    if (setting == null) {
      String lowerCase = name.toLowerCase(Locale.ROOT);
      if (call.config().printAll().containsKey(lowerCase)) return lowerCase;
      throw CommandException.error(
          "Unknown option or number of arguments for CONFIG SET - '" + name + "'");
    }
    if (setting.mutability() == Setting.Mutability.FIXED)
      throw failure(name, "can't set immutable config");
    Access access = call.config().get(Settings.ENABLE_PROTECTED_CONFIGS);
    if (setting.mutability() == Setting.Mutability.PROTECTED
        && !access.admits(Connection.of(call).transport().isLocal())) {
      throw failure(name, "can't set protected config");
    }
    return setting.name();
  }

  private static CommandException failure(String name, String reason) {
    return CommandException.error(
        "CONFIG SET failed (possibly related to argument '" + name + "') - " + reason);
  }

  private static void rewrite(Call call, Log log) {
    ConfigFile file = call.config().file();
    if (file == null) throw CommandException.error("The server is running without a config file");
    try {
      file.rewrite(call.config());
    } catch (IOException | ConfigException e) {
      log.warning("CONFIG REWRITE of " + file.path() + " failed: " + e);
      throw CommandException.error("Rewriting config file: " + e.getMessage());
    }
    log.notice("CONFIG REWRITE updated " + file.path());
    call.reply().ok();
  }
}
