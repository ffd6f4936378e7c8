package rdbkit.cli.verdict;

import static rdbkit.cli.verdict.Site.BASE;
import static rdbkit.cli.verdict.Site.INCREMENT;
import static rdbkit.cli.verdict.Site.MANIFEST;
import static rdbkit.testing.Logs.command;
import static rdbkit.testing.Reference.REDIS_7;
import static rdbkit.testing.Reference.REDIS_8;
import static rdbkit.testing.Reference.VALKEY_9;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;

/** What operators find in a data directory, and which servers start on it with the data. */
final class Situations {
  private static final String LIBRARY =
      "#!lua name=%s\n%s.register_function('%s', function() return 1 end)";
  private static final String HUGE_LENGTH = "81 0000100000000000";

  /** Every type, and the commands whose keys or effects are easy to get wrong. */
  private static final List<String> BUSY_DAY =
      List.of(
          "MSET a 1 b 2 gone 3",
          "INCRBYFLOAT float 0.1",
          "SETRANGE long 70000 x",
          "SET lasting v EX 9999",
          "SET expired v PX 1",
          "DEL gone",
          "PFADD visitors x y z",
          "PFMERGE all visitors",
          "PFCOUNT visitors",
          "RPUSH list 3 1 2",
          "SORT list STORE sorted",
          "LMOVE list moved LEFT RIGHT",
          "SADD set a b c d",
          "SPOP set 2",
          "ZINCRBY scores 0.1 m",
          "ZUNIONSTORE union 1 scores WEIGHTS 3",
          "GEOADD places 13.36 38.11 here",
          "GEORADIUS places 13 38 200 km STOREDIST near",
          "BITOP NOT bits a",
          "HINCRBYFLOAT hash f 1.5",
          "XADD stream MAXLEN ~ 5 * f v",
          "XGROUP CREATE stream readers 0",
          "XREADGROUP GROUP readers me STREAMS stream >",
          "XGROUP CREATE bare readers $ MKSTREAM",
          "EVAL \"redis.call('SET', 'undeclared', math.random())\" 0",
          "FUNCTION LOAD \"#!lua name=l\\nredis.register_function('f', function() return redis.call('INCR', 'calls') end)\"",
          "FCALL f 0",
          "RENAME b renamed",
          "COPY a copied DB 2",
          "MOVE a 1",
          "SWAPDB 1 5");

  interface Setup {
    void build(Site site) throws IOException;
  }

  /** {@code showsWithoutConfig}: the directory alone must get the same verdict. */
  record Situation(String name, Set<Reference> starting, boolean showsWithoutConfig, Setup setup) {
    @Override
    public String toString() {
      return name;
    }
  }

  private final List<Situation> all = new ArrayList<>();
  private boolean showsWithoutConfig;

  private Situations() {}

  static List<Situation> all() {
    Situations list = new Situations();
    list.showsWithoutConfig = true;
    list.healthyDirectories();
    list.layouts();
    list.snapshots();
    list.logs();
    list.owners();
    list.showsWithoutConfig = false;
    list.filesAndSettings();
    list.configurations();
    list.clusters();
    return list.all;
  }

  private void sound(String name, Setup setup) {
    only(name, setup, Reference.values());
  }

  private void fatal(String name, Setup setup) {
    only(name, setup);
  }

  private void only(String name, Setup setup, Reference... starting) {
    all.add(new Situation(name, Set.of(starting), showsWithoutConfig, setup));
  }

  private void healthyDirectories() {
    sound("a dump alone", site -> site.seeded().set("appendonly no").sh("rm -r appendonlydir"));
    sound("a log alone", site -> site.seeded().sh("rm dump.rdb"));
    sound("a dump older than the log", site -> site.seeded().session("DEL a", "SET c 3"));
    sound(
        "a dump saved at shutdown, long after the last write", site -> busy(site, "SAVE").ageLog());
    sound(
        "the same, with a base of commands",
        site -> busy(site.set("aof-use-rdb-preamble no"), "REWRITE", "SAVE").ageLog());
    sound(
        "keys deleted and the log rewritten",
        site -> site.seeded().session("SAVE", "DEL a", "REWRITE"));
    sound(
        "everything flushed and the log rewritten",
        site -> site.seeded().session("FLUSHALL", "REWRITE"));
    sound(
        "a copy with new times, the dump copied last",
        site ->
            site.seeded()
                .session("SAVE", "DEL a", "REWRITE", "SET c 3")
                .sh(
                    "mkdir ../old; mv * ../old; cp -r ../old/appendonlydir .; sleep 0.01; cp ../old/dump.rdb ."));
    sound(
        "the log turned on while the server ran",
        site ->
            site.session("MSET a 1 b 2", "SAVE", "DEL a", "CONFIG SET appendonly yes", "SET c 3")
                .set("appendonly yes"));
    sound(
        "offsets that a WAIT and a crash have advanced",
        site -> site.seeded().closedAfter("WAIT 1 1", "SET c 3", "WAIT 1 1"));
    sound("a flush in the log, and an older dump", site -> site.seeded().session("FLUSHALL"));
    sound(
        "a flush in the log, and a later dump",
        site -> site.seeded().session("FLUSHALL", "SAVE").ageLog());
    sound(
        "an empty dump from before the first write",
        site -> site.set("appendonly yes").session("SAVE", "SET a 1"));
    sound(
        "the same writes after a restart",
        site ->
            site.set("appendonly yes")
                .closedAfter("INCR a", "RPUSH list x")
                .closedAfter("INCR a", "RPUSH list x"));
    sound("a server that is running", site -> site.seeded().running("SET c 3", "SAVE", "DEL c"));
    sound(
        "timestamps in the log",
        site -> site.seeded().set("aof-timestamp-enabled yes").session("SET c 3"));
    sound(
        "temporary files of a killed save and rewrite",
        site -> site.seeded().write("temp-12.rdb", "REDIS00").write("temp-rewriteaof-13.aof", "*"));
    sound("a backup beside the dump", site -> site.seeded().write("backup.rdb", "REDIS00"));
    sound(
        "a part that the server had yet to delete",
        site -> site.seeded().append(MANIFEST, "file appendonly.aof.9.base.rdb seq 9 type h\n"));
    sound("a log from before Redis 7", site -> singleLog(site));
    sound(
        "the log behind a link",
        site -> site.seeded().sh("mv appendonlydir ../volume; ln -s ../volume appendonlydir"));
  }

  private void layouts() {
    fatal("a lost manifest", site -> site.seeded().sh("rm " + MANIFEST + " " + INCREMENT));
    fatal("an empty manifest", site -> site.seeded().write(MANIFEST, ""));
    fatal("a missing part", site -> site.seeded().sh("rm " + INCREMENT));
    fatal(
        "a base of no bytes",
        site -> site.seeded().session("REWRITE").sh(": > appendonlydir/appendonly.aof.2.base.rdb"));
    fatal("a first, empty log that hides the dump", site -> site.seeded().write(INCREMENT, ""));
    fatal(
        "an empty log without a base",
        site ->
            site.seeded().sh("rm " + BASE + "; sed -i /base/d " + MANIFEST).write(INCREMENT, ""));
    fatal(
        "an empty dump saved by a server that ignored the log",
        site ->
            site.seeded()
                .set("appendonly no")
                .sh("rm dump.rdb")
                .session("SAVE")
                .ageLog()
                .expectingSeed());
    fatal("a part that was gzipped", site -> site.seeded().sh("gzip " + INCREMENT));
    fatal(
        "a log that was turned off",
        site -> site.seeded().session("CONFIG SET appendonly no", "SET later 1", "SAVE"));
    fatal(
        "a rewritten log that was turned off",
        site ->
            site.seeded()
                .session("REWRITE", "CONFIG SET appendonly no", "SET later 1", "SAVE")
                .ageLog());
    fatal(
        "a log that was turned off before a value changed",
        site -> site.seeded().session("CONFIG SET appendonly no", "SET a 9", "SAVE").ageLog());
    fatal(
        "a gzipped base",
        site -> site.seeded().sh("gzip " + BASE + "; mv " + BASE + ".gz " + BASE));
    fatal("a gzipped dump", site -> loneDump(site).sh("gzip dump.rdb; mv dump.rdb.gz dump.rdb"));
    fatal(
        "a dump as a replica receives it",
        site ->
            loneDump(site)
                .sh("(printf '$%d\\r\\n' $(wc -c < dump.rdb); cat dump.rdb) > x; mv x dump.rdb"));
    fatal(
        "a dangling link for the log",
        site -> site.seeded().sh("rm -r appendonlydir dump.rdb; ln -s ../volume appendonlydir"));
    fatal("a dangling link for the dump", site -> loneDump(site).sh("ln -sf ../volume dump.rdb"));
  }

  private void snapshots() {
    fatal("an empty dump", site -> loneDump(site).write("dump.rdb", ""));
    fatal("a cut dump", site -> loneDump(site).sh("truncate -s -12 dump.rdb"));
    sound("text after a dump", site -> loneDump(site).append("dump.rdb", "\r\nbye\r\n"));
    fatal("a key twice", dump(rdb().keys("k", 0, 2).keys("k", 1, 2)));
    only(
        "a dump of Redis 8",
        site -> site.seededBy(REDIS_8).set("appendonly no").sh("rm -r appendonlydir"),
        REDIS_8);
    only("a log of Valkey 9", site -> site.seededBy(VALKEY_9), VALKEY_9);
    sound("a log of Redis 7", site -> site.seededBy(REDIS_7));
    fatal(
        "a size hint beyond any memory",
        dump(rdb().keys("k", 0, 1).hex("fb" + HUGE_LENGTH + "00").keys("k", 1, 2)));
    sound("a size hint that is merely wrong", dump(rdb().select(0, 5000).keys("k", 0, 1)));
    only(
        "a garbled slot hint",
        dump(rdb().aux("slot-info", "1,x").keys("k", 0, 1)),
        REDIS_7,
        REDIS_8);
    fatal("a library that does not compile", libraries("#!lua name=l\nfunction("));
    fatal("a library without functions", libraries("#!lua name=l\nlocal x"));
    fatal(
        "two libraries of one name",
        libraries(library("l", "redis", "f"), library("l", "redis", "g")));
    fatal(
        "two functions of one name",
        libraries(library("l", "redis", "f"), library("m", "redis", "f")));
    only("a library for Valkey's API", libraries(library("l", "server", "f")), VALKEY_9);
  }

  private void logs() {
    fatal("a torn log", logged("*3\r\n$3\r\nSET\r\n$1"));
    fatal("an open transaction", logged(command("MULTI") + command("SET", "c", "3")));
    fatal("zeros after a power cut", logged("\0".repeat(512)));
    fatal("a garbled command", logged(command("SXT", "c", "3")));
    fatal("a garbled subcommand", logged(command("XGROUP", "CREATF", "s", "g", "$", "MKSTREAM")));
    sound("a command that fails", logged(command("INCR", "hash")));
    only(
        "a command of newer servers",
        logged(command("HPERSIST", "hash", "FIELDS", "1", "f")),
        REDIS_8,
        VALKEY_9);
    only("a command of Valkey", logged(command("DELIFEQ", "c", "3")), VALKEY_9);
    only(
        "a vector set",
        site ->
            site.seeded().append(INCREMENT, command("VADD", "v", "VALUES", "1", "1", "e")).byHand(),
        REDIS_8);
  }

  private void owners() {
    sound("all owned by the server's user", site -> site.seeded().givenAway());
    sound(
        "a base that root restored, readable by all",
        site -> site.seeded().givenAway().sh("chown 0:0 " + BASE + "; chmod 644 " + BASE));
    sound(
        "a dump that is not loaded and cannot be opened",
        site -> site.seeded().givenAway().sh("chown 0:0 dump.rdb; chmod 600 dump.rdb"));
    sound(
        "a log that the user's group may write",
        site -> site.seeded().givenAway().sh("chown 0 " + INCREMENT + "; chmod 660 " + INCREMENT));
    fatal(
        "a dump that only root may read",
        site -> loneDump(site).givenAway().sh("chown 0:0 dump.rdb; chmod 600 dump.rdb"));
    fatal(
        "a log that only root may append to",
        site ->
            site.seeded().givenAway().sh("chown 0:0 " + INCREMENT + "; chmod 644 " + INCREMENT));
    fatal("a read-only log", site -> site.seeded().givenAway().sh("chmod 444 " + INCREMENT));
    fatal(
        "a manifest that only root may read",
        site -> site.seeded().givenAway().sh("chown 0:0 " + MANIFEST + "; chmod 600 " + MANIFEST));
    fatal(
        "a log's directory that only root may enter",
        site -> site.seeded().givenAway().sh("chown 0:0 appendonlydir; chmod 700 appendonlydir"));
    fatal(
        "a directory that its owner may not enter",
        site -> loneDump(site).givenAway().sh("chmod 644 ."));
    fatal(
        "an old log that cannot be moved in",
        site -> singleLog(site).givenAway().sh("mkdir -m 755 appendonlydir"));
  }

  private void filesAndSettings() {
    sound("before the first start", site -> site.set("appendonly yes"));
    fatal(
        "before the first start, with a log's directory made by root",
        site -> site.set("appendonly yes").givenAway().sh("mkdir -m 755 appendonlydir"));
    fatal(
        "before the first start, in a read-only directory",
        site -> site.set("appendonly yes").givenAway().sh("chmod 555 ."));
    fatal(
        "a file in place of the log's directory",
        site -> site.set("appendonly yes").write("appendonlydir", "x"));
    fatal(
        "a dump and no log under appendonly yes", site -> site.seeded().sh("rm -r appendonlydir"));
    fatal(
        "a log and no dump under appendonly no",
        site -> site.seeded().set("appendonly no").sh("rm dump.rdb"));
    fatal(
        "a log ahead of the dump under appendonly no",
        site -> site.seeded().session("SET c 3").set("appendonly no"));
    fatal(
        "a damaged dump beside a leftover log",
        site -> site.seeded().set("appendonly no").sh("truncate -s -12 dump.rdb"));
    sound(
        "a damaged dump that is not loaded", site -> site.seeded().sh("truncate -s -12 dump.rdb"));
    sound(
        "a leftover log under appendonly no",
        site -> site.seeded().set("appendonly no").session("DEL a", "SET c 3", "SAVE"));
    sound("a damaged leftover log", site -> site.seeded().set("appendonly no").write(BASE, "x"));
    sound(
        "names of one's own",
        site ->
            site.set(
                    "appendonly yes",
                    "appenddirname logs",
                    "appendfilename \"my log\"",
                    "dbfilename snap")
                .session("SET a 1", "SAVE"));
    fatal("a dump under another name", site -> loneDump(site).set("dbfilename other.rdb"));
    fatal(
        "a log under another name",
        site -> site.seeded().sh("rm dump.rdb").set("appendfilename other.aof"));
    fatal(
        "a log given the dump's name",
        site ->
            site.seeded()
                .sh("cat " + BASE + " " + INCREMENT + " > dump.rdb; rm -r appendonlydir")
                .set("appendonly no"));
    fatal("too few databases for the dump", site -> loneDump(site).set("databases 3"));
    fatal("too few databases for the log", site -> site.seeded().set("databases 3"));
    sound("just enough databases", site -> site.seeded().set("databases 4"));
    fatal(
        "too few databases for a MOVE",
        site -> site.seeded().session("MOVE a 9").set("databases 4"));
    sound(
        "a renamed command", site -> site.seeded().set("rename-command DEL zap").session("zap a"));
    fatal(
        "a command renamed back",
        site -> site.seeded().set("rename-command DEL zap").session("zap a").unset("rename"));
    fatal("a logged command removed", site -> site.seeded().set("rename-command HSET \"\""));
    sound("an unused command removed", site -> site.seeded().set("rename-command FLUSHALL \"\""));
    fatal("a module's command without the module", logged(command("JSON.SET", "j", "$", "1")));
    fatal("a library in another language", libraries("#!js name=l\nx"));
    fatal(
        "a module's key without the module",
        dump(rdb().head(7, "j").hex("81 45e25238df912c03 00")));
  }

  private void configurations() {
    sound("a relative dir", site -> site.seeded().unset("dir").set("dir ./data"));
    fatal("a dir that is not there", site -> site.seeded().set("dir " + site.home.resolve("gone")));
    sound(
        "an include that decides",
        site ->
            site.seeded()
                .sh("rm dump.rdb")
                .set("appendonly no", "include more.conf")
                .write("more.conf", "APPENDONLY Yes\r\n"));
    fatal(
        "an include that is overruled",
        site ->
            site.seeded()
                .sh("rm dump.rdb")
                .set("include more.conf", "appendonly no")
                .write("more.conf", "appendonly yes"));
    sound(
        "includes by a pattern, beside a hidden file",
        site ->
            site.seeded()
                .sh(
                    "mkdir conf.d; echo 'databases 2' > conf.d/a; echo 'databases 4' > conf.d/b; echo x > conf.d/.b.swp")
                .set("include conf.d/*"));
    fatal("an include that is missing", configured("include gone.conf"));
    fatal(
        "an include that is not under dir",
        site -> site.seeded().sh("echo 'hz 10' > ../more.conf").set("include more.conf"));
    fatal("a byte-order mark in a joined file", configured("\ufeffhz 10"));
    fatal("a misspelt directive", configured("apendfsync always"));
    fatal("a misspelt value", configured("maxmemory-policy allkeys_lru"));
    fatal("a size that is none", configured("maxmemory 1.5gb"));
    fatal("a comment after a value", configured("lazyfree-lazy-expire yes # faster"));
    fatal("half a save rule", configured("save 900"));
    fatal(
        "a command renamed twice",
        configured("rename-command KEYS \"\"", "rename-command KEYS \"\""));
    fatal("a command renamed to another", configured("rename-command KEYS GET"));
    fatal("a module that is not there", configured("loadmodule ./modules/rejson.so"));
    fatal("a module's setting without the module", configured("json.max-path-limit 10"));
    fatal("a logfile in no directory", configured("logfile logs/redis.log"));
    fatal("an aclfile that is not there", configured("aclfile users.acl"));
    only("a directive of Valkey", configured("extended-redis-compatibility yes"), VALKEY_9);
    only("a directive of Redis 8", configured("replica-full-sync-buffer-limit 0"), REDIS_8);
    sound(
        "values that serve would not take",
        configured(
            "maxmemory-clients 10%",
            "user app on #" + "a".repeat(64) + " ~* +@all",
            "daemonize no",
            "save 900 1 300 10",
            "notify-keyspace-events KEA",
            "tls-port 0"));
  }

  private void clusters() {
    sound("a cluster's node", site -> node(site).session());
    fatal("a node with keys in db 3", site -> site.seeded().set("cluster-enabled yes"));
    fatal(
        "a node with a primary in its configuration",
        site -> node(site).set("replicaof 127.0.0.1 " + RealServer.freePort()));
    fatal(
        "a node with zeros for nodes.conf", site -> node(site).write("nodes.conf", new byte[200]));
    fatal(
        "a node with a cut nodes.conf",
        site -> node(site).write("nodes.conf", "a".repeat(40) + " :0@0 myself,master -"));
    fatal(
        "a node with Valkey's slot hint beyond any memory",
        site ->
            node(site)
                .write(
                    "dump.rdb",
                    new RdbBytes("VALKEY080")
                        .aux("slot-info", "1,17592186044416,0")
                        .keys("k", 0, 1)
                        .end()));
    // Redis 8.0 heeds a hint only for a table that exists; {a} is in slot 15495.
    byte[] hinted =
        new RdbBytes("REDIS0012")
            .keys("{a}", 0, 1)
            .hex("f4")
            .length(15495)
            .hex(HUGE_LENGTH + "00")
            .end();
    fatal(
        "a node with Redis's slot hint beyond any memory",
        site -> node(site).write("dump.rdb", hinted));
    only("that hint outside a cluster", site -> site.write("dump.rdb", hinted), REDIS_8);
  }

  private static Site busy(Site site, String... atLast) throws IOException {
    Stream<String> commands = Stream.concat(BUSY_DAY.stream(), Stream.of(atLast));
    return site.set("appendonly yes").session(commands.toArray(String[]::new));
  }

  private static Site loneDump(Site site) throws IOException {
    return site.seeded().set("appendonly no").sh("rm -r appendonlydir");
  }

  private static Site singleLog(Site site) throws IOException {
    return site.seeded().sh("cp -p " + INCREMENT + " appendonly.aof; rm -r appendonlydir");
  }

  private static Site node(Site site) throws IOException {
    return site.set("cluster-enabled yes").write("dump.rdb", rdb().keys("k", 0, 3).end());
  }

  private static RdbBytes rdb() {
    return new RdbBytes("REDIS0010");
  }

  private static Setup dump(RdbBytes records) {
    byte[] bytes = records.end();
    return site -> site.write("dump.rdb", bytes);
  }

  private static String library(String name, String api, String function) {
    return String.format(LIBRARY, name, api, function);
  }

  private static Setup libraries(String... codes) {
    RdbBytes records = rdb();
    for (String code : codes) records.hex("f5").strings(code);
    return dump(records.keys("k", 0, 1));
  }

  private static Setup logged(String bytes) {
    return site -> site.seeded().append(INCREMENT, bytes);
  }

  private static Setup configured(String... lines) {
    return site -> site.seeded().set(lines);
  }
}
