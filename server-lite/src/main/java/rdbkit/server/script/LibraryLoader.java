package rdbkit.server.script;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.luaj.vm2.LuaValue.NIL;
import static org.luaj.vm2.LuaValue.NONE;

import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Prototype;
import org.luaj.vm2.Varargs;
import rdbkit.format.io.Bytes;
import rdbkit.server.engine.CommandException;
import rdbkit.server.script.lua.AbortException;
import rdbkit.server.script.lua.Arguments;
import rdbkit.server.script.lua.Closure;
import rdbkit.server.script.lua.LuaException;
import rdbkit.server.script.lua.Machine;
import rdbkit.server.script.lua.Table;
import rdbkit.server.script.lua.Values;

/**
 * Runs a library's code to learn its functions. That code sees only {@code redis.register_function}
 * and the log, as in Redis, which would refuse to start from a snapshot with a library that needs
 * more. The functions, which share its environment, see everything when they are called.
 */
final class LibraryLoader {
  /**
   * Some tens of millions of instructions. A count, unlike a time, is the same on a busy machine.
   */
  private static final int MAX_CHECKS = 3000;

  private static final String REGISTER = "redis.register_function";

  final Sandbox sandbox;

  private final Runner runner;
  private final Machine machine;
  private final Table environment;
  private final Table lookUp;
  private final Table redisGlobals;
  private final Table valkeyGlobals;
  private @Nullable Map<String, Library.Function> registered;
  private int checks;

  LibraryLoader(Runner runner) {
    this.runner = runner;
    sandbox = Sandbox.create(runner);
    machine = sandbox.machine;
    Table api =
        RedisApi.createCommonPart(machine, runner).define("register_function", this::register);
    redisGlobals = new Table(machine).put("redis", api);
    Table valkeyApi =
        RedisApi.createCommonPart(machine, runner)
            .define("register_function", this::register)
            .put("SERVER_NAME", Values.string("valkey"))
            .put("VALKEY_VERSION", Values.string("9.0.0"))
            .put("VALKEY_VERSION_NUM", LuaValue.valueOf(9 << 16));
    valkeyGlobals = new Table(machine).put("redis", valkeyApi).put("server", valkeyApi);
    for (Table table : List.of(api, valkeyApi, redisGlobals, valkeyGlobals))
      table.setMetatable(Sandbox.strictness(machine));
    redisGlobals.freeze();
    valkeyGlobals.freeze();
    lookUp = new Table(machine);
    environment = new Table(machine);
    environment.setMetatable(lookUp);
    environment.freeze();
  }

  /** {@code knowsValkey} also lets the code say {@code server} for {@code redis}. */
  Library load(Bytes code, boolean knowsValkey) {
    Shebang shebang = Shebang.ofLibrary(new String(code.array(), ISO_8859_1));
    String name = shebang.libraryName();
    if (!shebang.engine().equalsIgnoreCase("lua"))
      throw CommandException.beyondEngine("Engine '" + shebang.engine() + "' not found");
    Prototype main =
        sandbox.compile(shebang.body(), "@user_function", "Error compiling function: ");
    Map<String, Library.Function> functions = new LinkedHashMap<>();
    try {
      registered = functions;
      checks = 0;
      lookUp.force(LuaValue.INDEX, knowsValkey ? valkeyGlobals : redisGlobals);
      machine.begin(this::watch, runner.memoryLimitBytes());
      machine.call(new Closure(main, environment));
    } catch (LuaException e) {
      throw failure(Sandbox.errorText(e.value()));
    } catch (AbortException e) {
      throw failure("ERR " + e.reason());
    } finally {
      machine.end();
      lookUp.force(LuaValue.INDEX, machine.globals());
      registered = null;
    }
    if (functions.isEmpty()) throw CommandException.error("No functions registered");
    return new Library(name, code, List.copyOf(functions.values()));
  }

  private static CommandException failure(String error) {
    return CommandException.beyondEngine("Error registering functions: " + error);
  }

  private void watch() {
    if (++checks > MAX_CHECKS) throw new AbortException("FUNCTION LOAD timeout");
  }

  private Varargs register(Arguments in) {
    Map<String, Library.Function> functions = registered;
    if (functions == null) throw refusal(REGISTER + " can only be called on FUNCTION LOAD command");
    if (in.count() < 1 || in.count() > 2) throw refusal("wrong number of arguments to " + REGISTER);
    Library.Function function = in.count() == 1 ? fromNamed(in.get(1)) : fromPositional(in);
    if (!Library.isName(function.name())) throw refusal(Library.BAD_NAME);
    if (functions.putIfAbsent(function.name(), function) != null)
      throw refusal("Function already exists in the library");
    return NONE;
  }

  private Library.Function fromPositional(Arguments in) {
    String name = text(in.get(1), "first argument to " + REGISTER + " must be a string");
    if (!in.get(2).isfunction())
      throw refusal("second argument to " + REGISTER + " must be a function");
    return new Library.Function(name, null, Set.of(), in.get(2));
  }

  private Library.Function fromNamed(LuaValue argument) {
    if (!(argument instanceof Table named)) {
      throw refusal(
          "calling "
              + REGISTER
              + " with a single argument is only applicable to Lua table (representing named arguments).");
    }
    String name = null;
    Bytes description = null;
    Set<ScriptFlag> flags = Set.of();
    LuaValue callback = NIL;
    for (int at = named.nextPosition(0); at >= 0; at = named.nextPosition(at + 1)) {
      String key =
          text(named.keyAt(at), "named argument key given to " + REGISTER + " is not a string");
      LuaValue value = named.valueAt(at);
      switch (key.toLowerCase(Locale.ROOT)) {
        case "function_name" -> name = text(value, mustBe("function_name", "string"));
        case "description" ->
            description =
                Bytes.wrap(text(value, mustBe("description", "string")).getBytes(ISO_8859_1));
        case "flags" -> flags = flags(value);
        case "callback" -> {
          if (!value.isfunction()) throw refusal(mustBe("callback", "function"));
          callback = value;
        }
        default -> throw refusal("unknown argument given to " + REGISTER);
      }
    }
    if (name == null) throw refusal(REGISTER + " must get a function name argument");
    if (callback.isnil()) throw refusal(REGISTER + " must get a callback argument");
    return new Library.Function(name, description, flags, callback);
  }

  private Set<ScriptFlag> flags(LuaValue value) {
    if (!(value instanceof Table labels)) {
      throw refusal(
          "flags argument to " + REGISTER + " must be a table representing function flags");
    }
    Set<ScriptFlag> flags = EnumSet.noneOf(ScriptFlag.class);
    for (int i = 1; !labels.rawget(i).isnil(); i++) {
      ScriptFlag flag =
          ScriptFlag.labelled(
              text(labels.rawget(i), "unknown flag given").toLowerCase(Locale.ROOT));
      if (flag == null) throw refusal("unknown flag given");
      flags.add(flag);
    }
    return flags;
  }

  private static String mustBe(String argument, String type) {
    return argument + " argument given to " + REGISTER + " must be a " + type;
  }

  private String text(LuaValue value, String ifNone) {
    LuaString string = Values.asString(value);
    if (string == null) throw refusal(ifNone);
    return Values.text(string);
  }

  private LuaException refusal(String message) {
    return RedisApi.refusal(machine, message);
  }
}
