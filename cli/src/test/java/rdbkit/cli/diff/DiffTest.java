package rdbkit.cli.diff;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.cli.TestCli;
import rdbkit.testing.Fixture;
import rdbkit.testing.TestFiles;

class DiffTest {
  @TempDir Path directory;

  private Path file(String name, String lines) throws IOException {
    return Files.writeString(directory.resolve(name), lines.replace('\'', '"'));
  }

  private static String key(String name, String type, String value) {
    return "{'db':0,'key':'" + name + "','type':'" + type + "','value':" + value + "}\n";
  }

  /** The lines above the verdict, with apostrophes for quotes. */
  private List<String> differences(String first, String second, Object... options)
      throws IOException {
    TestCli run = TestCli.run("diff", file("a", first), file("b", second), List.of(options));
    List<String> lines = run.out().replace('"', '\'').lines().map(String::strip).toList();
    run.expect(lines.size() == 1 ? 0 : 1);
    return lines.subList(0, lines.size() - 1);
  }

  @Test
  void encodingsOrderAndVersionsDoNotCount() {
    for (Fixture fixture : TestFiles.fixtures()) {
      Path rdb = fixture.rdb();
      for (String form : List.of("jsonl", "resp")) {
        byte[] converted =
            TestCli.run("convert", rdb, "--to", form, "--drop-modules").expect(0).outBytes();
        assertThat(TestCli.runOn(converted, "diff", rdb, "-", "--drop-modules").out())
            .as("%s as %s", fixture, form)
            .contains("are the same");
      }
    }
    Path old = TestFiles.fixture("redis-2.8").rdb();
    TestCli.runOn(
            TestCli.run("convert", old, "--to", "rdb", "--target", "valkey-9.1").outBytes(),
            "diff",
            "-",
            old)
        .expect(0);
  }

  @ParameterizedTest
  @ValueSource(strings = {"redis-7.0", "redis-7.4", "redis-8.8", "valkey-9.1"})
  void aServersLogEqualsItsSnapshot(String name) {
    Fixture fixture = TestFiles.fixture(name);
    assertThat(TestCli.run("diff", fixture.rdb(), fixture.aof(), "--drop-expired").out())
        .contains("are the same");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      string | 'a'                 | 'b'                 | ~ value: 'a' -> 'b'
      string | ''                  | '\\u001b'           | ~ value: '' -> '\\x1b'
      list   | ['a','b']           | ['x','a','b']       | + index 0: 'x'
      list   | ['a','a','b']       | ['a','b']           | - index 1: 'a'
      list   | ['a','b']           | ['b','a']           | ~ index 0: 'a' -> 'b'; ~ index 1: 'b' -> 'a'
      list   | ['ab','']           | ['a','b']           | ~ index 0: 'ab' -> 'a'; ~ index 1: '' -> 'b'
      set    | ['a','b']           | ['b','']            | + member ''; - member 'a'
      zset   | [['a',1],['b',0]]   | [['b',-0.0],['a',2.5]] | ~ member 'a': 1 -> 2.5
      hash   | {'f':'1','g':'2'}   | {'f':'2','g':'1'}   | ~ field 'f': '1' -> '2'; ~ field 'g': '2' -> '1'
      hash   | {'f':'1'}           | {'f':'1'},'fieldExpiresAtMs':{'f':60000} | ~ expiry of field 'f': never -> 1970-01-01T00:01:00Z
      set    | ['a'],'expiresAtMs':60000 | ['a']         | ~ expiry: 1970-01-01T00:01:00Z -> never
      stream | {'entries':[{'id':'1-1','fields':[['f','v']]}],'lastId':'1-1'} | {'entries':[],'lastId':'2-0','groups':[{'name':'g','lastDeliveredId':'0-0','pending':[]}]} | ~ last ID: 1-1 -> 2-0; + group 'g': delivered up to 0-0; - entry 1-1: 'f' 'v'
      """)
  void namesWhatDiffersWithinAKey(String type, String before, String after, String details)
      throws IOException {
    assertThat(String.join("; ", differences(key("k", type, before), key("k", type, after))))
        .isEqualTo("~ db 0 'k' (" + type + "); " + details);
  }

  @Test
  void tellsKeysByDatabaseAndType() throws IOException {
    String first =
        key("moved", "string", "'v'") + key("k", "list", "['a']") + key("same", "string", "'v'");
    String second = first.replaceFirst("'db':0", "'db':1").replace("list", "set");
    assertThat(differences(first, second))
        .containsExactly(
            "- db 0 'moved' (string)",
            "+ db 1 'moved' (string)",
            "~ db 0 'k' (set)",
            "~ type: list -> set");
    assertThat(differences(first, second, "--match", "s*")).isEmpty();
    assertThat(
            TestCli.run("diff", directory.resolve("a"), directory.resolve("b"), "--json")
                .expect(1)
                .out()
                .replace('"', '\''))
        .contains(
            "{'change':'removed','db':0,'key':'moved','type':'string'}",
            "'details':[{'change':'changed','part':'type','a':'list','b':'set'}]")
        .endsWith(
            "'status':'different','added':1,'removed':1,'changed':1,'same':1,'outsideKeys':0}\n");
  }

  @Test
  void expiryMayBeLenient() throws IOException {
    String first = key("k", "hash", "{'f':'v'},'fieldExpiresAtMs':{'f':5000},'expiresAtMs':5000");
    String second = first.replace("5000", "5010");
    assertThat(differences(first, second, "--expiry-tolerance", 9)).hasSize(3);
    assertThat(differences(first, second, "--expiry-tolerance", 10)).isEmpty();
    assertThat(differences(first, key("k", "hash", "{'f':'v'}"), "--ignore-expiry")).isEmpty();
    assertThat(
            differences(
                key("k", "hash", "{'f':'v'},'fieldExpiresAtMs':{'f':5000}"),
                key("k", "hash", "{'f':'v'},'expiresAtMs':1"),
                "--drop-expired"))
        .isEmpty();
  }

  @Test
  void idempotentIdsExpireLikeKeys() throws IOException {
    String stream = "{'entries':[{'id':'1000-0','fields':[['f','v']]}]";
    String remembering =
        key(
            "s",
            "stream",
            stream
                + ",'idempotence':{'durationSeconds':100,'maxEntries':100,'producers':[{'name':'p','additions':[['i','1000-0']]}]}}");
    assertThat(
            differences(
                remembering, key("s", "stream", stream + "}"), "--drop-expired", "--now", 100))
        .hasSize(2);
    assertThat(
            differences(
                remembering, key("s", "stream", stream + "}"), "--drop-expired", "--now", 101))
        .isEmpty();
  }

  @Test
  void aLostFunctionLibraryIsADifference() {
    Path rdb = TestFiles.fixture("redis-7.0-scripts").rdb();
    byte[] older =
        TestCli.run("convert", rdb, "--to", "rdb", "--target", "redis-6.2", "--lossy").outBytes();
    assertThat(TestCli.runOn(older, "diff", rdb, "-").expect(1).out())
        .startsWith("- function library")
        .contains("0 changed");
  }

  @Test
  void findsOneChangeInValuesTooLargeToHold() throws IOException {
    String fields =
        IntStream.range(0, 200_000)
            .mapToObj(i -> "'f" + i + "':'v'")
            .collect(Collectors.joining(",", "{", "}"));
    String first =
        key("h", "hash", fields) + key("s", "string", "'" + "x".repeat(3_000_000) + "y'");
    assertThat(differences(first, first.replace("'f777':'v'", "'f777':'w'").replace("xy", "xzz")))
        .containsExactly(
            "~ db 0 'h' (hash)",
            "~ field 'f777': 'v' -> 'w'",
            "~ db 0 's' (string)",
            "~ from byte 3000000: 'y' -> 'zz'",
            "~ length: 3000001 -> 3000002");
  }

  @Test
  void listsTheChangesOfALargeValueInTheSameOrderEachTime() throws IOException {
    String members =
        IntStream.range(0, 200_000)
            .mapToObj(i -> "'m" + i + "'")
            .collect(Collectors.joining(",", "[", "]"));
    String first = key("s", "set", members);
    String second = first.replaceAll("'m1[0-9]',", "");
    assertThat(differences(first, second))
        .hasSizeGreaterThan(5)
        .isEqualTo(differences(first, second));
  }

  @Test
  void countsAgreeWithRandomEdits() throws IOException {
    Random random = new Random(6);
    StringBuilder first = new StringBuilder();
    StringBuilder second = new StringBuilder();
    int[] counts = new int[4];
    for (int i = 0; i < 20_000; i++) {
      int edit = random.nextInt(4);
      counts[edit]++;
      if (edit != 0) first.append(key("k" + i, "set", "['a','" + i + "']"));
      if (edit != 1) second.append(key("k" + i, "set", "['" + (edit == 2 ? i + 1 : i) + "','a']"));
    }
    assertThat(
            TestCli.run(
                    "diff",
                    file("a", first.toString()),
                    file("b", second.toString()),
                    "--summary",
                    "--json")
                .expect(1)
                .out())
        .contains(
            "\"added\":%s,\"removed\":%s,\"changed\":%s,\"same\":%s"
                .formatted(counts[0], counts[1], counts[2], counts[3]));
  }

  @Test
  void aDamagedSourceGetsNoVerdict() {
    Path damaged = TestFiles.damaged("rdb-duplicate-key").target();
    TestCli run = TestCli.run("diff", damaged, damaged, "--json").expect(1);
    assertThat(run.out()).isEmpty();
    assertThat(run.err()).contains("damaged input");
  }
}
