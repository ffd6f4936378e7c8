package rdbkit.server.script;

import static org.luaj.vm2.LuaValue.NIL;
import static org.luaj.vm2.LuaValue.NONE;

import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Prototype;
import org.luaj.vm2.Varargs;
import rdbkit.format.resp.Command;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.Failure;
import rdbkit.server.script.ScriptCache.Script;
import rdbkit.server.script.library.Globals;
import rdbkit.server.script.library.Rand48;
import rdbkit.server.script.lua.AbortException;
import rdbkit.server.script.lua.Arguments;
import rdbkit.server.script.lua.Builtin;
import rdbkit.server.script.lua.Closure;
import rdbkit.server.script.lua.Compiler;
import rdbkit.server.script.lua.LuaException;
import rdbkit.server.script.lua.Machine;
import rdbkit.server.script.lua.Table;
import rdbkit.server.script.lua.Values;

/**
 * A Lua state with Redis's globals. Scripts share it one after another, so the globals and the
 * libraries are read-only. Nothing in it leads to a file, a process or a Java class.
 */
final class Sandbox {
  private static final LuaString KEYS = Values.string("KEYS");
  private static final LuaString ARGV = Values.string("ARGV");
  private static final int FIRST_KEY = 3;

  final Machine machine;

  private final Runner runner;
  private final Rand48 random = new Rand48();
  private final RedisApi api;

  private Sandbox(Runner runner, boolean old) {
    this.runner = runner;
    machine = new Machine(!old);
    api = new RedisApi(machine, runner);
    Globals.install(machine, random);
    Table redis = api.create();
    machine.globals().put("redis", redis).put("server", redis);
    machine.globals().setMetatable(strictness(machine));
  }

  static Sandbox create(Runner runner) {
    var sandbox = new Sandbox(runner, false);
    sandbox.machine.globals().freeze();
    sandbox.machine.stringMetatable().freeze();
    return sandbox;
  }

  /**
   * As before Redis 7: scripts may add to the libraries, may print, and may call one another
   * through the global {@code f_} and a digest.
   */
  static Sandbox createOld(Runner runner, Function<String, @Nullable Script> bySha) {
    var sandbox = new Sandbox(runner, true);
    Table globals = sandbox.machine.globals();
    Builtin.Body lookUp =
        in -> {
          String name = in.text(2, "");
          Script script = name.startsWith("f_") ? bySha.apply(name.substring(2)) : null;
          return script == null ? missingGlobal(in) : new Closure(script.code(), globals);
        };
    Builtin.Body refuseNew =
        in -> {
          throw in.error("Script attempted to create global variable '" + in.text(2, "") + "'");
        };
    globals.define("print", in -> NONE);
    globals.setMetatable(
        new Table(sandbox.machine).define("__index", lookUp).define("__newindex", refuseNew));
    return sandbox;
  }

  /** A metatable that makes it an error to read what is not there. */
  static Table strictness(Machine machine) {
    return new Table(machine).define("__index", Sandbox::missingGlobal);
  }

  private static Varargs missingGlobal(Arguments in) {
    LuaString name = Values.asString(in.get(2));
    if (name == null)
      throw in.error("Second argument to luaProtectedTableError must be a string or number");
    throw in.error(
        "Script attempted to access nonexistent global variable '"
            + Values.textBeforeZero(name)
            + "'");
  }

  /** {@code ifWrong} comes before the message of a syntax error. */
  Prototype compile(String source, String chunkName, String ifWrong) {
    machine.begin(() -> {}, runner.memoryLimitBytes());
    try {
      return Compiler.compile(machine, source, chunkName);
    } catch (LuaException e) {
      throw CommandException.error(ifWrong + Values.textBeforeZero(Values.describe(e.value())));
    } catch (AbortException e) {
      throw CommandException.beyondEngine(e.reason());
    } finally {
      machine.end();
    }
  }

  /** Runs a script, which finds its keys and arguments in globals. */
  void evaluate(Run run, Prototype code, int keyCount) {
    if (run.kind == Run.Kind.OLD_SCRIPT) random.seed(0);
    try {
      setGlobals(keys(run.call, keyCount), arguments(run.call, keyCount));
      execute(run, new Closure(code, machine.globals()));
    } finally {
      setGlobals(NIL, NIL);
    }
  }

  private void setGlobals(LuaValue keys, LuaValue arguments) {
    machine.globals().force(KEYS, keys);
    machine.globals().force(ARGV, arguments);
  }

  /** Runs a library's function, which is passed its keys and arguments. */
  void call(Run run, LuaValue function, int keyCount) {
    execute(run, function, keys(run.call, keyCount), arguments(run.call, keyCount));
  }

  private Table keys(Call call, int keyCount) {
    return words(call.arguments(), FIRST_KEY, keyCount);
  }

  private Table arguments(Call call, int keyCount) {
    return words(call.arguments(), FIRST_KEY + keyCount, call.count() - FIRST_KEY - keyCount);
  }

  private Table words(Command command, int first, int count) {
    var table = new Table(machine, count, 0);
    for (int i = 0; i < count; i++)
      table.rawset(i + 1, LuaString.valueOf(command.bytes(first + i)));
    return table;
  }

  private void execute(Run run, LuaValue function, LuaValue... arguments) {
    run.begin();
    try {
      api.begin(run);
      machine.begin(run::watch, runner.memoryLimitBytes());
      LuaValue result = machine.call(function, arguments).arg1();
      run.requireFaithful();
      if (run.call.repeatsHistory()) return;
      if (RedisApi.isCommandError(result)) run.call.passesErrorOn();
      new ReplyWriter(machine, run.call.reply(), runner.session.reply().isResp3()).write(result);
    } catch (LuaException e) {
      run.requireFaithful();
      if (RedisApi.isCommandError(e.value())) run.call.passesErrorOn();
      String prefix = run.call.repeatsHistory() ? "ERR The script failed: " : "";
      throw failure(run, Failure.Kind.FAILED, prefix + errorText(e.value()));
    } catch (AbortException e) {
      throw failure(run, Failure.Kind.BEYOND_ENGINE, "ERR " + e.reason());
    } catch (StackOverflowError e) {
      throw failure(run, Failure.Kind.BEYOND_ENGINE, "ERR Script killed for nesting too deeply.");
    } finally {
      machine.end();
      api.end();
      run.end();
    }
  }

  /** The error reply, with its code, for whatever a script has raised. */
  static String errorText(LuaValue error) {
    if (!(error instanceof Table table))
      return "ERR " + Values.textBeforeZero(Values.describe(error));
    LuaString text = Values.asString(table.field("err"));
    return text == null ? "ERR unknown error" : Values.textBeforeZero(text);
  }

  private CommandException failure(Run run, Failure.Kind kind, String error) {
    String site = machine.failureSite();
    if (site == null) return new CommandException(kind, error);
    // A replay's error goes into a sentence that has named the command already.
    if (run.call.repeatsHistory()) return new CommandException(kind, error + " (at " + site + ")");
    return new CommandException(kind, error + " script: " + run.name + ", on " + site + ".");
  }
}
