package rdbkit.server.script;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.rdb.DumpPayload;
import rdbkit.format.internal.text.Glob;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.rdb.write.DumpWriter;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.resp.Command;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Handler;
import rdbkit.server.engine.Reply;
import rdbkit.server.keyspace.LiveValue;

/** FCALL, FCALL_RO and FUNCTION. A change of the libraries is logged as it was sent. */
final class FunctionCommands {
  private static final String ENGINE = "LUA";
  private static final String HELP =
      """
      LOAD [REPLACE] <code>
          Add a library, whose first line is #!lua name=<name>.
      DELETE <library>
          Remove a library.
      LIST [LIBRARYNAME <pattern>] [WITHCODE]
          Describe the libraries and their functions.
      STATS
          Describe the running function, and count the libraries.
      KILL
          Stop the running function, unless it has written.
      FLUSH [ASYNC|SYNC]
          Remove every library.
      DUMP
          Return all the libraries as a payload for RESTORE.
      RESTORE <payload> [FLUSH|APPEND|REPLACE]
          Add the libraries of a payload: in place of all, beside all (the default),
          or in place of those with the same names.
      """;

  private final Runner runner;
  private final Libraries libraries;

  FunctionCommands(Runner runner, Libraries libraries) {
    this.runner = runner;
    this.libraries = libraries;
  }

  void install() {
    CommandTable table = runner.engine.commands();
    Handler fcall = this::fcall;
    table.add("fcall", fcall, this::mayWrite);
    table.add("fcall_ro", fcall);
    table.add("function|load", this::load);
    table.add("function|delete", this::delete);
    table.add("function|flush", this::flush);
    table.add("function|dump", FunctionCommands::dump);
    table.add("function|restore", this::restore);
    table.add("function|list", this::list);
    table.add("function|stats", this::stats);
    table.add("function|kill", call -> runner.kill(call, Run.Kind.FUNCTION));
    table.add("function|help", call -> call.reply().help("FUNCTION", HELP));
  }

  private boolean mayWrite(Command words) {
    Library.Function function = libraries.function(words.arg(1).toString());
    return function == null || !function.flags().contains(ScriptFlag.NO_WRITES);
  }

  private void fcall(Call call) {
    Library.Function function = libraries.function(call.text(1));
    if (function == null) throw CommandException.error("Function not found");
    int keyCount = Runner.keyCount(call, "Bad number of keys provided");
    var run = new Run(runner, call, Run.Kind.FUNCTION, function.name(), function.flags());
    libraries.sandbox().call(run, function.callback(), keyCount);
  }

  private void load(Call call) {
    int last = call.count() - 1;
    for (int i = 2; i < last; i++) {
      if (!call.is(i, "REPLACE"))
        throw CommandException.error("Unknown option given: " + call.text(i));
    }
    Library library = libraries.compile(call.arg(last).toBytes(), call.repeatsHistory());
    if (!libraries.contains(library.name())) {
      libraries.add(library);
    } else if (last > 2) {
      libraries.join(without(List.of(library.name())), List.of(library));
    } else {
      throw CommandException.error("Library '" + library.name() + "' already exists");
    }

    call.addChanges(1);
    call.reply().bulk(library.name());
  }

  private void delete(Call call) {
    List<Library> others = without(List.of(call.text(2)));
    if (others.size() == libraries.all().size()) throw CommandException.error("Library not found");
    libraries.join(others, List.of());
    changed(call);
  }

  private void flush(Call call) {
    if (call.count() > 3) throw call.subcommandSyntax();
    if (call.count() == 3 && !call.is(2, "SYNC") && !call.is(2, "ASYNC")) {
      throw CommandException.error("FUNCTION FLUSH only supports SYNC|ASYNC option");
    }
    libraries.clear();
    changed(call);
  }

  private static void dump(Call call) {
    call.reply().bulk(payload(call, call.keyspace().extras().functions()));
  }

  private static byte[] payload(Call call, List<Bytes> code) {
    WriteOptions options =
        WriteOptions.of(Target.of(RdbVersion.of(LiveValue.COMMON_RDB_VERSION)))
            .withCompression(call.config().get(Settings.RDBCOMPRESSION));
    var payload = new ByteBuilder();
    try (var writer = new DumpWriter(options)) {
      writer.writeFunctions(code, payload);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return payload.toByteArray();
  }

  private void restore(Call call) {
    if (call.count() > 4) throw call.subcommandSyntax();
    String policy = call.count() == 4 ? call.keyword(3) : "APPEND";
    if (!List.of("FLUSH", "APPEND", "REPLACE").contains(policy)) {
      throw CommandException.error(
          "Wrong restore policy given, value should be either FLUSH, APPEND or REPLACE.");
    }
    List<Bytes> code = codeIn(call.arg(2));
    List<Library> added = new ArrayList<>();
    Set<String> names = new HashSet<>();
    for (Bytes each : code) {
      Library library = libraries.compile(each, call.repeatsHistory());
      boolean isTaken = policy.equals("APPEND") && libraries.contains(library.name());
      if (!names.add(library.name()) || isTaken)
        throw CommandException.error("Library " + library.name() + " already exists");
      added.add(library);
    }
    libraries.join(policy.equals("FLUSH") ? List.of() : without(names), added);
    // A newer server's payload would make the whole log unreadable to older ones.
    if (call.isLogged()) call.propagate("FUNCTION", "RESTORE", payload(call, code), policy);
    changed(call);
  }

  private static List<Bytes> codeIn(Slice payload) {
    try {
      DumpPayload.version(payload);
    } catch (IOException e) {
      throw CommandException.beyondEngine("DUMP payload version or checksum are wrong");
    }
    try {
      return DumpPayload.readFunctions(payload);
    } catch (IOException e) {
      throw CommandException.error("given type is not a function");
    }
  }

  private List<Library> without(Collection<String> names) {
    return libraries.all().stream().filter(library -> !names.contains(library.name())).toList();
  }

  private static void changed(Call call) {
    call.addChanges(1);
    call.reply().ok();
  }

  private void list(Call call) {
    boolean withCode = false;
    Slice pattern = null;
    for (int i = 2; i < call.count(); i++) {
      if (!withCode && call.is(i, "WITHCODE")) {
        withCode = true;
      } else if (pattern == null && call.is(i, "LIBRARYNAME")) {
        if (++i == call.count())
          throw CommandException.error("library name argument was not given");
        pattern = call.arg(i);
      } else {
        throw CommandException.error("Unknown argument " + call.text(i));
      }
    }
    int mark = call.reply().mark();
    int count = 0;
    for (Library library : libraries.all()) {
      if (pattern != null && !Glob.matches(pattern, Slice.utf8(library.name()), true)) continue;
      describe(library, withCode, call.reply());
      count++;
    }
    call.reply().arrayFrom(mark, count);
  }

  private static void describe(Library library, boolean withCode, Reply reply) {
    reply.map(withCode ? 4 : 3);
    field(reply, "library_name").bulk(library.name());
    field(reply, "engine").bulk(ENGINE);
    field(reply, "functions").array(library.functions().size());
    for (Library.Function function : library.functions()) {
      Bytes description = function.description();
      reply.map(3);
      field(reply, "name").bulk(function.name());
      field(reply, "description").bulk(description == null ? null : description.array());
      field(reply, "flags").set(function.flags().size());
      for (ScriptFlag flag : function.flags()) reply.status(flag.label());
    }
    if (withCode) field(reply, "library_code").bulk(library.code().array());
  }

  private void stats(Call call) {
    Run run = runner.runningAs(Run.Kind.FUNCTION);
    Reply reply = call.reply();
    reply.map(2);
    reply.bulk("running_script");
    if (run == null) {
      reply.nil();
    } else {
      reply.map(3);
      field(reply, "name").bulk(run.name);
      field(reply, "command").array(run.call.count());
      for (int i = 0; i < run.call.count(); i++) reply.bulk(run.call.arg(i));
      field(reply, "duration_ms").integer(run.elapsedMillis());
    }
    field(reply, "engines").map(1);
    field(reply, ENGINE).map(2);
    field(reply, "libraries_count").integer(libraries.all().size());
    field(reply, "functions_count").integer(libraries.functionCount());
  }

  private static Reply field(Reply reply, String name) {
    reply.bulk(name);
    return reply;
  }
}
