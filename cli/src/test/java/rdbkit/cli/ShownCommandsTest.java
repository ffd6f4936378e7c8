package rdbkit.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Map.entry;
import static java.util.stream.Collectors.partitioningBy;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import rdbkit.cli.terminal.Terminal;
import rdbkit.testing.Await;
import rdbkit.testing.Logs;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;
import rdbkit.testing.TestFiles;

/**
 * Runs the commands that the README and the recovery page show. Each has a scenario, which lays out
 * its files in a folder that stands for both {@code /} and the working directory, and says what
 * must come of it. Output that a page shows must be printed exactly.
 */
class ShownCommandsTest {
  private static final List<String> PAGES = List.of("README.md", "docs/recovery.md");
  private static final Pattern BLOCK = Pattern.compile("(?ms)^```(\\w*)\n(.*?)^```");
  private static final Pattern CONTAINER_ARGS = Pattern.compile("args: \\[(.*)]");
  private static final long SAVED_SECONDS = Instant.parse("2026-12-21T03:00:00Z").getEpochSecond();
  private static final String CONFIG = "/etc/redis/redis.conf";
  private static final String DATA = "/var/lib/redis";
  private static final String LAST_PART = "appendonlydir/appendonly.aof.1.incr.aof";
  private static final String TORN = "*3\r\n$3\r\nSET\r\n$4\r\nto";

  /** It is what runs this test. */
  private static final String BUILD = "mvn verify";

  private static final Map<String, Scenario> SCENARIOS =
      Map.ofEntries(
          entry("recover testdata/damaged/zero-hole --dry-run", ShownCommandsTest::plan),
          entry("recover " + CONFIG, ShownCommandsTest::recover),
          entry("recover " + CONFIG + " --undo", ShownCommandsTest::undoRecovery),
          entry(
              "recover " + CONFIG + " --yes --max-loss 1mb",
              test -> test.beforeAStart(CONFIG, DATA)),
          entry(
              "recover /data --config /conf/redis.conf --yes --max-loss 1mb",
              test -> test.beforeAStart("/conf/redis.conf", "/data")),
          entry("check-aof appendonlydir --fix", ShownCommandsTest::fix),
          entry("check-aof appendonlydir --undo", ShownCommandsTest::undoFix),
          entry(
              "check-aof appendonlydir --truncate-to-timestamp 2026-12-21T03:00:00Z",
              ShownCommandsTest::truncate),
          entry(
              "check-rdb dump.rdb --salvage -o saved.rdb --keep-partial",
              ShownCommandsTest::salvage),
          entry("check-rdb backup.rdb.zst --rules rules.yaml", ShownCommandsTest::validate),
          entry(
              "restore " + DATA + " --into redis://localhost:6379 --skip-command FLUSHALL",
              ShownCommandsTest::restore),
          entry("convert dump.rdb -o valkey.rdb --target valkey-9.0", ShownCommandsTest::convert),
          entry("diff dump.rdb valkey.rdb", ShownCommandsTest::diff),
          entry("inspect dump.rdb --html report.html", ShownCommandsTest::inspect),
          entry("serve backup.rdb.zst --port 7000", ShownCommandsTest::serve));

  private interface Scenario {
    void play(ShownCommandsTest test) throws IOException;
  }

  /** A command without the program's name, and the lines that the page shows under it. */
  private record Shown(String command, List<String> output) {
    @Override
    public String toString() {
      return command;
    }
  }

  @TempDir Path root;
  private Shown shown;
  private int port;

  @ParameterizedTest(name = "{0}")
  @MethodSource("commands")
  void aCommandDoesWhatItsPageSays(Shown command) throws IOException {
    assertThat(SCENARIOS).as("a command on a page needs a scenario").containsKey(command.command());
    shown = command;
    SCENARIOS.get(command.command()).play(this);
  }

  @Test
  void everyScenarioIsOnAPage() throws IOException {
    assertThat(commands()).extracting(Shown::command).containsAll(SCENARIOS.keySet());
  }

  private void plan() throws IOException {
    Path copy = Files.createDirectories(at("testdata/damaged")).resolve("zero-hole");
    TestFiles.copy(TestFiles.testdata("damaged/zero-hole"), copy);
    Map<String, String> before = Logs.contents(root);
    assertThat(run(1).out()).contains("come back");
    assertThat(Logs.contents(root)).isEqualTo(before);
  }

  private void recover() throws IOException {
    layOutACutDump();
    run(0);
    assertThat(keysIn(DATA + "/dump.rdb")).hasSize(2000);
  }

  private void undoRecovery() throws IOException {
    layOutACutDump();
    byte[] cut = Files.readAllBytes(at(DATA + "/dump.rdb"));
    TestCli.run("recover", at(CONFIG), "--yes").expect(0);
    run(0);
    assertThat(at(DATA + "/dump.rdb")).hasBinaryContent(cut);
  }

  private void beforeAStart(String config, String data) throws IOException {
    put(config, "dir " + at(data) + "\nappendonly yes\n");
    putLog(data, sets(10) + TORN);
    run(0);
    assertThat(at(data + "/" + LAST_PART)).hasContent(sets(10));
  }

  private void fix() throws IOException {
    putLog("", sets(10) + TORN);
    run(0);
    assertThat(at(LAST_PART)).hasContent(sets(10));
  }

  private void undoFix() throws IOException {
    putLog("", sets(10) + TORN);
    TestCli.run("check-aof", at("appendonlydir"), "--fix", "--yes").expect(0);
    run(0);
    assertThat(at(LAST_PART)).hasContent(sets(10) + TORN);
  }

  private void truncate() throws IOException {
    String kept = "#TS:" + SAVED_SECONDS + "\r\n" + sets(10);
    putLog("", kept + "#TS:" + (SAVED_SECONDS + 1) + "\r\n" + Logs.command("FLUSHALL"));
    run(0);
    assertThat(at(LAST_PART)).hasContent(kept);
  }

  private void salvage() throws IOException {
    byte[] dump = dump(100);
    Arrays.fill(dump, 1000, 1008, (byte) 0);
    put("dump.rdb", dump);
    run(0);
    assertThat(keysIn("saved.rdb")).contains("user:0", "user:99").hasSizeBetween(98, 99);
    assertThat(at("saved.rdb.dropped")).isNotEmptyFile();
  }

  private void validate() throws IOException {
    putBackup();
    put("rules.yaml", "file: {min-keys: 100}");
    run(0);
    put("rules.yaml", "file: {min-keys: 101}");
    assertThat(run(1).out()).contains("rule-broken");
  }

  private void restore() throws IOException {
    try (RealServer server = RealServer.start(Reference.REDIS_8, "appendonly yes");
        RespClient client = server.connect()) {
      port = server.port();
      Files.createDirectories(at(DATA).getParent());
      Files.createSymbolicLink(at(DATA), server.directory());
      client.ok("SET", "before", "1");
      client.ok("FLUSHALL");
      client.ok("SET", "after", "2");
      // By default it saves into the test's own working directory.
      run(0, "--save", at("saved"));
      assertThat(client.ok("MGET", "before", "after").texts()).containsExactly("1", "2");
    }
  }

  private void convert() throws IOException {
    Files.copy(TestFiles.fixture("redis-8.0").rdb(), at("dump.rdb"));
    run(0);
    assertThat(Logs.read(at("valkey.rdb"))).startsWith("VALKEY080");
  }

  private void diff() throws IOException {
    Files.copy(TestFiles.fixture("redis-8.0").rdb(), at("dump.rdb"));
    TestCli.run("convert", at("dump.rdb"), "-o", at("valkey.rdb"), "--target", "valkey-9.0")
        .expect(0);
    assertThat(run(0).out()).contains("same");
  }

  private void inspect() throws IOException {
    put("dump.rdb", dump(100));
    run(0);
    assertThat(at("report.html")).content(UTF_8).contains("user:*");
  }

  private void serve() throws IOException {
    putBackup();
    port = RealServer.freePort();
    var server = CompletableFuture.supplyAsync(() -> run(0), task -> new Thread(task).start());
    Await.until("the backup is loaded", () -> server.isDone() || isLoaded());
    assertThat(server).isNotDone();
    try (RespClient client = RespClient.connect(port)) {
      String value = client.call("GET", "user:7").text();
      client.send("SHUTDOWN");
      server.join();
      assertThat(value).isEqualTo("value 7");
    }
  }

  private boolean isLoaded() {
    try (RespClient client = RespClient.connect(port)) {
      return !client.call("DBSIZE").isError();
    } catch (RuntimeException notListening) {
      return false;
    }
  }

  /** Runs the shown command, and answers {@code y} if it asks. */
  private TestCli run(int exitCode, Object... more) {
    List<String> words = Arrays.stream(shown.command().split(" ")).map(this::local).toList();
    TestCli run =
        TestCli.runWith("y\n".getBytes(UTF_8), Set.of(Terminal.Stream.IN), words, List.of(more));
    assertThat(run.exitCode()).as(run.out() + run.err()).isEqualTo(exitCode);
    if (!shown.output().isEmpty()) {
      // A page shows both streams as one, and the answer that was typed.
      var byStream =
          shown.output().stream().collect(partitioningBy(line -> line.endsWith("[y/N] y")));
      assertThat(run.out().replace(root.toString(), "").lines()).isEqualTo(byStream.get(false));
      assertThat(run.err().replace(root.toString(), "").lines().map(question -> question + "y"))
          .isEqualTo(byStream.get(true));
    }
    return run;
  }

  /** Leads a page's path into the test's folder, and its port to the test's server. */
  private String local(String word) {
    if (word.startsWith("redis://")) return "redis://127.0.0.1:" + port;
    if (word.equals("7000")) return Integer.toString(port);
    return word.matches(".*/.*|.*\\.[a-z]+|appendonlydir") ? at(word).toString() : word;
  }

  private Path at(String path) {
    return root.resolve(path.replaceFirst("^/", ""));
  }

  private void layOutACutDump() throws IOException {
    put(CONFIG, "dir " + at(DATA) + "\n");
    put(DATA + "/dump.rdb", Arrays.copyOf(dump(2000), 4000));
    putLog(DATA, sets(2000));
  }

  private void putBackup() throws IOException {
    put("dump.rdb", dump(100));
    TestCli.run("convert", at("dump.rdb"), "-o", at("backup.rdb.zst")).expect(0);
  }

  private void putLog(String directory, String commands) throws IOException {
    put(
        directory + "/appendonlydir/appendonly.aof.manifest",
        "file appendonly.aof.1.incr.aof seq 1 type i\n");
    put(directory + "/" + LAST_PART, commands);
  }

  private void put(String path, String text) throws IOException {
    put(path, text.getBytes(UTF_8));
  }

  /** Dates the file, so that no repair waits to see whether it still grows. */
  private void put(String path, byte[] bytes) throws IOException {
    Files.createDirectories(at(path).getParent());
    Files.setLastModifiedTime(
        Files.write(at(path), bytes), FileTime.fromMillis(1000 * (SAVED_SECONDS + 60)));
  }

  private List<String> keysIn(String path) {
    String rows = TestCli.run("convert", at(path), "--to", "csv").expect(0).out();
    return rows.lines().skip(1).map(row -> row.split(",")[1]).toList();
  }

  private static byte[] dump(int keyCount) {
    RdbBytes rdb =
        new RdbBytes("REDIS0011").aux("ctime", Long.toString(SAVED_SECONDS)).select(0, keyCount);
    for (int i = 0; i < keyCount; i++) rdb.head(0, "user:" + i).strings("value " + i);
    return rdb.end();
  }

  /** The commands that write the keys of {@link #dump}. */
  private static String sets(int keyCount) {
    StringBuilder log = new StringBuilder(Logs.command("SELECT", "0"));
    for (int i = 0; i < keyCount; i++) log.append(Logs.command("SET", "user:" + i, "value " + i));
    return log.toString();
  }

  static List<Shown> commands() throws IOException {
    List<Shown> commands = new ArrayList<>();
    for (String page : PAGES) {
      String text = Files.readString(TestFiles.projectRoot().resolve(page));
      for (MatchResult block : BLOCK.matcher(text).results().toList())
        commands.addAll(commandsIn(block.group(1), block.group(2)));
    }
    return commands;
  }

  /** Every line of an unknown kind of block counts as a command, and so lacks a scenario. */
  private static List<Shown> commandsIn(String language, String block) {
    List<String> lines = block.lines().toList();
    if (language.equals("console"))
      return List.of(new Shown(withoutProgram(lines.get(0)), lines.subList(1, lines.size())));
    List<String> commands =
        switch (language) {
          case "ini" -> lines.stream().filter(line -> line.startsWith("Exec")).toList();
          case "yaml" ->
              CONTAINER_ARGS
                  .matcher(block)
                  .results()
                  .map(args -> args.group(1).replace(",", ""))
                  .toList();
          default -> lines;
        };
    return commands.stream()
        .map(ShownCommandsTest::withoutProgram)
        .filter(command -> !command.equals(BUILD))
        .map(command -> new Shown(command, List.of()))
        .toList();
  }

  private static String withoutProgram(String line) {
    return line.replaceFirst("^(\\$ )?\\S*rdbkit ", "").replaceFirst(" +#.*", "");
  }
}
