package rdbkit.server.command.admin;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.catalogue.CommandTips;
import rdbkit.format.internal.catalogue.KeySpec;
import rdbkit.format.internal.catalogue.KeySpecs;
import rdbkit.format.internal.text.Glob;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.resp.Command;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.Reply;
import rdbkit.server.engine.ServerCommand;

/** COMMAND: the catalogue's entries for the commands that this server runs. */
final class CommandListing {
  private static final String HELP =
      """
      (no subcommand) | INFO [<command> ...]
          Arity, flags, and where the keys are.
      COUNT | LIST [FILTERBY (ACLCAT <category>|PATTERN <pattern>|MODULE <name>)]
          The number of commands, or their names.
      DOCS <command> [<command> ...]
          The group of each, and the Redis that introduced it.
      GETKEYS <command> [<arg> ...] | GETKEYSANDFLAGS <command> [<arg> ...]
          The keys among the arguments, and what the command does with each.
      """;

  private final CommandTable table;
  private final Set<String> renamed;

  private CommandListing(Engine engine) {
    table = engine.commands();
    renamed = engine.config().renamedCommands().keySet();
  }

  static void install(Engine engine) {
    var listing = new CommandListing(engine);
    CommandTable commands = engine.commands();
    commands.add("command", listing::info);
    commands.add("command|help", call -> call.reply().help("COMMAND", HELP));
    commands.add("command|count", call -> call.reply().integer(listing.topLevel().size()));
    commands.add("command|info", listing::info);
    commands.add("command|list", listing::list);
    commands.add("command|docs", listing::docs);
    commands.add("command|getkeys", call -> listing.getKeys(call, false));
    commands.add("command|getkeysandflags", call -> listing.getKeys(call, true));
  }

  /** A renamed command is left out, since its new name is meant to be a secret. */
  private boolean isListed(CommandSpec spec) {
    CommandSpec top = Objects.requireNonNullElse(spec.parent(), spec);
    return table.find(spec.name()) != null && !renamed.contains(top.name());
  }

  private List<CommandSpec> topLevel() {
    return CommandCatalogue.all().stream()
        .filter(spec -> spec.parent() == null && isListed(spec))
        .toList();
  }

  private @Nullable CommandSpec named(Call call, int index) {
    CommandSpec spec = CommandCatalogue.find(call.text(index));
    return spec != null && isListed(spec) ? spec : null;
  }

  private void info(Call call) {
    if (call.count() <= 2) {
      describeAll(call.reply(), topLevel());
      return;
    }
    call.reply().array(call.count() - 2);
    for (int i = 2; i < call.count(); i++) {
      CommandSpec spec = named(call, i);
      if (spec == null) call.reply().nil();
      else describe(call.reply(), spec);
    }
  }

  private void describeAll(Reply reply, List<CommandSpec> specs) {
    reply.array(specs.size());
    specs.forEach(spec -> describe(reply, spec));
  }

  private void describe(Reply reply, CommandSpec spec) {
    reply.array(10);
    reply.bulk(spec.name());
    reply.integer(spec.arity());
    labels(reply, spec.flagLabels());
    reply.integer(spec.firstKey());
    reply.integer(spec.lastKey());
    reply.integer(spec.keyStep());
    labels(reply, spec.aclCategories());
    List<String> tips = CommandTips.of(spec);
    reply.set(tips.size());
    tips.forEach(reply::bulk);
    List<KeySpec> keySpecs = KeySpecs.of(spec);
    reply.set(keySpecs.size());
    keySpecs.forEach(keySpec -> describe(reply, keySpec));
    describeAll(reply, spec.subcommands().stream().filter(this::isListed).toList());
  }

  private static void describe(Reply reply, KeySpec spec) {
    reply.map(3);
    reply.bulk("flags");
    labels(reply, spec.flags());
    reply.bulk("begin_search");
    describe(reply, spec.begin());
    reply.bulk("find_keys");
    describe(reply, spec.find());
  }

  private static void describe(Reply reply, KeySpec.Step step) {
    reply.map(2);
    List.of("type", step.type(), "spec").forEach(reply::bulk);
    reply.map(step.parameters().size());
    for (Map.Entry<String, Object> parameter : step.parameters()) {
      reply.bulk(parameter.getKey());
      if (parameter.getValue() instanceof Integer number) reply.integer(number);
      else reply.bulk(parameter.getValue().toString());
    }
  }

  private static void labels(Reply reply, List<String> labels) {
    reply.set(labels.size());
    labels.forEach(reply::status);
  }

  private void list(Call call) {
    Predicate<CommandSpec> filter = call.count() == 2 ? spec -> true : listFilter(call);
    List<CommandSpec> specs =
        CommandCatalogue.all().stream().filter(this::isListed).filter(filter).toList();
    call.reply().array(specs.size());
    specs.forEach(spec -> call.reply().bulk(spec.name()));
  }

  private static Predicate<CommandSpec> listFilter(Call call) {
    if (call.count() != 5 || !call.is(2, "FILTERBY")) throw CommandException.syntax();
    return switch (call.keyword(3)) {
      case "MODULE" -> spec -> false;
      case "ACLCAT" ->
          spec -> spec.aclCategories().contains("@" + call.text(4).toLowerCase(Locale.ROOT));
      case "PATTERN" -> spec -> Glob.matches(call.arg(4), Slice.utf8(spec.name()), true);
      default -> throw CommandException.syntax();
    };
  }

  private void docs(Call call) {
    // redis-cli asks for all at its start, and on an error uses its own, much fuller, help.
    if (call.count() == 2)
      throw CommandException.error("COMMAND DOCS needs command names in rdbkit");
    List<CommandSpec> specs =
        IntStream.range(2, call.count())
            .mapToObj(i -> named(call, i))
            .filter(Objects::nonNull)
            .toList();
    Reply reply = call.reply();
    reply.map(specs.size());
    for (CommandSpec spec : specs) {
      ServerVersion since = spec.sinceRedis();
      reply.bulk(spec.name());
      reply.map(since == null ? 1 : 2);
      if (since != null) List.of("since", since.release() + ".0").forEach(reply::bulk);
      List.of("group", spec.group()).forEach(reply::bulk);
    }
  }

  private void getKeys(Call call, boolean withFlags) {
    Command words =
        Command.of(IntStream.range(2, call.count()).mapToObj(call::bytes).toArray(byte[][]::new));
    ServerCommand command = table.find(words);
    if (command == null) throw CommandException.error("Invalid command specified");
    CommandSpec spec = command.spec();
    List<KeySpec> keySpecs = KeySpecs.of(spec);
    if (keySpecs.stream().allMatch(keys -> keys.flags().contains("not_key"))) {
      throw CommandException.error("The command has no key arguments");
    }
    if (!spec.acceptsCount(words.count())) {
      throw CommandException.error("Invalid number of arguments specified for command");
    }
    int[] positions = spec.keyPositions(words);
    // A bad count voids the destination before it too.
    int mustExceed = spec.firstKey() > 0 && keySpecs.stream().anyMatch(KeySpec::isCounted) ? 1 : 0;
    if (positions.length <= mustExceed && !spec.has(CommandFlag.NO_MANDATORY_KEYS)) {
      throw CommandException.error("Invalid arguments specified for command");
    }
    call.reply().array(positions.length);
    for (int position : positions) {
      if (withFlags) call.reply().array(2);
      call.reply().bulk(call.arg(position + 2));
      if (withFlags) labels(call.reply(), KeySpecs.flags(spec, words, position));
    }
  }
}
