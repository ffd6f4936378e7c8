package rdbkit.server.persistence;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipal;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.format.io.Compression;
import rdbkit.server.config.ShutdownOption;
import rdbkit.testing.Logs;
import rdbkit.testing.Prerequisites;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.TestFiles;

/** What becomes of the files that a server finds. */
class FoundFilesTest {
  private static final long CENTURY_MILLIS = 100 * 365 * 86_400_000L;

  @TempDir Path directory;

  private SteppedServer start(String... directives) throws IOException {
    return new SteppedServer(directory, directives).start();
  }

  private Path found(String what) {
    return switch (what) {
      case "dump" -> TestFiles.copyInto(TestFiles.fixture("redis-8.0").rdb(), directory);
      case "log" -> TestFiles.copyInto(TestFiles.fixture("redis-8.0").aof(), directory);
      case "single" -> TestFiles.copyInto(TestFiles.fixture("redis-6.2").aof(), directory);
      default -> TestFiles.damaged(what).copyTargetInto(directory);
    };
  }

  private List<Path> tree() throws IOException {
    try (Stream<Path> files = Files.walk(directory)) {
      return files.toList();
    }
  }

  private Map<Path, String> contents() throws IOException {
    Map<Path, String> contents = new TreeMap<>();
    for (Path file : tree()) {
      contents.put(file, Files.isDirectory(file) ? "" : Files.readString(file, ISO_8859_1));
    }
    return contents;
  }

  private void writeAndStop(String... directives) throws IOException {
    try (var server = start(directives)) {
      server.ok("INCR", "runs");
      server.endTurn();
      if (server.info("aof_enabled").equals("1")) server.ok("BGREWRITEAOF");
      server.settle();
      server.shutDown(ShutdownOption.SAVE);
    }
  }

  private static void chmod(Path file, String mode) throws IOException {
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString(mode));
  }

  @ParameterizedTest
  @CsvSource({"dump, no", "dump, yes", "log, yes", "log, no", "single, yes", "torn-command, yes"})
  void aRunWithoutAChangeChangesNoFile(String what, String logs) throws IOException {
    found(what);
    Map<Path, String> before = contents();
    try (var server = start("appendonly " + logs, "save 1 0")) {
      server.client.advanceMillis(CENTURY_MILLIS);
      for (String key : server.ok("KEYS", "*").texts()) server.ok("EXISTS", key);
      server.ok("DEL", "no such key");
      server.settle();
      assertThat(server.endTurn()).isTrue();
      server.shutDown();
    }
    assertThat(contents()).isEqualTo(before);
  }

  /** With many, the deletions no longer wait in memory. */
  @ParameterizedTest
  @ValueSource(ints = {1, 40})
  void whatExpiredBeforeTheFirstWriteIsDeletedInTheLogToo(int count) throws IOException {
    String padding = "x".repeat(1 << 20);
    try (var server = start("appendonly yes")) {
      for (int i = 0; i < count; i++) server.ok("SET", i + padding, 5, "PX", 1000);
    }
    try (var server = start("appendonly yes")) {
      server.client.advanceMillis(2000);
      for (int i = 0; i < count; i++) server.ok("GET", i + padding);
      server.ok("INCR", 0 + padding);
      assertThat(server.endTurn()).isTrue();
    }
    try (var server = start("appendonly yes")) {
      assertThat(server.ok("GET", 0 + padding).text()).isEqualTo("1");
      assertThat(server.ok("DBSIZE").number()).isOne();
    }
  }

  @Test
  void aFoundDumpIsKeptOnceAndStaysCompressed() throws IOException {
    Path dump = directory.resolve("monday.rdb.gz");
    try (OutputStream out = Compression.GZIP.compress(Files.newOutputStream(dump))) {
      Files.copy(TestFiles.fixture("redis-8.0").rdb(), out);
    }
    byte[] original = Files.readAllBytes(dump);
    writeAndStop("dbfilename monday.rdb.gz");
    writeAndStop("dbfilename monday.rdb.gz");
    assertThat(Servers.namesIn(directory))
        .containsExactly("monday.rdb.gz", "monday.rdb.gz.original");
    assertThat(directory.resolve("monday.rdb.gz.original")).hasBinaryContent(original);
    assertThat(Files.readAllBytes(dump)).startsWith(0x1f, (byte) 0x8b);

    Files.copy(dump, directory.resolve("backup.rdb"));
    writeAndStop("dbfilename backup.rdb");
    assertThat(directory.resolve("backup.rdb.original")).hasSameBinaryContentAs(dump);
  }

  @ParameterizedTest
  @ValueSource(strings = {"yes", "no"})
  void aFoundLogIsSetAsideOnce(String preamble) throws IOException {
    Path log = found("log");
    for (int i = 0; i < 2; i++) writeAndStop("appendonly yes", "aof-use-rdb-preamble " + preamble);
    List<String> aside = Servers.namesIn(log).stream().filter(n -> n.contains("replaced")).toList();
    assertThat(aside).hasSize(1);
    assertThat(Logs.check(log.resolve(aside.get(0))).report().findings()).isEmpty();
    assertThat(Logs.check(log).report().findings()).isEmpty();
    try (var redis = RealServer.load(Reference.REDIS_8, log);
        var client = redis.connect()) {
      assertThat(client.ok("GET", "runs").text()).isEqualTo("2");
    }
  }

  @Test
  void ourOwnDumpIsKeptIfTheLogContradictsIt() throws IOException {
    writeAndStop("appendonly yes");
    byte[] dump = Files.readAllBytes(directory.resolve("dump.rdb"));
    var server = new SteppedServer(directory, "appendonly yes");
    server.contradiction = "the dump has more";
    try (var started = server.start()) {
      started.ok("SET", "k", "v");
      started.endTurn();
      assertThat(directory.resolve("dump.rdb.original")).hasBinaryContent(dump);
      assertThat(started.log).anyMatch(line -> line.contains("the dump has more"));
    }
  }

  @Test
  void aReadOnlyFileIsNeverReplaced() throws IOException {
    chmod(found("dump"), "r--r--r--");
    chmod(found("log").resolve("appendonly.aof.manifest"), "r--r--r--");
    Map<Path, String> before = contents();
    try (var server = start("appendonly yes")) {
      server.ok("PING");
      for (String line : List.of("SET k v", "SAVE", "BGREWRITEAOF")) {
        assertThat(server.run(line)).contains("is read-only");
      }
      server.settle();
    }
    assertThat(contents()).isEqualTo(before);
  }

  @ParameterizedTest
  @ValueSource(strings = {"dump", "log", "single"})
  void whatIsMadeFromPrivateFilesIsPrivate(String what) throws IOException {
    found(what);
    for (Path file : tree()) if (Files.isRegularFile(file)) chmod(file, "rw-------");
    writeAndStop("appendonly yes");
    for (Path file : tree()) {
      if (Files.isDirectory(file)) continue;
      assertThat(Files.getPosixFilePermissions(file)).as("%s", file).hasSize(2);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"dump", "log", "single", "torn-command", "nothing"})
  void rootLeavesEveryFileToTheDirectorysOwner(String what) throws IOException {
    Prerequisites.require(System.getProperty("user.name").equals("root"), "this test needs root");
    if (!what.equals("nothing")) found(what);
    UserPrincipal owner =
        directory.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByName("nobody");
    for (Path file : tree()) Files.setOwner(file, owner);
    writeAndStop("appendonly yes");
    try (var server = start()) {
      server.ok("PING");
      for (Path file : tree()) assertThat(Files.getOwner(file)).as("%s", file).isEqualTo(owner);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"yes", "no"})
  void aRunningServersFilesAreRefused(String logs) {
    try (var redis = RealServer.start(Reference.REDIS_8, "appendonly " + logs);
        var client = redis.connect()) {
      client.ok("SAVE");
      assertThatThrownBy(() -> new SteppedServer(redis.directory(), "appendonly " + logs).start())
          .hasMessageContaining("process ")
          .hasMessageContaining("rdbkit serve " + redis.directory());
    }
  }

  @Test
  void aLogThatGrewSinceTheLoadTakesNoWrite() throws IOException {
    writeAndStop("appendonly yes");
    try (var server = start("appendonly yes")) {
      Logs.write(directory.resolve("appendonlydir/appendonly.aof.2.incr.aof"), Logs.sets("k", 1));
      server.client.advanceMillis(1000);
      assertThat(server.run("DEL runs")).contains("another program has changed the log");
    }
  }

  @Test
  void aMissingDumpIsNamedWithThoseThatAreThere() throws IOException {
    Files.move(found("dump"), directory.resolve("monday"));
    try (var server = start("dbfilename mondey")) {
      assertThat(server.log).anyMatch(line -> line.matches(".*mondey does not exist.*: monday"));
    }
  }

  @Test
  void anEmptyBaseStopsTheStart() throws IOException {
    writeAndStop("appendonly yes");
    Files.write(directory.resolve("appendonlydir/appendonly.aof.2.base.rdb"), new byte[0]);
    assertThatThrownBy(() -> start("appendonly yes"))
        .hasMessageContainingAll("2.base.rdb", "check-aof");
  }
}
