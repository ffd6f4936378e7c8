package rdbkit.cli.recover;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static rdbkit.cli.recover.Scene.INCREMENTAL;
import static rdbkit.cli.recover.Scene.MANIFEST;
import static rdbkit.cli.recover.Scene.sets;
import static rdbkit.cli.recover.Scene.snapshot;
import static rdbkit.cli.recover.Scene.zeroed;
import static rdbkit.testing.RdbBytes.latin1;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.cli.TestCli;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.file.Layout;
import rdbkit.testing.Await;
import rdbkit.testing.Logs;
import rdbkit.testing.Prerequisites;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;
import rdbkit.testing.TestFiles;

/** A recovery never makes the only copy worse. */
class RecoverSafetyTest {
  @TempDir Path folder;
  private Scene scene;

  @BeforeEach
  void setUp() throws IOException {
    scene = new Scene(folder.resolve("scene"));
  }

  private void damage(String how) throws IOException {
    byte[] commands = latin1(sets(100, 300));
    scene.putLog(
        snapshot(0, 100),
        60,
        how.contains("hole")
            ? zeroed(commands, 2000, 1000)
            : Arrays.copyOf(commands, commands.length - 5));
    if (how.contains("manifest")) Files.delete(scene.data.resolve(MANIFEST));
    if (how.contains("dump")) scene.put("dump.rdb", -60, Arrays.copyOf(snapshot(-60, 100), 900));
  }

  @Test
  void aDryRunOrANoChangesNothing() throws IOException {
    damage("hole");
    Map<String, String> before = Logs.contents(scene.data);
    FileTime modified = Files.getLastModifiedTime(scene.data);
    assertThat(TestCli.run("recover", scene.data, "--dry-run").expect(1).out())
        .contains("come back", "lost ");
    assertThat(Files.getLastModifiedTime(scene.data)).isEqualTo(modified);
    TestCli.run("recover", scene.data).expect(1);
    TestCli.runOn(latin1("n\n"), "recover", scene.data).expect(1);
    assertThat(Logs.contents(scene.data)).isEqualTo(before);
    TestCli.runOn(latin1("y\n"), "recover", scene.data).expect(0);
  }

  @ParameterizedTest
  @ValueSource(strings = {"torn", "hole"})
  void theUndoIsExactAfterTheServerHasWrittenAndRewritten(String how) throws IOException {
    damage(how);
    Map<String, String> before = scene.contents();
    scene.recover(scene.data);
    assertThat(Logs.contents(scene.data.resolve("rdbkit-recovery-1/original"))).isEqualTo(before);
    try (RealServer server =
        RealServer.start(Reference.REDIS_8, "dir " + scene.data, "appendonly yes")) {
      RespClient client = server.connect();
      client.call("SET", "later", "1");
      assertThat(TestCli.run("recover", scene.data, "--undo").expect(1).err()).contains("stop it");
      client.call("BGREWRITEAOF");
      Await.until("the rewrite ends", () -> server.log().contains("rewrite finished successfully"));
      client.call("SAVE");
    }
    TestCli.run("recover", scene.data, "--undo").expect(0);
    assertThat(scene.contents()).isEqualTo(before);
    assertThat(scene.keysIn("rdbkit-recovery-1/newer/appendonlydir")).containsKey("later");
    TestCli.run("recover", scene.data, "--undo").expect(1);
  }

  @Test
  void aLargeLogIsCutWithoutACopyAndStillComesBackWhole() throws IOException {
    damage("torn");
    Path log = scene.data.resolve(INCREMENTAL);
    try (RandomAccessFile file = new RandomAccessFile(log.toFile(), "rw")) {
      file.setLength(0);
      file.writeBytes("*3\r\n$3\r\nSET\r\n$1\r\na\r\n$" + (65 << 20) + "\r\n");
      file.seek(file.length() + (65 << 20));
      file.writeBytes("\r\n*3\r\n$3\r\nSE");
    }
    Path original =
        Files.copy(
            Files.setLastModifiedTime(log, FileTime.fromMillis(0)), folder.resolve("original"));
    TestCli.run("recover", scene.data, "--yes").expect(0);
    assertThat(
            Files.isSameFile(log, scene.data.resolve("rdbkit-recovery-1/original/" + INCREMENTAL)))
        .isTrue();
    Files.writeString(log, sets(0, 3), StandardOpenOption.APPEND);
    TestCli.run("recover", scene.data, "--undo").expect(0);
    assertThat(Files.mismatch(log, original)).isEqualTo(-1);
  }

  @Test
  void theFilesOfARunningServerAreRefusedEvenIfItKeepsNoneOpen() throws IOException {
    try (RealServer server = RealServer.start(Reference.REDIS_8, "dir " + scene.data)) {
      scene.put("dump.rdb", 0, Arrays.copyOf(snapshot(0, 100), 900));
      assertThat(scene.refusal(scene.data)).contains("is a server that works in");
      assertThat(server.dataset().size()).isZero();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"torn", "hole", "torn manifest", "hole manifest", "hole dump"})
  void afterAKillAtAnyStepASecondRunFinishesAndTheUndoStillHolds(String how) throws IOException {
    damage(how);
    Map<String, String> before = scene.contents();
    List<Scene> killed = new ArrayList<>();
    RecoverCommand command = new RecoverCommand(() -> killed.add(copyOfScene(killed.size())));
    Arguments arguments =
        Arguments.ofPlainLine(command.model(), List.of(scene.data.toString(), "--yes"));
    OutputStream nowhere = OutputStream.nullOutputStream();
    assertThat(
            command.run(
                arguments,
                new Terminal(InputStream.nullInputStream(), nowhere, nowhere, Map.of(), Set.of())))
        .isZero();
    Map<String, String> keys = scene.keysIn("appendonlydir");

    assertThat(killed).hasSizeGreaterThan(4);
    for (Scene each : killed) {
      each.recover(each.data);
      assertThat(each.keysIn("appendonlydir")).isEqualTo(keys);
      TestCli.run("recover", each.data, "--undo").expect(0);
      assertThat(each.contents()).isEqualTo(before);
    }
  }

  /** As a kill would leave it, an hour ago: with its hidden files, links and order of times. */
  private Scene copyOfScene(int number) {
    try {
      Path copy = folder.resolve("killed-" + number);
      String line =
          "cp -a \"$0\" \"$1\" && find \"$1\" -type f -mmin -30 -exec touch -d '-1 hour' -r {} {} ';'";
      assertThat(
              new ProcessBuilder("sh", "-c", line, scene.folder.toString(), copy.toString())
                  .start()
                  .onExit()
                  .join()
                  .exitValue())
          .isZero();
      return new Scene(copy);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Test
  void asRootItLeavesEveryFileToTheDirectorysOwnerAndNoneMoreOpen() throws IOException {
    Prerequisites.require(
        System.getProperty("user.name").equals("root"), "only root gives files away");
    damage("hole");
    Files.setAttribute(scene.data, "unix:uid", 4321);
    for (Path file : TestFiles.walk(scene.data)) {
      if (Files.isRegularFile(file)) Files.setAttribute(file, "unix:mode", 0600);
    }
    scene.recover(scene.data);
    for (Path file : Layout.of(scene.data).files()) {
      assertThat(Files.getAttribute(file, "unix:uid")).isEqualTo(4321);
      assertThat(Files.getPosixFilePermissions(file)).hasSize(2);
    }
    TestCli.run("recover", scene.data, "--undo").expect(0);
    assertThat(Files.getAttribute(scene.data.resolve(INCREMENTAL), "unix:uid")).isEqualTo(0);
  }

  @Test
  void aJournalReadsBackAsWrittenAndNeverPointsOutOfItsDirectory() throws IOException {
    Random random = new Random(5);
    Path file = folder.resolve("journal");
    for (int round = 0; round < 200; round++) {
      Path name =
          Path.of(
              "n"
                  + random
                      .ints(8, 0, 9)
                      .mapToObj(i -> "a \"'\\\n\t#.".substring(i, i + 1))
                      .collect(Collectors.joining()));
      var original =
          new Journal.Original(false, name, random.nextLong() >>> 1, 7, 1000, 999, 999, 0640);
      Journal journal = new Journal(name, name, name, List.of(original));
      assertThat(Journal.read(Files.writeString(file, journal.toText()))).isEqualTo(journal);
    }
    Files.writeString(file, new Journal(Path.of("../dump.rdb"), file, file, List.of()).toText());
    assertThatThrownBy(() -> Journal.read(file)).hasMessageContaining("line 2");
  }
}
