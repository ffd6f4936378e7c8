package rdbkit.server.script;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.format.internal.encoding.Sha1;
import rdbkit.format.io.Slice;
import rdbkit.server.TestEngine;
import rdbkit.server.TestServer;
import rdbkit.testing.Await;
import rdbkit.testing.Caller;

class EvalTest {
  private final TestEngine server = new TestEngine("script-memory-limit", "2mb");

  private String eval(String script) {
    return server.call("EVAL", script, 0).toString();
  }

  @Test
  void aLockIsReleasedOnlyByItsHolder() {
    String release =
        "if redis.call('get', KEYS[1]) == ARGV[1] then return redis.call('del', KEYS[1]) end return 0";
    String sha = server.ok("SCRIPT", "LOAD", release).text();
    server.run("SET lock mine");
    assertThat(server.run("EVALSHA " + sha + " 1 lock yours")).isEqualTo(":0");
    assertThat(server.run("EVALSHA " + sha + " 1 lock mine")).isEqualTo(":1");
    assertThat(server.effects()).containsExactly("SET lock mine", "del lock");
  }

  @Test
  void effectsAreLoggedAsOneTransactionEvenIfTheScriptThenFails() {
    eval(
        "redis.call('sadd', 's', 'm') redis.call('select', 2) redis.call('get', 'k') redis.call('incr', 'n') error('late')");
    assertThat(server.effects()).containsExactly("MULTI", "sadd s m", "2: incr n", "2: EXEC");
    assertThat(server.run("EXISTS s")).isEqualTo(":1");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "return redis.call('incr', 'text')",
        "return redis.pcall('incr', 'text')",
        "redis.pcall('incr', 'text') return 1",
        "return redis.call('nothing')",
        "redis.pcall('get') return 1",
        "return redis.call()",
        "error('its own')"
      })
  void anErrorCountsOnceInTheStatistics(String script) {
    try (var running = TestServer.start()) {
      Caller client = running.connect();
      client.run("SET text a");
      client.call("EVAL", script, 0);
      assertThat(client.info("errorstat_ERR")).isEqualTo("count=1");
    }
  }

  @Test
  void aScriptChoosesWhoHearsItsEffects() {
    try (var primary = TestServer.start("appendonly yes", "repl-diskless-sync-delay 0");
        var replica = TestServer.start("replicaof 127.0.0.1 " + primary.port())) {
      Caller writer = primary.connect();
      Caller reader = replica.connect();
      Await.until("the link is up", () -> reader.info("master_link_status").equals("up"));
      writer.ok(
          "EVAL",
          "for _, who in ipairs(ARGV) do redis.set_repl(redis['REPL_' .. who]) redis.call('sadd', 's', who) end",
          0,
          "ALL",
          "AOF",
          "REPLICA",
          "NONE");
      writer.ok("EVAL", "redis.call('set', 'done', 1)", 0);
      Await.until("the replica has caught up", () -> reader.run("EXISTS done").equals(":1"));
      assertThat(reader.ok("SMEMBERS", "s").texts()).containsExactlyInAnyOrder("ALL", "REPLICA");
      writer.ok("DEBUG", "LOADAOF");
      assertThat(writer.ok("SMEMBERS", "s").texts()).containsExactlyInAnyOrder("ALL", "AOF");
    }
  }

  @Test
  void flagsDecideWhatRunsOnAReplica() {
    try (var primary = TestServer.start("requirepass unknown-to-the-replica");
        var replica = TestServer.start("replicaof 127.0.0.1 " + primary.port())) {
      Caller client = replica.connect();
      assertThat(client.call("EVAL", "return redis.call('exists', 'k')", 0).number()).isZero();
      assertThat(client.call("EVAL", "redis.call('del', 'k')", 0).text()).startsWith("READONLY");
      assertThat(client.call("EVAL", "#!lua\nreturn 1", 0).text()).startsWith("READONLY");

      client.ok("CONFIG", "SET", "replica-serve-stale-data", "no");
      String stale = "#!lua flags=no-writes,allow-stale\n";
      assertThat(client.call("EVAL", "return 1", 0).text()).startsWith("MASTERDOWN");
      assertThat(client.call("EVAL", stale + "return 1", 0).number()).isOne();
      assertThat(client.call("EVAL", stale + "redis.call('get', 'k')", 0).text())
          .startsWith("ERR Can not execute the command on a stale replica");
    }
  }

  @Test
  void onlyScriptsThatWereNeverLoadedOnPurposeAreForgotten() {
    String loaded = server.ok("SCRIPT", "LOAD", "return 'loaded'").text();
    for (int i = 0; i <= 500; i++) eval("return " + i);
    assertThat(server.run("EVALSHA " + loaded + " 0")).isEqualTo("\"loaded\"");
    assertThat(
            server.call(
                "SCRIPT",
                "EXISTS",
                Sha1.hex(Slice.utf8("return 0")),
                Sha1.hex(Slice.utf8("return 500"))))
        .hasToString("[:0, :1]");
  }

  @Test
  void theGlobalsAreOnlyThese() {
    assertThat(
            server
                .ok(
                    "EVAL",
                    "local t = {} for k in pairs(_G) do t[#t + 1] = k end table.sort(t) return table.concat(t, ' ')",
                    0)
                .text())
        .isEqualTo(
            "ARGV KEYS _G _VERSION assert bit cjson cmsgpack collectgarbage coroutine error gcinfo getfenv getmetatable ipairs load"
                + " loadstring math next os pairs pcall rawequal rawget rawset redis select server setfenv setmetatable string struct"
                + " table tonumber tostring type unpack xpcall");
    assertThat(eval("return {next(os), next(os, 'clock')}")).isEqualTo("[\"clock\"]");
  }

  @Test
  void anEnvironmentThatAScriptSetsEndsWithIt() {
    String script = "local old = getfenv() setfenv(1, {x = 1}) y = x + 1 return {y, old == old._G}";
    assertThat(eval(script)).isEqualTo("[:2, :1]");
    assertThat(eval(script)).isEqualTo("[:2, :1]");
    assertThat(eval("setfenv(0, {})")).contains("cannot change environment");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "local t = {} while true do t[#t + 1] = {} end",
        "local s = 'x' while true do s = s .. s end",
        "return pcall(string.rep, 'x', 2e9)",
        "local f while true do local g = f f = function() return g end end",
        "local t = {} for i = 1, 60 do t = {t, t} end return t",
        "local t = {} for i = 1, 60 do t = {t, t} end return cjson.encode(t)",
        "local t = {} for i = 1, 9 do t[i] = t end return cmsgpack.pack(t)",
        "return load(function() return ('x'):rep(1000) end)"
      })
  void aScriptThatNeedsTooMuchMemoryIsStopped(String script) {
    assertThat(eval(script))
        .startsWith("-ERR Script killed for needing more than")
        .contains("script-memory-limit");
    assertThat(eval("return 1")).isEqualTo(":1");
  }

  @Test
  void garbageDoesNotCountTowardsTheLimit() {
    assertThat(eval("local s for i = 1, 200 do s = ('x'):rep(1e5) end return #s"))
        .isEqualTo(":100000");
  }

  @Test
  void endlessNestingIsAnErrorAndNoCrash() {
    assertThat(eval("local function f() return (('x'):gsub('.', f)) end return f()"))
        .contains("C stack overflow");
    assertThat(eval("local function f() coroutine.wrap(f)() end f()")).contains("C stack overflow");
    assertThat(eval("return cmsgpack.unpack(('\\145'):rep(1e5))")).contains("stack overflow");
    assertThat(server.connect().send("EVAL", "local t = {} t[1] = t return t", 0))
        .isEqualTo("ERR reached lua stack limit");
  }

  @Test
  void theInterpreterIsNotLoadedUntilAScriptRuns() throws ReflectiveOperationException {
    var loader = new WatchingLoader();
    Class<?> type = loader.loadClass(TestEngine.class.getName());
    Object engine = type.getConstructor(String[].class).newInstance((Object) new String[0]);
    var run = type.getMethod("run", String.class);
    for (String command : List.of("SET k v", "SCRIPT FLUSH", "FUNCTION LIST", "FUNCTION FLUSH"))
      run.invoke(engine, command);
    assertThat(loader.names).noneMatch(name -> name.contains("lua"));
    run.invoke(engine, "EVAL return 0");
    assertThat(loader.names).contains("org.luaj.vm2.LuaValue");
  }

  /** Defines our classes afresh, so that it sees each class that they ask for. */
  private static final class WatchingLoader extends ClassLoader {
    final Set<String> names = new HashSet<>();

    WatchingLoader() {
      super(EvalTest.class.getClassLoader());
    }

    @Override
    protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
      names.add(name);
      if (!name.startsWith("rdbkit.")) return super.loadClass(name, resolve);
      if (findLoadedClass(name) != null) return findLoadedClass(name);
      try (InputStream in = getResourceAsStream(name.replace('.', '/') + ".class")) {
        byte[] code = in.readAllBytes();
        return defineClass(name, code, 0, code.length);
      } catch (IOException e) {
        throw new ClassNotFoundException(name, e);
      }
    }
  }
}
