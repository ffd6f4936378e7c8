package rdbkit.cli.convert;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.cli.convert.Conversions.attempt;
import static rdbkit.cli.convert.Conversions.attemptOn;
import static rdbkit.cli.convert.Conversions.convert;
import static rdbkit.cli.convert.Conversions.file;
import static rdbkit.cli.convert.Conversions.namesIn;
import static rdbkit.cli.convert.Conversions.records;
import static rdbkit.cli.convert.Conversions.string;
import static rdbkit.cli.convert.Conversions.unclosed;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.cli.TestCli;
import rdbkit.testing.Dataset;
import rdbkit.testing.Fixture;
import rdbkit.testing.TestFiles;

class ChangesTest {
  private static final String DATA =
      """
      {'type':'aux','name':'ctime','value':'1000'}
      {'type':'aux','name':'repl-id','value':'abc'}
      {'db':0,'key':'user:1','type':'string','expiresAtMs':2000000,'value':'a'}
      {'db':0,'key':'user:2','type':'hash','value':{'f':'1','g':'2'},'fieldExpiresAtMs':{'f':2000000,'g':4000000}}
      {'db':1,'key':'job','type':'list','value':['x']}
      {'db':2,'key':'doc','type':'module','value':{'json':1}}
      """;

  private static final String KEYDB =
      """
      {'type':'format','dialect':'redis','version':9}
      {'type':'aux','name':'mvcc-tstamp','value':'77'}
      {'db':0,'key':'h','type':'hash','value':{'f':'1','g':'2'}}
      {'type':'aux','name':'keydb-subexpire-key','value':'g'}
      {'type':'aux','name':'keydb-subexpire-when','value':'4102444800000'}
      {'db':0,'key':'s','type':'set','value':['m']}
      {'type':'aux','name':'keydb-subexpire-key','value':'m'}
      {'type':'aux','name':'keydb-subexpire-when','value':'4102444800001'}
      """;

  @TempDir Path directory;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      --db 1 --db 2                       | job doc
      --db 0,2                            | user:1 user:2 doc
      --match user:* --exclude *2         | user:1
      --match j?b --match doc             | job doc
      --type hash --type LIST             | user:2 job
      --drop-modules                      | user:1 user:2 job
      --now 9000                          | user:1 user:2 job doc
      --drop-expired --now 2000           | user:1 user:2 job doc
      --drop-expired --now 3000           | user:2 job doc
      --drop-expired --now 5000           | job doc
      """)
  void filtersChooseKeys(String options, String keys) {
    byte[] rdb = attemptOn(DATA, "--to", "rdb").expect(0).outBytes();
    assertThat(records(attempt(rdb, "-", List.of(options.split(" ")))))
        .map(line -> line.replaceFirst(".*?'key':'(.*?)'.*", "$1"))
        .containsExactly(keys.split(" "));
  }

  @Test
  void expiredFieldsAreDroppedOneByOne() {
    assertThat(records(attemptOn(DATA, "--drop-expired", "--now", 3000)).get(0))
        .endsWith("'value':{'g':'2'},'fieldExpiresAtMs':{'g':4000000}}");
  }

  @ParameterizedTest
  @CsvSource({"90, 2090000", "1d, 88400000", "-5m, 1700000", "now, 6000000", "-9w, 1"})
  void shiftingMovesTheTimesOfKeysAndFields(String span, long millis) {
    List<String> shifted = records(attemptOn(DATA, "--shift-expiry", span, "--now", 5000));
    assertThat(shifted.get(0)).contains("'expiresAtMs':" + millis + ",");
    assertThat(shifted.get(1)).contains("{'f':" + millis + ",");
  }

  @Test
  void shiftingToNowNeedsTheTimeOfSaving() {
    assertThat(attemptOn(string(0, "k", "v"), "--shift-expiry", "now").expect(1).err())
        .contains("when it was saved");
  }

  @Test
  void noExpiryRemovesEveryTime() {
    assertThat(records(attemptOn(DATA, "--no-expiry")))
        .hasSize(4)
        .noneMatch(line -> line.contains("xpiresAtMs"));
  }

  @Test
  void onlyAnUnchangedDatasetKeepsItsReplicationId() {
    byte[] rdb =
        "REDIS0009\u00fa\7repl-id\3abc\u00ff\0\0\0\0\0\0\0\0".getBytes(StandardCharsets.ISO_8859_1);
    assertThat(attempt(rdb, "-").out()).contains("repl-id");
    assertThat(attempt(rdb, "-", "--db", 0).expect(0).out()).doesNotContain("repl-id");
    assertThat(attemptOn(DATA).out()).contains("ctime").doesNotContain("repl-id");
  }

  @Test
  void databasesCanBeSwappedAndFolded() {
    String two = string(0, "a", "0") + string(1, "a", "1");
    assertThat(records(attemptOn(two, "--map-db", "0:1,1:0")))
        .containsExactly(string(1, "a", "0"), string(0, "a", "1"));
    assertThat(attemptOn(two, "--map-db", "*:0").expect(1).err())
        .contains("db 0 \"a\"", "--on-conflict");
    assertThat(records(attemptOn(two, "--map-db", "*:5", "--on-conflict", "first")))
        .containsExactly(string(5, "a", "0"));
    assertThat(attemptOn(two, "--map-db", "*:0", "--on-conflict", "last").expect(1).err())
        .contains("only between sources");
  }

  @Test
  void aMergeSettlesConflictsAsTold() throws IOException {
    String library = "{'type':'function','code':'#!lua name=lib'}";
    Path one = file(directory.resolve("one"), library + string(0, "k", "1") + string(1, "x", "1"));
    Path two = file(directory.resolve("two"), library + string(0, "k", "2") + string(0, "x", "2"));
    assertThat(TestCli.run("convert", one, two).expect(1).err())
        .contains(two + " brings the key db 0 \"k\"");
    assertThat(records(convert(one, two, "--on-conflict", "first")))
        .containsExactlyInAnyOrder(
            library, string(0, "k", "1"), string(1, "x", "1"), string(0, "x", "2"));
    TestCli last = convert(one, two, "--on-conflict", "last");
    assertThat(records(last))
        .containsExactlyInAnyOrder(
            library, string(0, "k", "2"), string(1, "x", "1"), string(0, "x", "2"));
    assertThat(last.err()).contains("1 conflict");
  }

  @Test
  void librariesOfOneNameWithOtherCodeConflict() throws IOException {
    Path one = file(directory.resolve("one"), "{'type':'function','code':'#!lua name=lib\\n1'}");
    Path two = file(directory.resolve("two"), "{'type':'function','code':'#!lua name=lib\\n2'}");
    assertThat(TestCli.run("convert", one, two).expect(1).err())
        .contains("function library \"lib\"");
  }

  @Test
  void aMergeTakesTheNewestVersionAndAsksBetweenDialects() {
    List<Object> options = List.of("--to", "rdb", "--on-conflict", "first");
    Path newer = TestFiles.fixture("redis-7.4").rdb();
    assertThat(convert(TestFiles.fixture("redis-5.0").rdb(), newer, options).out())
        .startsWith("REDIS0012");
    assertThat(
            TestCli.run("convert", newer, TestFiles.fixture("valkey-9.1").rdb(), options)
                .expect(2)
                .err())
        .contains("--target");
  }

  @Test
  void thePartsOfASplitMergeBackToTheDataset() throws IOException {
    Fixture fixture = TestFiles.fixture("valkey-9.1");
    for (List<String> split :
        List.of(
            List.of("--split-by-db"),
            List.of("--split-by-slot", "3", "--compress", "zstd"),
            List.of("--split-by-slot", "2", "--to", "aof-dir"))) {
      Path out = directory.resolve("parts");
      convert(fixture.rdb(), "-o", out, "--force", split);
      List<Path> parts = namesIn(out).stream().map(out::resolve).toList();
      assertThat(parts).hasSizeGreaterThan(1);
      assertThat(fixture.expected().differences(Dataset.parse(convert(parts).out()))).isEmpty();
    }
  }

  @Test
  void aSplitFollowsNodesConfAndHashTags() throws IOException {
    Path nodes =
        Files.writeString(
            directory.resolve("nodes.conf"),
            """
        a 127.0.0.1:7000@17000,,tls-port=0 myself,master - 0 0 1 connected 0-5061 [5-<-b]
        b 127.0.0.1:7001@17001 master - 0 0 2 connected 12182 5062-12000
        c 127.0.0.1:7002@17002 slave a 0 0 1 connected
        vars currentEpoch 2 lastVoteEpoch 0
        """);
    Path out = directory.resolve("shards");
    // CLUSTER KEYSLOT answers 12182 for foo, 5061 for bar and 15495 for a.
    attemptOn(string(0, "foo", "") + string(0, "foo{bar}", ""), "-o", out, "--split-by-slot", nodes)
        .expect(0);
    assertThat(namesIn(out)).containsExactly("node-127.0.0.1_7000.rdb", "node-127.0.0.1_7001.rdb");
    assertThat(records(convert(out.resolve("node-127.0.0.1_7000.rdb"))))
        .containsExactly(string(0, "foo{bar}", ""));
    assertThat(
            attemptOn(string(0, "a", ""), "-o", out, "--force", "--split-by-slot", nodes)
                .expect(1)
                .err())
        .contains("no node owns slot 15495");
    assertThat(
            attemptOn(string(1, "foo", ""), "-o", out, "--force", "--split-by-slot", 3)
                .expect(1)
                .err())
        .contains("only database 0");
    assertThat(namesIn(directory)).containsExactly("nodes.conf", "shards");
  }

  @Test
  void keyDbsRecordsStayWithTheirKey() {
    assertThat(unclosed(attempt(attemptOn(KEYDB, "--to", "rdb").outBytes(), "-")))
        .isEqualTo(KEYDB.replace('\'', '"'));
    assertThat(attemptOn(KEYDB, "--match", "s").out())
        .contains("4102444800001")
        .doesNotContain("4102444800000", "mvcc");
    assertThat(attemptOn(KEYDB, "--no-expiry").out()).doesNotContain("subexpire");
  }

  @Test
  void keyDbsMemberExpiryBecomesFieldExpiryOrALoss() {
    TestCli run = attemptOn(KEYDB, "--to", "rdb", "--target", "valkey-9.0", "--lossy");
    assertThat(run.err()).contains("set member expiry (1)", "db 0 \"s\"").doesNotContain("\"h\"");
    assertThat(attempt(run.outBytes(), "-").out())
        .contains("\"fieldExpiresAtMs\":{\"g\":4102444800000}")
        .doesNotContain("aux");
  }

  @Test
  void aReplayDoesNotDropKeyDbsMemberExpiry() throws IOException {
    Path log = directory.resolve("keydb.aof");
    Files.write(log, attemptOn(KEYDB, "--to", "rdb").outBytes());
    Files.writeString(log, "*3\r\n$4\r\nSADD\r\n$1\r\ns\r\n$1\r\nn\r\n", StandardOpenOption.APPEND);

    assertThat(TestCli.run("convert", log.toString()).expect(1).err())
        .contains("\"s\" has KeyDB's member expiry");
    assertThat(TestCli.run("convert", log.toString(), "--exclude", "s").expect(0).out())
        .contains("4102444800000");
  }
}
