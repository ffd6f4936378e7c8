package rdbkit.server.script;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.luaj.vm2.LuaValue.FALSE;
import static org.luaj.vm2.LuaValue.NONE;
import static org.luaj.vm2.LuaValue.TRUE;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaNumber;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.encoding.Sha1;
import rdbkit.format.resp.Command;
import rdbkit.server.config.LogLevel;
import rdbkit.server.engine.Audience;
import rdbkit.server.engine.Reply;
import rdbkit.server.engine.ServerCommand;
import rdbkit.server.runtime.Info;
import rdbkit.server.script.lua.Arguments;
import rdbkit.server.script.lua.LuaException;
import rdbkit.server.script.lua.Machine;
import rdbkit.server.script.lua.Table;
import rdbkit.server.script.lua.Values;

/** The {@code redis} table: a script's way to commands, to the log and to its own settings. */
final class RedisApi {
  private static final String COUNTED = "ignore_error_stats_update";

  /** A command may be slow and answer little, so the clock is read after every few. */
  private static final int STEPS_PER_COMMAND = 1000;

  private static final int MAX_LOG_LENGTH = 1023;
  private static final List<LogLevel> LOG_LEVELS =
      List.of(LogLevel.DEBUG, LogLevel.VERBOSE, LogLevel.NOTICE, LogLevel.WARNING);

  private static final List<Audience> AUDIENCES =
      List.of(Audience.NOBODY, Audience.LOG, Audience.REPLICAS, Audience.ALL);

  /** Before Redis 7 these were sorted for a script, so that a replay saw the same order. */
  private static final List<String> UNORDERED =
      List.of("SMEMBERS", "SINTER", "SUNION", "SDIFF", "HKEYS", "HVALS", "KEYS");

  private final Machine machine;
  private final Runner runner;
  private final Command words = new Command();

  /** Whether the running script was logged as itself, which an old server's rules were made for. */
  private boolean verbatim;

  RedisApi(Machine machine, Runner runner) {
    this.machine = machine;
    this.runner = runner;
  }

  /** What a library sees of the table while it is being loaded, too. */
  static Table createCommonPart(Machine machine, Runner runner) {
    int versionNumber = 0;
    for (String part : Info.REDIS_VERSION.split("\\.", -1))
      versionNumber = versionNumber << 8 | Integer.parseInt(part);
    var table = new Table(machine);
    for (LogLevel level : LOG_LEVELS)
      table.put("LOG_" + level, LuaValue.valueOf(LOG_LEVELS.indexOf(level)));
    return table
        .put("REDIS_VERSION", Values.string(Info.REDIS_VERSION))
        .put("REDIS_VERSION_NUM", LuaValue.valueOf(versionNumber))
        .define("log", in -> log(in, runner));
  }

  Table create() {
    return createCommonPart(machine, runner)
        .define("call", in -> call(in, true))
        .define("pcall", in -> call(in, false))
        .define("sha1hex", RedisApi::sha1Hex)
        .define("error_reply", this::errorReply)
        .define("status_reply", this::statusReply)
        .define("setresp", this::setResp)
        .define("set_repl", this::setAudience)
        .put("REPL_NONE", number(Audience.NOBODY))
        .put("REPL_AOF", number(Audience.LOG))
        .put("REPL_SLAVE", number(Audience.REPLICAS))
        .put("REPL_REPLICA", number(Audience.REPLICAS))
        .put("REPL_ALL", number(Audience.ALL))
        .define("replicate_commands", in -> replicateCommands())
        .define("acl_check_cmd", this::checkCommand)
        .define("breakpoint", in -> FALSE)
        .define("debug", in -> NONE);
  }

  private static LuaValue number(Audience audience) {
    return LuaValue.valueOf(AUDIENCES.indexOf(audience));
  }

  void begin(Run run) {
    verbatim = run.kind == Run.Kind.OLD_SCRIPT;
  }

  /** Lets go of the last command's arguments, which may be huge. */
  void end() {
    words.release();
  }

  /** What the API raises: a table, which {@code pcall} turns into its text. */
  static LuaException refusal(Machine machine, String message) {
    return new LuaException(errorTable(machine, "ERR " + message));
  }

  /** Whether a script's result or failure is the error of a command that it called. */
  static boolean isCommandError(LuaValue outcome) {
    return outcome instanceof Table table && table.field(COUNTED).toboolean();
  }

  private static Table errorTable(Machine machine, String text) {
    return new Table(machine).put("err", machine.string(text));
  }

  private Run running() {
    return Objects.requireNonNull(runner.running);
  }

  private Varargs call(Arguments in, boolean raises) {
    machine.spend(STEPS_PER_COMMAND);
    Reply reply = runner.session.reply();
    try {
      String error = gatherWords(in);
      boolean isWellFormed = error == null;
      if (isWellFormed) error = running().execute(words);
      if (error == null) return new ReplyToLua(machine, reply).read(verbatim && isUnordered());
      Table table = errorTable(machine, error);
      if (isWellFormed) table.put(COUNTED, TRUE);
      if (raises) throw new LuaException(table);
      return table;
    } finally {
      reply.consume(reply.length());
    }
  }

  private boolean isUnordered() {
    for (String name : UNORDERED) {
      if (words.is(0, name)) return true;
    }
    return false;
  }

  /** Returns the error, if there is one. */
  private @Nullable String gatherWords(Arguments in) {
    if (in.count() == 0) return "ERR Please specify at least one argument for this redis lib call";
    words.clear();
    for (int i = 1; i <= in.count(); i++) {
      LuaValue value = in.get(i) instanceof LuaNumber number ? spell(number.todouble()) : in.get(i);
      if (!(value instanceof LuaString word))
        return "ERR Lua redis lib command arguments must be strings or integers";
      words.add(word.m_bytes, word.m_offset, word.m_length);
    }
    return null;
  }

  /**
   * With every digit, unlike {@code tostring}. Redis 7.2 began to leave out those that add nothing.
   */
  private LuaString spell(double number) {
    boolean allDigits = running().kind == Run.Kind.OLD_SCRIPT || Double.isNaN(number);
    return Values.string(allDigits ? Values.format(number, 17) : Doubles.format(number + 0.0));
  }

  /** An old server refused this after a write, and went on to log the script as itself. */
  private Varargs replicateCommands() {
    verbatim &= running().hasWritten();
    return LuaValue.valueOf(!verbatim);
  }

  /** The one user may run everything. */
  private Varargs checkCommand(Arguments in) {
    String error = gatherWords(in);
    if (error != null) throw new LuaException(errorTable(machine, error));
    ServerCommand command = runner.engine.commands().find(words);
    if (command == null) throw refusal(machine, "Invalid command passed to redis.acl_check_cmd()");
    if (!command.spec().acceptsCount(in.count()))
      throw refusal(machine, "Wrong number of args for redis.acl_check_cmd()");
    return TRUE;
  }

  private static Varargs sha1Hex(Arguments in) {
    if (in.count() != 1) throw refusal(in.machine(), "wrong number of arguments");
    LuaString text = Objects.requireNonNullElse(Values.asString(in.get(1)), Values.EMPTY);
    return Values.string(Sha1.hex(Values.slice(text)));
  }

  /** The first of several words is the error's code. */
  private Varargs errorReply(Arguments in) {
    if (in.count() != 1 || !(in.get(1) instanceof LuaString message)) return wrongArguments();
    String text = Values.textBeforeZero(message);
    if (running().kind == Run.Kind.OLD_SCRIPT) return errorTable(machine, text);
    if (text.startsWith("-")) text = text.substring(1);
    int space = text.indexOf(' ');
    String code = space < 0 ? "ERR " : text.substring(0, space + 1);
    return errorTable(machine, code + ReplyWriter.withoutOuterLineEnds(text.substring(space + 1)));
  }

  private Varargs statusReply(Arguments in) {
    if (in.count() != 1 || !(in.get(1) instanceof LuaString status)) return wrongArguments();
    return new Table(machine).put("ok", status);
  }

  private Table wrongArguments() {
    return errorTable(machine, "ERR wrong number or type of arguments");
  }

  private Varargs setResp(Arguments in) {
    if (in.count() != 1) throw refusal(machine, "redis.setresp() requires one argument.");
    int version = integerOrZero(in.get(1));
    if (version != 2 && version != 3) throw refusal(machine, "RESP version must be 2 or 3.");
    runner.session.reply().setResp3(version == 3);
    return NONE;
  }

  private Varargs setAudience(Arguments in) {
    if (in.count() != 1) throw refusal(machine, "redis.set_repl() requires one argument.");
    int choice = integerOrZero(in.get(1));
    if (choice < 0 || choice >= AUDIENCES.size()) {
      throw refusal(
          machine, "Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.");
    }
    runner.session.setAudience(AUDIENCES.get(choice));
    return NONE;
  }

  private static Varargs log(Arguments in, Runner runner) {
    Machine machine = in.machine();
    if (in.count() < 2) throw refusal(machine, "redis.log() requires two arguments or more.");
    if (Values.asNumber(in.get(1)) == null)
      throw refusal(machine, "First argument must be a number (log level).");
    int level = integerOrZero(in.get(1));
    if (level < 0 || level >= LOG_LEVELS.size()) throw refusal(machine, "Invalid log level.");
    List<String> parts = new ArrayList<>();
    for (LuaValue value : in.from(2)) {
      LuaString part = Values.asString(value);
      if (part != null)
        parts.add(
            new String(
                part.m_bytes, part.m_offset, Math.min(part.m_length, MAX_LOG_LENGTH), UTF_8));
    }
    String line = String.join(" ", parts);
    machine.spend(STEPS_PER_COMMAND);
    runner.log.accept(
        LOG_LEVELS.get(level), line.substring(0, Math.min(line.length(), MAX_LOG_LENGTH)));
    return NONE;
  }

  private static int integerOrZero(LuaValue value) {
    LuaValue number = Values.asNumber(value);
    return number == null ? 0 : (int) number.todouble();
  }
}
