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

  private String commandsOf(TestCli run) {
    return TestCli.runOn(run.expect(0).outBytes(), "convert", "-", "-o", "-", "--to", "resp")
        .expect(0)
        .out()
        .replaceAll("[*$][0-9]+\r\n", "")
        .replace("\r\n", " ");
  }

  /** Each log, less the command, must give what the plain one does; a doubt needs --lossy. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          FLUSHALL   | true  | XADD k 1-1 a 1; FLUSHALL; XADD k MAXLEN = 1 LIMIT 5 3-1 a 3 | XADD k 1-1 a 1; XADD k 3-1 a 3
          FLUSHALL   | true  | XADD k 1-1 a 1; FLUSHALL; XADD k 3-1 a 3; XTRIM k MINID = 3-1 | XADD k 1-1 a 1; XADD k 3-1 a 3
          FLUSHALL   | false | XADD k 1-1 a 1; FLUSHALL; XADD k MAXLEN = 9 3-1 a 3 | XADD k 1-1 a 1; XADD k 3-1 a 3
          FLUSHALL   | false | HSET k a 1 b 2; HPEXPIREAT k 100500 FIELDS 1 a; FLUSHALL; #TS:101; HINCRBY k a 7 | HSET k b 2 a 7
          FLUSHALL   | true  | HSET k a 1 b 2; HPEXPIREAT k 100500 FIELDS 1 a; FLUSHALL; HSETNX k a 7 | HSET k b 2 a 7
          PEXPIREAT  | false | SET k 1; PEXPIREAT k 100500; #TS:101; DEL k | SET k 1
          PEXPIREAT  | true  | SET k 1; PEXPIREAT k 100500; #TS:100; DEL k | SET k 1
          PEXPIREAT  | false | SET k 1; PEXPIREAT k 900000; #TS:101; DEL k; SET j 1 | SET j 1
          HPEXPIREAT | false | HSET k a 1; HPEXPIREAT k 100500 FIELDS 1 a; #TS:101; HDEL k a | HSET k a 1
          FLUSHALL   | false | SET k 5 PXAT 100500; FLUSHALL; #TS:101; MULTI; INCR k; INCR k; EXEC | SET k 2
          FLUSHALL   | false | SET k 5 PXAT 102500; FLUSHALL; #TS:101; INCR k; PERSIST k | SET k 6
          FLUSHALL   | true  | SET k 5 PXAT 100500; FLUSHALL; INCR k | SET k 1
          FLUSHALL   | false | SET k 5 PXAT 100500; FLUSHALL; INCR k; SET k 9 | SET k 9
          FLUSHALL   | false | SET j old PXAT 100500; RENAME j k; FLUSHALL; #TS:101; SETNX k new | SET k new
          HPEXPIREAT | false | HSET k a 1; HPEXPIREAT k 100500 FIELDS 1 a; #TS:101; HDEL k a; UNLINK k | HSET k a 1
          FLUSHALL   | false | XADD k 1-1 a 1; FLUSHALL; XADD k MAXLEN = 1 2-1 a 2; XADD k MAXLEN = 1 3-1 a 3 | XADD k 1-1 a 1; XADD k 2-1 a 2; XADD k MAXLEN 1 3-1 a 3
          UNLINK     | false | SET k 5 PXAT 100500; #TS:101; UNLINK k; INCR k | SET k 1
          FLUSHALL   | true  | SADD k a; FLUSHALL; SADD k x; DEL k | SADD k a
          FLUSHALL   | false | SADD k a; FLUSHALL; SADD k x; del k; SADD k y | SADD k y
          FLUSHALL   | false | SADD k a; FLUSHALL; SADD k x; PEXPIREAT k 100500; #TS:101; DEL k; SADD k y | SADD k y
          FLUSHALL   | false | HSET k a 1; FLUSHALL; HSET k b 2; HPEXPIREAT k 100500 FIELDS 1 b; #TS:101; HDEL k b; UNLINK k | HSET k a 1
          """)
  void expiryAndTrimsAreJudgedAgain(String name, boolean isInDoubt, String log, String plain)
      throws IOException {
    String options = "--skip-command " + name;
    if (isInDoubt) {
      assertThat(rewrite(log, options).expect(1).err()).contains("db 0 \"k\": ");
      options += " --lossy";
    }
    assertThat(commandsOf(rewrite(log, options))).isEqualTo(commandsOf(rewrite(plain, "--lossy")));
  }

  @Test
  void saysWhatServersLogAsAnotherCommand() throws IOException {
    assertThat(rewrite("SET a 1", "--skip-command EXPIRE").expect(0).err()).contains("PEXPIREAT");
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
