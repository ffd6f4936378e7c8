package rdbkit.server.script;

import rdbkit.server.engine.Engine;
import rdbkit.server.runtime.Info;
import rdbkit.server.runtime.Log;
import rdbkit.server.runtime.Loop;
import rdbkit.server.runtime.Service;

/** The scripting commands of one engine. No class of Lua's is loaded until a script needs it. */
public final class Scripts implements Service {
  private final ScriptCache cache;
  private final Libraries libraries;

  private Scripts(Runner runner) {
    cache = new ScriptCache(runner.engine.keyspace().extras());
    libraries = new Libraries(runner);
    new EvalCommands(runner, cache).install();
    new FunctionCommands(runner, libraries).install();
  }

  /** For an engine with no other clients to serve, and no log to write to. */
  public static void install(Engine engine) {
    new Scripts(new Runner(engine, null, (level, message) -> {}));
  }

  /** For a server. Gates that are there already, such as the password's, come before BUSY. */
  public static Scripts install(Engine engine, Loop loop, Log log) {
    var runner = new Runner(engine, loop, log::write);
    engine.addGate(runner::refusalWhileBusy);
    return new Scripts(runner);
  }

  @Override
  public void describe(Info info) {
    info.section(Info.Section.MEMORY)
        .add("number_of_cached_scripts", cache.size())
        // Of their code only: what Lua builds from it is not counted.
        .add("used_memory_scripts_eval", cache.sourceBytes())
        .add(
            "used_memory_functions",
            libraries.all().stream().mapToLong(library -> library.code().length()).sum())
        .add("number_of_functions", libraries.functionCount())
        .add("number_of_libraries", libraries.all().size());
  }
}
