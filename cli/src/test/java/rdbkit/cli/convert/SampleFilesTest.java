package rdbkit.cli.convert;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.cli.convert.Conversions.attempt;
import static rdbkit.cli.convert.Conversions.convert;
import static rdbkit.cli.convert.Conversions.namesIn;
import static rdbkit.cli.convert.Conversions.unclosed;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import rdbkit.cli.TestCli;
import rdbkit.testing.DamagedCase;
import rdbkit.testing.Dataset;
import rdbkit.testing.Fixture;
import rdbkit.testing.TestFiles;

class SampleFilesTest {
  private static final String FIXTURES = "rdbkit.testing.TestFiles#fixtures";

  @ParameterizedTest
  @MethodSource(FIXTURES)
  void aFixturesRdbAndLogBothConvertToWhatItsServerHeld(Fixture fixture) {
    for (Path source : List.of(fixture.rdb(), fixture.aof())) {
      Dataset converted = Dataset.parse(convert(source, "--drop-expired").out());
      assertThat(fixture.expected().differences(converted)).as("%s", source).isEmpty();
    }
  }

  @ParameterizedTest
  @MethodSource(FIXTURES)
  void aFixtureLosesNothingThroughJsonLines(Fixture fixture) {
    assertLossless(fixture.rdb());
  }

  @Test
  void publicFilesConvertToWhatAServerHeld() {
    for (Path rdb : TestFiles.publicRdbs()) {
      if (!Files.exists(TestFiles.expectedBeside(rdb))) continue;
      Dataset converted = Dataset.parse(convert(rdb, "--drop-expired").out());
      assertThat(Dataset.read(TestFiles.expectedBeside(rdb)).differences(converted))
          .as("%s", rdb)
          .isEmpty();
    }
  }

  @Test
  void publicFilesLoseNothingThroughJsonLines() {
    Set<String> unreadable =
        Set.of("future_v19.rdb", "zipmap_big_len.rdb", "stream_listpacks_1.rdb");
    for (Path rdb : TestFiles.publicRdbs()) {
      if (!unreadable.contains(rdb.getFileName().toString())) assertLossless(rdb);
    }
  }

  private static void assertLossless(Path rdb) {
    TestCli first = convert(rdb);
    byte[] rebuilt = attempt(first.outBytes(), "-", "--to", "rdb").expect(0).outBytes();
    String again = attempt(rebuilt, "-").expect(0).out();
    String expected =
        first
            .out()
            .replaceAll("(?m)^(\\{\"type\":\"format\".*\"version\":)[1-5],", "$16,")
            .replaceAll("(?m)^\\{\"type\":\"aux\",\"name\":\"(repl-|slot-info|cluster-).*\n", "");
    assertThat(again.lines()).as("%s", rdb).containsExactlyElementsOf(expected.lines().toList());
  }

  @ParameterizedTest
  @MethodSource(FIXTURES)
  void anRdbThatNothingChangesIsCopiedByteForByte(Fixture fixture) {
    assertThat(fixture.rdb()).hasBinaryContent(convert(fixture.rdb(), "--to", "rdb").outBytes());
  }

  /** Later releases must keep reading it, so it is never written anew. */
  @Test
  void theStoredSampleOfEveryKindOfLineReadsBackUnchanged() throws IOException {
    Path sample = TestFiles.testdata("jsonl/release-0.1.jsonl");
    assertThat(unclosed(convert(sample))).isEqualTo(Files.readString(sample));
  }

  @ParameterizedTest
  @MethodSource("rdbkit.testing.TestFiles#damagedCases")
  void aDamagedSourceLeavesNoOutputAndASoundOneConverts(DamagedCase sample, @TempDir Path directory)
      throws IOException {
    Path out = directory.resolve("out.jsonl");
    TestCli run = TestCli.run("convert", sample.target(), "-o", out, "--drop-expired");
    assertThat(run.err()).doesNotContain("internal error");
    if (sample.sound()) {
      run.expect(0);
      if (sample.repair() == null) assertThat(sample.differences(Dataset.read(out))).isEmpty();
    } else {
      assertThat(run.exitCode()).as(run.err()).isPositive();
      assertThat(namesIn(directory)).isEmpty();
    }
  }
}
