package rdbkit.cli.output;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.cli.TestCli.run;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import rdbkit.cli.TestCli;
import rdbkit.testing.Dataset;
import rdbkit.testing.Logs;
import rdbkit.testing.Prerequisites;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.TestFiles;

/** What holds for every output: who may read it, whose it is, and what it must not replace. */
class SafeOutputsTest {
  private static final int STRANGER = 65534;

  @TempDir private Path folder;
  private Path source;
  private Path outputs;

  @BeforeEach
  void writeSource() throws IOException {
    source =
        Files.write(
            folder.resolve("dump.rdb"),
            new RdbBytes("REDIS0010").select(0, 9).keys("k", 0, 9).end());
    outputs = Files.createDirectory(folder.resolve("outputs"));
    Logs.write(folder.resolve("holed.aof"), Logs.sets("a", 2) + "junk" + Logs.sets("b", 2));
    Logs.write(folder.resolve("cut.rdb"), Logs.read(source).substring(0, 100));
    Logs.write(
        folder.resolve("nodes.conf"),
        "a".repeat(40) + " 127.0.0.1:7000@17000 myself,master - 0 0 1 connected 0-16383\n");
  }

  static List<String> writers() {
    return List.of(
        "convert @dump.rdb -o @outputs/out.rdb",
        "convert @dump.rdb -o @outputs/out.jsonl.gz",
        "convert @dump.rdb -o @outputs/appendonlydir",
        "convert @dump.rdb --split-by-db --to rdb -o @outputs/dbs",
        "convert @dump.rdb --split-by-slot @nodes.conf --to rdb -o @outputs/shards",
        "rewrite @dump.rdb -o @outputs/out.aof",
        "inspect @dump.rdb --html @outputs/out.html",
        "check-rdb @dump.rdb --junit @outputs/out.xml",
        "check-rdb @cut.rdb --salvage -o @outputs/out.rdb",
        "check-aof @holed.aof --salvage -o @outputs/out.aof");
  }

  private List<Path> write(String line, String... more) throws IOException {
    TestCli run = run(List.of(line.replace("@", folder + "/").split(" ")), List.of(more));
    assertThat(run.exitCode())
        .as(run.err())
        .isLessThanOrEqualTo(line.contains("--salvage") ? 1 : 0);
    try (Stream<Path> tree = Files.walk(outputs)) {
      // What a salvage drops is always for its author alone.
      List<Path> written =
          tree.skip(1).filter(path -> !path.toString().endsWith(".dropped")).toList();
      assertThat(written).isNotEmpty();
      return written;
    }
  }

  private void setSources(String attribute, int value) throws IOException {
    for (String name : List.of("dump.rdb", "cut.rdb", "holed.aof")) {
      Files.setAttribute(folder.resolve(name), attribute, value);
    }
  }

  private static int modeOf(Path path) throws IOException {
    return (Integer) Files.getAttribute(path, "unix:mode") & 0777;
  }

  private void requireRoot() throws IOException {
    Prerequisites.require(Files.getAttribute(folder, "unix:uid").equals(0), "this test needs root");
  }

  @ParameterizedTest
  @MethodSource("writers")
  void aPrivateSourceGivesPrivateOutputs(String line) throws IOException {
    setSources("unix:mode", 0600);
    for (Path path : write(line)) {
      assertThat(modeOf(path)).as("%s", path).isEqualTo(Files.isDirectory(path) ? 0700 : 0600);
    }
  }

  @ParameterizedTest
  @MethodSource("writers")
  void aPublicSourceGivesWhatTheUmaskAllows(String line) throws IOException {
    setSources("unix:mode", 0644);
    int allowed = modeOf(Files.createDirectory(folder.resolve("probe"))) & 0044;
    for (Path path : write(line))
      assertThat(modeOf(path) & allowed).as("%s", path).isEqualTo(allowed);
  }

  @ParameterizedTest
  @MethodSource("writers")
  void whatRootWritesForAServersUserIsThatUsers(String line) throws IOException {
    requireRoot();
    setSources("unix:uid", STRANGER);
    Files.setAttribute(outputs, "unix:uid", STRANGER);
    for (Path path : write(line))
      assertThat(Files.getAttribute(path, "unix:uid")).as("%s", path).isEqualTo(STRANGER);
  }

  @ParameterizedTest
  @MethodSource("writers")
  void aReplacedOutputKeepsItsOwnerAndMode(String line) throws IOException {
    requireRoot();
    for (Path path : write(line)) {
      Files.setAttribute(path, "unix:uid", STRANGER);
      Files.setAttribute(path, "unix:gid", STRANGER);
      Files.setAttribute(path, "unix:mode", Files.isDirectory(path) ? 0750 : 0640);
    }
    for (Path path : line.contains("--junit") ? write(line) : write(line, "--force")) {
      assertThat(Files.readAttributes(path, "unix:uid,gid").values())
          .as("%s", path)
          .containsOnly(STRANGER);
      assertThat(modeOf(path)).as("%s", path).isEqualTo(Files.isDirectory(path) ? 0750 : 0640);
    }
  }

  @Test
  void theDataOfAPipeIsPrivate() throws IOException {
    Path output = outputs.resolve("out.rdb");
    TestCli.runOn(Files.readAllBytes(source), "convert", "-", "-o", output).expect(0);
    assertThat(modeOf(output)).isEqualTo(0600);
  }

  @ParameterizedTest
  @CsvSource({
    "convert @dump.rdb --force -o, appendonlydir",
    "rewrite @dump.rdb --to aof-dir --force -o, appendonlydir",
    "convert @dump.rdb --force -o, appendonlydir/appendonly.aof.1.incr.aof",
    "convert @dump.rdb --force -o, appendonlydir/appendonly.aof.1.base.rdb",
    "convert @dump.rdb --to rdb --force -o, appendonlydir/appendonly.aof.manifest",
    "convert @dump.rdb --split-by-db --to rdb --force -o, appendonlydir",
    "check-aof @holed.aof --salvage --force -o, appendonlydir/appendonly.aof.1.incr.aof",
    "check-rdb @cut.rdb --salvage --force -o, appendonlydir/appendonly.aof.1.base.rdb",
    "inspect @dump.rdb --force --html, appendonlydir/appendonly.aof.1.incr.aof",
    "check-rdb @dump.rdb --junit, appendonlydir/appendonly.aof.1.incr.aof"
  })
  void noOutputReplacesTheFilesOfARunningServer(String line, String victim) throws IOException {
    try (RealServer server = RealServer.start(Reference.REDIS_7, "appendonly yes")) {
      server.connect().ok("SET", "a", "1");
      Path log = server.directory().resolve("appendonlydir");
      Map<String, String> before = Logs.contents(log);
      TestCli run =
          run(
              List.of(line.replace("@", folder + "/").split(" ")),
              server.directory().resolve(victim));
      assertThat(run.exitCode()).as(run.out()).isNotZero();
      assertThat(Logs.contents(log)).isEqualTo(before);
    }
  }

  @ParameterizedTest
  @CsvSource({"REDIS_8, redis-7.4", "VALKEY_9, valkey-9.0"})
  void aRewriteLoadsInTheServerThatTookOverARedis7Log(Reference heir, String target)
      throws IOException {
    Path log = folder.resolve("log");
    Dataset expected;
    try (RealServer old = RealServer.start(Reference.REDIS_7, "appendonly yes")) {
      old.connect().ok("HSET", "h", "f", "1", "g", "2");
      try (RealServer server = RealServer.load(heir, old.directory().resolve("appendonlydir"))) {
        server.connect().ok("HEXPIRE", "h", 9999, "FIELDS", 1, "f");
        expected = server.dataset();
        TestFiles.copy(server.directory().resolve("appendonlydir"), log);
      }
    }
    // Both servers log the same command, so only the user can tell.
    assertThat(run("rewrite", log, "--in-place").expect(2).err()).contains("--target " + target);
    run("rewrite", log, "--in-place", "--target", target).expect(0);
    assertThat(expected.differences(RealServer.datasetOf(heir, log))).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"REDIS_8", "VALKEY_9"})
  void aLogThatNeedsNothingNewIsRewrittenSoThatItsHeirLoadsIt(Reference heir) throws IOException {
    Path log = TestFiles.copyInto(TestFiles.testdata("faults/abandoned-log/appendonlydir"), folder);
    Files.write(log.resolve("appendonly.aof.1.base.rdb"), Files.readAllBytes(source));
    try (RealServer server = RealServer.load(heir, log)) {
      server.connect().ok("SADD", "set", "a", "b");
      Path own =
          TestFiles.copy(server.directory().resolve("appendonlydir"), outputs.resolve("log"));
      run("rewrite", own, "--in-place").expect(0);
      assertThat(server.dataset().differences(RealServer.datasetOf(heir, own))).isEmpty();
    }
  }

  private Path library(String file, String name, String body) throws IOException {
    RdbBytes rdb = new RdbBytes("REDIS0010").hex("f5").strings("#!lua name=" + name + "\n" + body);
    return Files.write(folder.resolve(file), rdb.keys(file, 0, 1).end());
  }

  @Test
  void noTargetAndNoMergeWritesALibraryThatStopsAServer() throws IOException {
    String register = ".register_function('f', function() return 1 end)";
    Path ofValkey = library("valkey.rdb", "v", "server" + register);
    Path first = library("first.rdb", "first", "redis" + register);
    Path output = outputs.resolve("out.rdb");
    List<List<Object>> refused =
        List.of(
            List.of(ofValkey, "--target", "redis-8.0"),
            List.of(library("broken.rdb", "b", "function("), "--target", "valkey-9.1"),
            List.of(first, library("clash.rdb", "second", "redis" + register)),
            List.of(
                first, library("namesake.rdb", "first", "redis" + register.replace("'f'", "'g'"))));
    for (List<Object> words : refused) {
      assertThat(run("convert", words, "-o", output).expect(1).err()).contains("librar");
      assertThat(output).doesNotExist();
    }
    run("convert", refused.get(2), "--lossy", "-o", output).expect(0);
    assertThat(RealServer.datasetOf(Reference.REDIS_7, output).size()).isEqualTo(2);
    run("convert", ofValkey, "--target", "valkey-9.1", "--force", "-o", output).expect(0);
    assertThat(RealServer.datasetOf(Reference.VALKEY_9, output).size()).isEqualTo(1);
  }
}
