package rdbkit.server.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.resp.Command;

/** Joins handlers to the catalogue, which has each command's arity, keys and flags. */
public final class CommandTable {
  /** How much of an unknown command its error repeats. */
  private static final int MAX_ECHO_BYTES = 128;

  private final @Nullable ServerCommand[] byId = new ServerCommand[CommandCatalogue.all().size()];
  private final Map<String, String> newNames;

  CommandTable(Map<String, String> newNames) {
    this.newNames = newNames;
  }

  /** Sets the handler of a command, or of a subcommand such as {@code object|encoding}. */
  public void add(String name, Handler handler) {
    CommandSpec spec = CommandCatalogue.get(name);
    byId[spec.id()] = new ServerCommand(spec, handler);
    int bar = name.indexOf('|');
    if (bar >= 0 && find(name.substring(0, bar)) == null) {
      add(name.substring(0, bar), CommandTable::refuseWithoutSubcommand);
    }
  }

  /** As {@link #add(String, Handler)}, for a command whose words decide whether it may write. */
  public void add(String name, Handler handler, Predicate<Command> mayWrite) {
    add(name, handler);
    Objects.requireNonNull(find(name)).mayWrite = mayWrite;
  }

  /** Commands and subcommands. */
  public List<ServerCommand> all() {
    return Arrays.stream(byId).filter(Objects::nonNull).toList();
  }

  public @Nullable ServerCommand find(String name) {
    CommandSpec spec = CommandCatalogue.find(name);
    return spec == null ? null : byId[spec.id()];
  }

  public @Nullable ServerCommand find(CommandSpec spec) {
    return byId[spec.id()];
  }

  /** What a client's words name, subcommand and {@code rename-command} considered. */
  public @Nullable ServerCommand find(Command words) {
    return find(words, false);
  }

  /** Effects are logged under their real names, so a log may use those whatever was renamed. */
  public @Nullable ServerCommand find(Command words, boolean realNamesToo) {
    CommandSpec spec = topLevel(words, realNamesToo);
    if (spec != null && words.count() > 1 && spec.hasSubcommands()) spec = spec.subcommand(words);
    return spec == null ? null : byId[spec.id()];
  }

  /** {@code words} under the command's real name, as other servers need them. */
  Command withRealName(ServerCommand command, Command words) {
    if (newNames.isEmpty()) return words;
    var real = Command.utf8(command.name().split("\\|", -1)[0].toUpperCase(Locale.ROOT));
    for (int i = 1; i < words.count(); i++) {
      real.add(words.array(i), words.offset(i), words.length(i));
    }
    return real;
  }

  /** The error for words that {@link #find} does not know. */
  String unknown(Command words) {
    String name = echo(words, 0, MAX_ECHO_BYTES);
    CommandSpec spec = topLevel(words, false);
    if (spec != null && byId[spec.id()] != null) {
      return "ERR unknown subcommand '%s'. Try %s HELP."
          .formatted(echo(words, 1, MAX_ECHO_BYTES), name.toUpperCase(Locale.ROOT));
    }
    var arguments = new StringBuilder();
    for (int i = 1; i < words.count() && arguments.length() < MAX_ECHO_BYTES; i++) {
      String argument = echo(words, i, MAX_ECHO_BYTES - arguments.length());
      arguments.append('\'').append(argument).append("' ");
    }
    return "ERR unknown command '" + name + "', with args beginning with: " + arguments;
  }

  private @Nullable CommandSpec topLevel(Command words, boolean realNamesToo) {
    CommandSpec spec = CommandCatalogue.find(words.array(0), words.offset(0), words.length(0));
    if (newNames.isEmpty() || (realNamesToo && spec != null)) return spec;
    for (Map.Entry<String, String> renamed : newNames.entrySet()) {
      if (!renamed.getValue().isEmpty() && words.is(0, renamed.getValue())) {
        return CommandCatalogue.find(renamed.getKey());
      }
    }
    return spec != null && newNames.containsKey(spec.name()) ? null : spec;
  }

  private static String echo(Command words, int index, int maxBytes) {
    int length = Math.min(maxBytes, words.length(index));
    return Call.beforeZero(new String(words.array(index), words.offset(index), length, ISO_8859_1));
  }

  private static void refuseWithoutSubcommand(Call call) {
    throw call.wrongArity();
  }
}
