package rdbkit.cli.rewrite;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.cli.TestCli;
import rdbkit.testing.Logs;

/** Taking out a stretch of time, and skips that are about some keys only. */
class SkipsTest {
  private static final String LOG =
      "#TS:100; MSET u:1 good u:2 good o:1 good; SELECT 1; SET u:3 good; SELECT 0; "
          + "#TS:200; MSET u:1 bad o:1 new; MULTI; SET o:2 new; #TS:201; DEL u:2 o:1; EXEC; "
          + "#TS:250; SELECT 1; SET o:3 new; FLUSHDB; #TS:300; SET last 1";

  @TempDir Path directory;

  private TestCli rewrite(String entries, String options) throws IOException {
    var text = new StringBuilder();
    for (String entry : entries.split("; ")) {
      text.append(entry.startsWith("#") ? entry + "\r\n" : Logs.command(entry.split(" ")));
    }
    Path log = Logs.write(directory.resolve("log.aof"), text.toString());
    return TestCli.run("rewrite", log, "-o", "-", "--to", "rdb", List.of(options.split(" ")));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          --skip-between 200..200                     | last=1 o:1=good u:1=good u:2=good
          --skip-between 201..299                     | last=1 o:2=new u:1=bad u:3=good
          --skip-between 200..250 --skip-match u:*    | last=1 o:2=new u:1=good u:2=good u:3=good
          --skip-between 200..250 --skip-exclude u:*  | last=1 o:1=good u:1=bad
          --skip-between 200..250 --skip-db 1         | last=1 o:2=new u:1=bad u:3=good
          --skip-command DEL --skip-match u:*         | last=1 o:2=new u:1=bad u:2=good
          --skip-between 200..200 --skip-between 300..300 | o:1=good u:1=good u:2=good
          """)
  void leavesOutWhatIsNamedAndNoMore(String options, String expected) throws IOException {
    byte[] rdb = rewrite(LOG, options).expect(0).outBytes();
    Matcher keys =
        Pattern.compile("\"key\":\"(.*?)\".*\"value\":\"(.*?)\"")
            .matcher(TestCli.runOn(rdb, "convert", "-").out());
    assertThat(keys.results().map(key -> key.group(1) + "=" + key.group(2)).sorted())
        .containsExactly(expected.split(" "));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          --skip-between 110..190                 | nothing was logged from 1970-01-01T00:01:50Z
          --skip-between 300..200                 | the earlier time must come first
          --skip-between 200                      | expected two times
          --skip-match u:*                        | narrows a skip
          --skip-between 200..200 --skip-match x  | none of the commands to skip
          """)
  void aSkipThatFindsNothingIsRefused(String options, String message) throws IOException {
    assertThat(rewrite(LOG, options).expect(2).err()).contains(message);
  }

  @Test
  void aTimeNeedsTimestampsAndMustNotLieInTheSnapshot() throws IOException {
    assertThat(rewrite("SET a 1", "--skip-between 1..2").expect(2).err()).contains("no timestamps");
    byte[] base = rewrite(LOG, "--until-time 250").expect(0).outBytes();
    Path log = Files.write(directory.resolve("later.aof"), base);
    Logs.write(log, Logs.read(log) + "#TS:260\r\n" + Logs.command("SET", "a", "1"));
    assertThat(
            TestCli.run("rewrite", log, "-o", "-", "--to", "rdb", "--skip-between", "240..270")
                .expect(2)
                .err())
        .contains("use an older copy");
  }

  @Test
  void aBaseOfCommandsIsNeverSkippedByTheTimeOfItsRewrite() throws IOException {
    Logs.write(
        directory.resolve("a.aof.1.base.aof"), "#TS:100\r\n" + Logs.command("SET", "old", "1"));
    Logs.write(
        directory.resolve("a.aof.1.incr.aof"), "#TS:101\r\n" + Logs.command("SET", "bad", "1"));
    Logs.write(
        directory.resolve("a.aof.manifest"),
        "file a.aof.1.base.aof seq 1 type b\nfile a.aof.1.incr.aof seq 1 type i\n");
    List<Object> line = List.of("rewrite", directory, "-o", "-", "--to", "resp", "--skip-between");
    assertThat(TestCli.run(line, "100..101").expect(0).out()).contains("old").doesNotContain("bad");
    assertThat(TestCli.run(line, "99..101").expect(2).err()).contains("use an older copy");
  }

  @Test
  void timesMayBeRelative() throws IOException {
    long minuteAgo = System.currentTimeMillis() / 1000 - 60;
    String log = "#TS:100; SET good 1; #TS:" + minuteAgo + "; SET bad 1";
    assertThat(rewrite(log, "--skip-between -50m..now").expect(0).out())
        .contains("good")
        .doesNotContain("bad");
  }
}
