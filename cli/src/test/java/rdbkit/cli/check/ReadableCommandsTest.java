package rdbkit.cli.check;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.cli.TestCli;
import rdbkit.cli.terminal.Terminal;
import rdbkit.testing.Logs;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;

/** What --fix may and may not take away. */
class ReadableCommandsTest {
  private static final String HEAD = Logs.sets("before", 3);
  private static final String HOLED = HEAD + "\0".repeat(4096) + Logs.sets("after", 50);

  @TempDir private Path folder;

  @ParameterizedTest(
      name = "{0} with the answer {1}, on a terminal: {2}, as the official tool: {3}")
  @CsvSource({
    "--fix --yes, '', false, false, false",
    "--fix --yes --max-loss 1gb, '', false, false, false",
    "--fix --yes, y, true, false, false",
    "--fix --yes, y, false, true, false",
    "--fix, y, false, false, false",
    "--fix, n, true, false, false",
    "--fix, '', false, true, false",
    "--fix --discard-readable, '', false, false, false",
    "--fix --yes --discard-readable --max-loss 1kb, '', false, false, false",
    "--fix --yes --discard-readable --dry-run, '', false, false, false",
    "--fix, y, true, false, true",
    "--fix, y, false, true, true",
    "--fix --discard-readable, y, false, false, true",
    "--fix --yes --discard-readable, '', false, false, true"
  })
  void readableCommandsAreCutOnlyOnPurpose(
      String options, String answer, boolean isTerminal, boolean isOfficial, boolean cuts)
      throws IOException {
    Path log = Logs.write(folder.resolve("appendonly.aof"), HOLED);
    if (isOfficial) System.setProperty("rdbkit.invokedAs", "official");
    TestCli run;
    try {
      run =
          TestCli.runWith(
              RdbBytes.latin1(answer + "\n"),
              isTerminal ? Set.of(Terminal.Stream.IN) : Set.of(),
              "check-aof",
              log,
              List.of(options.split(" ")));
    } finally {
      System.clearProperty("rdbkit.invokedAs");
    }
    assertThat(run.expect(cuts ? 0 : 1).out()).contains("50 readable commands");
    assertThat(Logs.read(log)).isEqualTo(cuts ? HEAD : HOLED);
  }

  @Test
  void theRefusalNamesBothWaysOn() throws IOException {
    Path log = Logs.write(folder.resolve("appendonly.aof"), HOLED);
    assertThat(TestCli.run("check-aof", "--fix", "--yes", log).expect(1).out())
        .contains("--discard-readable")
        .containsPattern("--salvage|rdbkit recover");
  }

  @Test
  void theCommandsOfALaterPartCountAsReadable() throws IOException {
    Logs.write(folder.resolve("a.aof.1.incr.aof"), HEAD + "*3\r\n$3");
    Logs.write(folder.resolve("a.aof.2.incr.aof"), Logs.sets("after", 2));
    Logs.write(
        folder.resolve("a.aof.manifest"),
        "file a.aof.1.incr.aof seq 1 type i\nfile a.aof.2.incr.aof seq 2 type i\n");
    TestCli.run("check-aof", "--fix", "--yes", folder);
    assertThat(Logs.read(folder.resolve("a.aof.2.incr.aof"))).isEqualTo(Logs.sets("after", 2));
    assertThat(Logs.read(folder.resolve("a.aof.manifest"))).contains("a.aof.2.incr.aof");
  }

  @ParameterizedTest
  @CsvSource({
    "2.base.aof 2.incr.aof, true",
    "2.base.aof 2.incr.aof 3.incr.aof, true",
    "2.base.aof, false",
    "2.incr.aof, false",
    "2.base.aof 3.incr.aof, false",
    "2.base.aof 2.incr.aof 4.incr.aof, false",
    "1.base.aof 2.base.aof 2.incr.aof, false"
  })
  void aManifestIsRebuiltOnlyIfNoPartCanBeMissing(String parts, boolean isRebuilt)
      throws IOException {
    String[] names = parts.split(" ");
    for (String name : names)
      Logs.write(folder.resolve("appendonly.aof." + name), Logs.sets(name, 1));
    TestCli.run("check-aof", "--fix", "--yes", folder).expect(isRebuilt ? 0 : 1);
    assertThat(Files.exists(folder.resolve("appendonly.aof.manifest"))).isEqualTo(isRebuilt);
    if (isRebuilt)
      assertThat(RealServer.datasetOf(Reference.REDIS_7, folder).size()).isEqualTo(names.length);
  }
}
