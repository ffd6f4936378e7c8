package rdbkit.cli.rewrite;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static rdbkit.testing.Logs.command;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.cli.TestCli;
import rdbkit.cli.output.Form;
import rdbkit.cli.output.OutputOptions;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.publish.DirectoryLock;
import rdbkit.format.io.Compression;
import rdbkit.testing.Fixture;
import rdbkit.testing.Logs;
import rdbkit.testing.Prerequisites;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.TestFiles;

class InPlaceTest {
  @TempDir Path directory;

  /** Files that were written a moment ago would be watched for a second. */
  private static Path aged(Path top) throws IOException {
    try (Stream<Path> files = Files.walk(top)) {
      for (Path file : files.toList()) {
        Files.setLastModifiedTime(file, FileTime.fromMillis(1_700_000_000_000L));
        if (Files.isRegularFile(file))
          Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-r-----"));
      }
    }
    return top;
  }

  private Path log() throws IOException {
    return aged(Logs.write(directory.resolve("appendonly.aof"), command("INCR", "n").repeat(100)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"redis-2.8", "redis-6.2", "redis-7.4"})
  void swapsTheLogAndTellsHowToGoBack(String name) throws Exception {
    Fixture fixture = TestFiles.fixture(name);
    Path log = aged(TestFiles.copyInto(fixture.aof(), directory));
    Map<String, String> before = Logs.contents(directory);

    String report = TestCli.run("rewrite", directory, "--in-place").expect(0).err();

    assertThat(fixture.expected().differences(RealServer.datasetOf(Reference.REDIS_8, log), 1000))
        .isEmpty();
    assertThat(TestCli.run("check-aof", "--strict", directory).expect(0).out())
        .doesNotContain(".old");
    try (Stream<Path> files = Files.walk(log).filter(Files::isRegularFile)) {
      for (Path file : files.toList())
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
            .isEqualTo("rw-r-----");
    }
    assertThat(Logs.contents(directory).entrySet()).doesNotContainAnyElementsOf(before.entrySet());
    String restore = report.substring(report.indexOf("mv ", report.indexOf("To go back")));
    assertThat(new ProcessBuilder("sh", "-c", restore).start().waitFor()).isZero();
    assertThat(Logs.contents(directory)).containsAllEntriesOf(before);
    TestCli.run("check-aof", "--strict", directory).expect(0);
  }

  @Test
  void eachRewriteKeepsItsOwnOldFilesAndALinkStaysALink() throws IOException {
    Path log = log();
    String original = Logs.read(log);
    Path link = Files.createSymbolicLink(directory.resolve("link"), log);
    TestCli.run("rewrite", link, "--in-place").expect(0);
    String commands = Logs.read(log);
    assertThat(commands).isEqualTo(command("SELECT", "0") + command("SET", "n", "100"));
    TestCli.run("rewrite", aged(log), "--in-place", "--to", "aof").expect(0);
    assertThat(link).isSymbolicLink();
    assertThat(Logs.read(log)).startsWith("REDIS");
    assertThat(Logs.read(directory.resolve("appendonly.aof.1.old/appendonly.aof")))
        .isEqualTo(original);
    assertThat(Logs.read(directory.resolve("appendonly.aof.2.old/appendonly.aof")))
        .isEqualTo(commands);
  }

  @Test
  void refusesTheLogOfAnIdleRedis() {
    Prerequisites.require(
        Files.isDirectory(Path.of("/proc/self/fd")), "only Linux tells who has a file open");
    try (RealServer server = RealServer.start(Reference.REDIS_8, "appendonly yes")) {
      assertThat(TestCli.run("rewrite", server.directory(), "--in-place").expect(1).err())
          .contains("open for writing");
    }
  }

  @Test
  void refusesTheDirectoryOfAnRdbkitServer() throws IOException {
    Path log = TestFiles.copyInto(TestFiles.fixture("redis-7.0").aof(), directory);
    DirectoryLock lock = DirectoryLock.acquire(directory);
    try (lock) {
      assertThat(TestCli.run("rewrite", log, "--in-place").expect(1).err())
          .contains("an rdbkit server");
    }
  }

  @Test
  void aLogThatGrewMeanwhileIsNotSwapped() throws IOException {
    Path log = log();
    OutputOptions output =
        new OutputOptions(
            log.toString(), Form.AOF, Compression.NONE, null, false, false, false, false, null);
    try (Original original = Original.claim(Layout.of(log));
        Swap swap = new Swap(original, output)) {
      Files.writeString(log, command("SET", "late", "1"), StandardOpenOption.APPEND);
      assertThatThrownBy(swap::commit).hasMessageContaining("still growing");
    }
    assertThat(Logs.read(log)).endsWith(command("SET", "late", "1"));
    assertThat(Logs.contents(directory)).hasSize(1);
  }

  @ParameterizedTest
  @CsvSource({
    "appendonlydir/appendonly.aof.2.incr.aof, --lossy, 2, one part of a log",
    "appendonlydir, --to=rdb, 2, would not load",
    "appendonlydir, --target=redis-7.0, 1, hash field expiry",
    "appendonlydir, --skip-offset=1, 2, no command starts",
    "expected.jsonl, --lossy, 2, starts as neither"
  })
  void aRefusalChangesNothing(String source, String option, int exitCode, String message)
      throws IOException {
    Path copy = aged(TestFiles.copyInto(TestFiles.fixture("redis-7.4").folder(), directory));
    Map<String, String> before = Logs.contents(copy);
    assertThat(
            TestCli.run("rewrite", copy.resolve(source), "--in-place", option)
                .expect(exitCode)
                .err())
        .contains(message);
    assertThat(Logs.contents(copy)).isEqualTo(before);
  }
}
