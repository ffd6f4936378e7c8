package rdbkit.server.script;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.Prototype;
import rdbkit.format.internal.encoding.Sha1;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Failure;
import rdbkit.server.engine.Handler;
import rdbkit.server.script.ScriptCache.Script;

/** EVAL, EVALSHA, their read-only twins, and SCRIPT. */
final class EvalCommands {
  private static final String HELP =
      """
      EXISTS <sha1> [<sha1> ...]
          Tell for each digest whether its script is in the cache.
      FLUSH [ASYNC|SYNC]
          Empty the cache.
      KILL
          Stop the running script, unless it has written.
      LOAD <script>
          Put a script in the cache without running it.
      SHOW <sha1>
          Return the source of a script in the cache.
      """;

  private final Runner runner;
  private final ScriptCache cache;
  private @Nullable Sandbox sandbox;
  private @Nullable Sandbox oldSandbox;

  EvalCommands(Runner runner, ScriptCache cache) {
    this.runner = runner;
    this.cache = cache;
  }

  void install() {
    CommandTable table = runner.engine.commands();
    Handler eval = this::eval;
    Handler evalSha = this::evalSha;
    table.add("eval", eval, words -> mayWrite(words.arg(1)));
    table.add("eval_ro", eval);
    table.add(
        "evalsha",
        evalSha,
        words -> {
          Bytes source = cache.source(words.arg(1).toString().toLowerCase(Locale.ROOT));
          return source == null || mayWrite(source.slice());
        });
    table.add("evalsha_ro", evalSha);
    table.add("script|load", this::load);
    table.add("script|exists", this::exists);
    table.add("script|show", this::show);
    table.add("script|flush", this::flush);
    table.add("script|kill", call -> runner.kill(call, Run.Kind.SCRIPT));
    table.add("script|debug", EvalCommands::debug);
    table.add("script|help", call -> call.reply().help("SCRIPT", HELP));
  }

  private static boolean mayWrite(Slice source) {
    String text = new String(source.array(), source.offset(), source.length(), ISO_8859_1);
    try {
      return !Shebang.starts(text)
          || !Shebang.ofScript(text).flags().contains(ScriptFlag.NO_WRITES);
    } catch (CommandException e) {
      // It will only get this error.
      return false;
    }
  }

  private void eval(Call call) {
    int keyCount = Runner.keyCount(call, "value is not an integer or out of range");
    Script script = remember(call.arg(1));
    if (call.repeatsHistory()) cache.keep(script, call.session().kind());
    run(call, script, keyCount);
  }

  private void evalSha(Call call) {
    if (call.arg(1).length() != Sha1.DIGITS) throw noScript();
    int keyCount = Runner.keyCount(call, "value is not an integer or out of range");
    Script script = find(sha(call, 1));
    if (script == null) throw noScript();
    run(call, script, keyCount);
  }

  private void run(Call call, Script script, int keyCount) {
    // Redis 7 and later log only effects, so a script in a log was written for an older server.
    boolean old = call.repeatsHistory() && script.flags() == null;
    var run =
        new Run(
            runner,
            call,
            old ? Run.Kind.OLD_SCRIPT : Run.Kind.SCRIPT,
            script.sha(),
            script.flags());
    (old ? oldSandbox() : sandbox()).evaluate(run, script.code(), keyCount);
  }

  private Sandbox sandbox() {
    if (sandbox == null) sandbox = Sandbox.create(runner);
    return sandbox;
  }

  private Sandbox oldSandbox() {
    if (oldSandbox == null) oldSandbox = Sandbox.createOld(runner, this::find);
    return oldSandbox;
  }

  private @Nullable Script find(String sha) {
    Script script = cache.compiled(sha);
    if (script != null) return script;
    Bytes source = cache.source(sha);
    return source == null ? null : compile(sha, source);
  }

  private Script remember(Slice source) {
    String sha = Sha1.hex(source);
    Script script = cache.compiled(sha);
    return script != null ? script : compile(sha, source.toBytes());
  }

  private Script compile(String sha, Bytes source) {
    String body = new String(source.array(), ISO_8859_1);
    Set<ScriptFlag> flags = null;
    if (Shebang.starts(body)) {
      Shebang shebang = Shebang.ofScript(body);
      flags = shebang.flags();
      body = shebang.body();
    }
    Prototype code =
        sandbox().compile(body, "@user_script", "Error compiling script (new function): ");
    var script = new Script(sha, source, flags, code);
    cache.add(script);
    return script;
  }

  private void load(Call call) {
    Script script = remember(call.arg(2));
    cache.keep(script, call.session().kind());
    call.reply().bulk(script.sha());
  }

  private void exists(Call call) {
    call.reply().array(call.count() - 2);
    for (int i = 2; i < call.count(); i++) call.reply().integer(cache.source(sha(call, i)) != null);
  }

  private void show(Call call) {
    Bytes source = cache.source(sha(call, 2));
    if (source == null) throw noScript();
    call.reply().bulk(source.array());
  }

  private void flush(Call call) {
    if (call.count() > 3 || (call.count() == 3 && !call.is(2, "SYNC") && !call.is(2, "ASYNC"))) {
      throw CommandException.error("SCRIPT FLUSH only support SYNC|ASYNC option");
    }
    cache.clear();
    sandbox = null;
    oldSandbox = null;
    call.reply().ok();
  }

  private static void debug(Call call) {
    switch (call.keyword(2)) {
      case "NO" -> call.reply().ok();
      case "YES", "SYNC" ->
          throw CommandException.error(
              "rdbkit has no Lua debugger; trace the script with redis.log and MONITOR");
      default -> throw CommandException.error("Use SCRIPT DEBUG YES/SYNC/NO");
    }
  }

  private static String sha(Call call, int index) {
    return call.text(index).toLowerCase(Locale.ROOT);
  }

  private static CommandException noScript() {
    return new CommandException(
        Failure.Kind.BEYOND_ENGINE, "NOSCRIPT No matching script. Please use EVAL.");
  }
}
