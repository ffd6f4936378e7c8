package rdbkit.cli.convert;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.cli.TestCli;
import rdbkit.testing.Logs;
import rdbkit.testing.TestFiles;

/** Whatever reads a log says so when a part of it stays unread. */
class UnreadPartsTest {
  @TempDir Path folder;

  private Path log;

  @BeforeEach
  void addAPartThatTheManifestLacks() throws IOException {
    log = TestFiles.copyInto(TestFiles.fixture("redis-7.0").aof(), folder);
    Logs.write(log.resolve("appendonly.aof.3.incr.aof"), Logs.sets("late", 1));
  }

  @ParameterizedTest
  @ValueSource(strings = {"convert IN", "rewrite IN -o OUT", "inspect IN", "inspect IN --replay"})
  void anUnlistedPartAndTheRestOfALonePartAreNamed(String line) {
    assertThat(said(line, log, "a.rdb", 1)).containsOnlyOnce("3.incr.aof is newer");
    assertThat(said(line, log.resolve("appendonly.aof.2.base.rdb"), "b.rdb", 0))
        .containsOnlyOnce("the others are not read");
  }

  @Test
  void aSalvageNamesItToo() {
    assertThat(said("check-aof IN --salvage -o OUT", log, "saved", 0)).contains("3.incr.aof");
  }

  @Test
  void aRewriteInPlaceIsRefused() throws IOException {
    Map<String, String> before = Logs.contents(log);

    assertThat(TestCli.run("rewrite", log, "--in-place").expect(1).err()).contains("is newer");
    assertThat(Logs.contents(log)).isEqualTo(before);
  }

  private String said(String line, Path source, String output, int exitCode) {
    Map<String, Object> places = Map.of("IN", source, "OUT", folder.resolve(output));
    TestCli run =
        TestCli.run(Arrays.stream(line.split(" ")).map(w -> places.getOrDefault(w, w)).toList());
    return run.expect(exitCode).out() + run.err();
  }
}
