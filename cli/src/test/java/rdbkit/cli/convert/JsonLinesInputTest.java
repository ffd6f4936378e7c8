package rdbkit.cli.convert;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.cli.convert.Conversions.attempt;
import static rdbkit.cli.convert.Conversions.attemptOn;
import static rdbkit.cli.convert.Conversions.json;
import static rdbkit.cli.convert.Conversions.records;
import static rdbkit.cli.convert.Conversions.string;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.cli.TestCli;
import rdbkit.testing.Dataset;
import rdbkit.testing.Program;
import rdbkit.testing.TestFiles;

class JsonLinesInputTest {
  private static final String LINES = string(0, "café", "😀") + "\n" + string(0, "b", "2") + "\n";

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void textIsReadAsEditorsSaveIt(String charset) {
    String edited = "\n" + LINES.replace("\n", " \r\n\r\n").replace('\'', '"');
    for (String mark : List.of("", "\ufeff")) {
      assertThat(records(attempt((mark + edited).getBytes(Charset.forName(charset)), "-")))
          .isEqualTo(LINES.lines().toList());
    }
  }

  @Test
  void filesJoinedWithTheirByteOrderMarksAreRead() {
    assertThat(records(attemptOn("\ufeff" + LINES.replace("\n", "\n\ufeff"))))
        .isEqualTo(LINES.lines().toList());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {'key':7,'type':'string','value':1.50}                       | {'db':0,'key':'7','type':'string','value':'1.50'}
      {'value':'v','note':[1],'Type':'STRING','key':'k','db':'2'}  | {'db':2,'key':'k','type':'string','value':'v'}
      {'key':'k','type':'string','value':'','expires_at_ms':4.1e12} | {'db':0,'key':'k','type':'string','expiresAtMs':4100000000000,'value':''}
      {'key':'k','type':'zset','value':{'a':'1.5','b':'-inf'}}     | {'db':0,'key':'k','type':'zset','value':[['a',1.5],['b','-inf']]}
      {'key':'k','type':'hash','value':[['a',1]],'expiresAtMs':null} | {'db':0,'key':'k','type':'hash','value':{'a':'1'}}
      """)
  void whatPeopleTypeIsUnderstood(String typed, String meant) {
    assertThat(records(attemptOn(typed))).containsExactly(meant);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {'key':'k','type':'string','value':'v'                  | not valid JSON
      {'key':'k','type':'string'}                             | no "value"
      {'key':'k','type':'text','value':'v'}                   | "type" must be string, list
      {'key':'k','type':'string','value':true}                | but is true
      {'key':'k','type':'string','value':{'base64':'!'}}      | not valid base64
      {'key':'k','type':'string','value':'\\ud800'}           | half of a surrogate pair
      {'key':'k','type':'string','value':'v','db':-1}         | "db" must be a number from 0
      {'key':'k','type':'set','value':['a','a']}              | the member "a" appears twice
      {'key':'k','type':'set','value':{'a':1}}                | must be an array
      {'key':'k','type':'list','value':[]}                    | no empty collection
      {'key':'k','type':'zset','value':[['a','nan']]}         | a score must be a number
      {'key':'k','type':'hash','value':{'a':1},'fieldExpiresAtMs':{'b':1}} | no such field
      {'key':'b','type':'string','value':'v'}                 | the key "b" is on line 2 too
      {'name':'k','type':'string','value':'v'}                | has no "key"
      {'key':'k','type':'module','value':{'module':'ReJSON-RL','version':3,'data':'x'}} | cannot be edited by hand
      """)
  void aBadLineIsRefusedWithItsNumberAndCause(String line, String cause) {
    assertThat(attemptOn(LINES + line + "\n", "--to", "rdb").expect(1).err())
        .contains("line 3: ", cause);
  }

  @Test
  void aLegacyCodePageIsRefusedAtItsLine() {
    byte[] text = ("\n" + LINES).replace('\'', '"').getBytes(StandardCharsets.ISO_8859_1);
    assertThat(attempt(text, "-").expect(1).err()).contains("line 2", "save the file as UTF-8");
  }

  @ParameterizedTest
  @CsvSource({"UTF-8,c080", "UTF-8,eda080", "UTF-8,f09f", "UTF-16LE,00d8", "UTF-16BE,dc00"})
  void noBadByteBecomesAnotherCharacter(String charset, String hex) throws IOException {
    ByteArrayOutputStream text = new ByteArrayOutputStream();
    text.write("{\"type\":\"string\",\"value\":1,\"key\":\"a".getBytes(charset));
    text.write(HexFormat.of().parseHex(hex));
    text.write("b\"}".getBytes(charset));
    assertThat(attempt(text.toByteArray(), "-").expect(1).err()).contains("not valid text");
  }

  @Test
  void anExportCutAtAnyLineIsRefusedEvenBesideAWholeOne() {
    String whole = attemptOn(LINES).out();
    String other = attemptOn(string(0, "other", "1")).out();
    assertThat(records(attemptOn(whole + other + string(0, "added", "1")))).hasSize(4);
    for (int end = whole.indexOf('\n') + 1;
        end < whole.length();
        end = whole.indexOf('\n', end) + 1) {
      String cut = whole.substring(0, end);
      for (String text : List.of(cut, cut + other, other + cut))
        assertThat(attemptOn(text).expect(1).err()).contains("incomplete", "hasEnd");
      attemptOn(cut.replace(",\"hasEnd\":true", "")).expect(0);
    }
  }

  @Test
  void oneArrayOfRecordsReadsAsItsLines() {
    TestCli lines = attemptOn(LINES);
    for (String comma : List.of(",", ",\n  ")) {
      String array = "[" + String.join(comma, lines.out().lines().toList()) + "]";
      assertThat(attemptOn(array).expect(0).out()).isEqualTo(lines.out());
      attemptOn(array.substring(0, array.length() - 1)).expect(1);
    }
    String twice = "[" + string(0, "a", "1") + "," + string(0, "a", "2") + "]";
    assertThat(attemptOn(twice).expect(1).err()).contains("\"a\"");
    assertThat(attemptOn("[]").expect(1).err()).contains("no record");
    assertThat(attemptOn("[[" + string(0, "a", "1") + "]]").expect(1).err()).contains("an object");
  }

  @Test
  void theFilterInTheManualKeepsEveryOtherKey(@TempDir Path directory) throws IOException {
    String manual = Files.readString(TestFiles.projectRoot().resolve("docs/jsonl.md"));
    int start = manual.indexOf("jq -c '") + "jq -c '".length();
    String filter = manual.substring(start, manual.indexOf('\'', start));
    String hashes =
        """
        {'key':'kept','type':'hash','value':{'plan':'paid'}}
        {'key':'kept too','type':'hash','value':[[{'base64':'/w=='},'1'],['plan','paid']]}
        {'key':'trial','type':'hash','value':{'plan':'trial'}}
        {'key':'trial too','type':'hash','value':[[{'base64':'/w=='},'1'],['plan','trial']]}
        """;
    Files.write(directory.resolve("in"), attemptOn(LINES + hashes).outBytes());
    Program jq = Program.run(directory, Map.of(), Program.installed("jq"), "-c", filter, "in");
    assertThat(records(attemptOn(jq.out()))).hasSize(4).noneMatch(line -> line.contains("trial"));
  }

  @Test
  void withoutAFormatLineTheOldestVersionThatHoldsTheDataIsChosen() {
    assertThat(attemptOn(LINES, "--to", "rdb").out()).startsWith("REDIS0009");
    String expiring = "{'key':'h','type':'hash','value':{'f':'v'},'fieldExpiresAtMs':{'f':5}}";
    assertThat(attemptOn(LINES + expiring, "--to", "rdb").out()).startsWith("REDIS0012");
  }

  @Test
  void anEditedJsonDocumentIsTakenOnlyWithoutItsStoredBytes() {
    String stored =
        records(attemptOn("{'key':'d','type':'module','value':{'json':{'a':[1,2.50]}}}")).get(0);
    assertThat(stored)
        .contains("'module':'ReJSON-RL','version':3,'data':", "'json':{'a':[1,2.50]}");
    assertThat(attemptOn(stored.replace("[1,", "[3,")).expect(1).err()).contains("remove \"data\"");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      4 | 050aa26161820120 6162f6f5 00            |
      4 | 0509a2616182012061 62f6 00              | {'a':[1,-1],'b':null}
      4 | 0506d840430102ff 00                     | [1,2,255]
      0 | 0220 0201 024080 050161 0240400202 0208 0207 0201 00 | {'a':[7,null]}
      """)
  void olderAndNewerRedisJsonEncodingsAreShownAsJson(int version, String items, String document) {
    String data =
        Base64.getEncoder().encodeToString(HexFormat.of().parseHex(items.replace(" ", "")));
    String line =
        "{'key':'d','type':'module','value':{'module':'ReJSON-RL','version':"
            + version
            + ",'data':{'base64':'"
            + data
            + "'}}}";
    assertThat(records(attemptOn(line)).get(0))
        .endsWith(document == null ? "'}}}" : "'json':" + document + "}}");
  }

  @Test
  void anyBytesSurviveInKeysValuesAndFields() {
    Random random = new Random(1);
    String[] pieces = {"a", "\"", "\\", "\n", "\0", "é", "😀", "\u2028", ":", ",", "{", "12"};
    StringBuilder lines = new StringBuilder();
    for (int i = 0; i < 300; i++) {
      String[] words = new String[3];
      for (int w = 0; w < words.length; w++) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        bytes.writeBytes(json(i + "." + w));
        for (int n = i % 50 == 0 ? 9000 : random.nextInt(20); n > 0; n--)
          bytes.writeBytes(json(pieces[random.nextInt(pieces.length)]));
        if (random.nextInt(4) == 0) bytes.write(0xc3);
        words[w] = "{'base64':'" + Base64.getEncoder().encodeToString(bytes.toByteArray()) + "'}";
      }
      String value =
          i % 3 == 0
              ? "'string','value':" + words[1]
              : "'hash','value':[[%s,%s],[%s,'x']]".formatted(words[1], words[2], words[2]);
      lines
          .append("{'db':0,'key':")
          .append(words[0])
          .append(",'type':")
          .append(value)
          .append("}\n");
    }
    byte[] rdb = attemptOn(lines.toString(), "--to", "rdb").expect(0).outBytes();
    Dataset written = Dataset.parse(lines.toString().replace('\'', '"'));
    assertThat(written.differences(Dataset.parse(attempt(rdb, "-").expect(0).out()))).isEmpty();
  }

  @Test
  void changingAnyByteGivesAVerdictAndNeverAFileThatDoesNotReadBack() throws IOException {
    List<String> sample = Files.readAllLines(TestFiles.testdata("jsonl/release-0.1.jsonl"));
    Random random = new Random(2);
    String replacements = "{}[]\",:0-9e\\ x";
    for (int i = 0; i < 300; i++) {
      byte[] text = sample.get(random.nextInt(sample.size())).getBytes(StandardCharsets.UTF_8);
      text[random.nextInt(text.length)] =
          (byte) replacements.charAt(random.nextInt(replacements.length()));
      TestCli run = attempt(text, "-", "--to", "rdb", "--lossy");
      assertThat(run.err())
          .as(new String(text, StandardCharsets.UTF_8))
          .doesNotContain("internal error");
      if (run.exitCode() == 0) attempt(run.outBytes(), "-").expect(0);
    }
  }
}
