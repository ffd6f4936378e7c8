package rdbkit.cli.select;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.cli.TestCli.run;
import static rdbkit.cli.TestCli.runOn;
import static rdbkit.cli.select.Samples.MAIL;
import static rdbkit.cli.select.Samples.TEXT;
import static rdbkit.cli.select.Samples.lines;
import static rdbkit.cli.select.Samples.log;
import static rdbkit.cli.select.Samples.packed;
import static rdbkit.cli.select.Samples.strings;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import rdbkit.cli.TestCli;
import rdbkit.format.io.Compression;

class MaskTest {
  private static final byte[] DATA =
      lines(
          """
          {'key':'user:1','type':'hash','value':{'mail':'ann@example.com','city':'Oslo'},'expiresAtMs':4102444800000}
          {'key':'user:2','type':'string','value':'{\\'n\\':1.50,\\'to\\':[{\\'mail\\':\\'ann@example.com\\'}]}'}
          {'key':'mails','type':'zset','value':[['ann@example.com',1.5]]}
          {'key':'count','type':'string','value':'42'}
          """);

  @TempDir Path folder;

  private static List<String> hashesIn(String text) {
    return Pattern.compile("[0-9a-f]{32}")
        .matcher(text)
        .results()
        .map(found -> found.group())
        .toList();
  }

  @Test
  void equalStaysEqualAndTheRestStaysAsItIs() {
    TestCli masked =
        runOn(DATA, "convert", "-", "--mask", "user:*=mail", "--mask", "mails", "--mask", "count")
            .expect(0);
    assertThat(masked.out())
        .doesNotContain(MAIL, "\"42\"")
        .contains("Oslo", "4102444800000", "1.50", ",1.5]")
        .containsPattern("\"count\".*\"value\":\"-?\\d+\"");
    List<String> hashes = hashesIn(masked.out());
    assertThat(hashes).hasSize(3).containsOnly(hashes.get(0));
    assertThat(masked.err()).contains("Masked user:*=mail in 2 keys");
    assertThat(runOn(DATA, "convert", "-", "--mask", "mails").out()).doesNotContain(hashes.get(0));
  }

  @Test
  void aSecretMakesRunsAgreeSoThatDiffCanProveTheCopy() throws IOException {
    Path secret = Files.writeString(folder.resolve("secret"), "0123456789abcdef\r\n");
    Path dump = Path.of("../testdata/fixtures/redis-8.8/dump.rdb");
    Path copy = folder.resolve("copy.rdb");
    run("convert", dump, "-o", copy, "--drop-modules", "--mask", "*", "--mask-secret", secret)
        .expect(0);
    run("check-rdb", copy).expect(0);
    Files.writeString(secret, "0123456789abcdef");
    run("diff", dump, copy, "--drop-modules", "--mask", "*", "--mask-secret", secret).expect(0);
    run("diff", dump, copy, "--drop-modules").expect(1);
    Files.writeString(secret, "short");
    run("convert", dump, "--mask", "*", "--mask-secret", secret).expect(2);
  }

  @Test
  void streamsAndDocumentsKeepTheirShape() throws IOException {
    Path aof = Files.write(folder.resolve("a.aof"), log("XADD s 1-0 mail " + MAIL + " city Oslo"));
    Path doc =
        Files.write(
            folder.resolve("doc.jsonl"),
            lines(
                "{'key':'doc','type':'module','value':{'json':{'mail':'ann@example.com','age':30}}}"));
    assertThat(run("convert", aof, doc, "--mask", "*=mail").expect(0).out())
        .doesNotContain(MAIL)
        .contains("Oslo", "\"age\":30");
    assertThat(run("convert", aof, doc, "--mask", "*").expect(0).out())
        .doesNotContain(MAIL, "Oslo", "\"age\":30}")
        .containsPattern("\"age\":-?\\d+");
  }

  @Test
  void aPatternThatMasksNothingLetsNoByteOut() {
    for (String rule : List.of("usr:*", "user:*=email")) {
      TestCli refused = runOn(DATA, "convert", "-", "--mask", "count", "--mask", rule).expect(2);
      assertThat(refused.err()).contains("'" + rule + "' masks nothing");
      assertThat(refused.out()).isEmpty();
    }
  }

  @Test
  void aFieldInsideACompressedValueIsRefusedAndNotLeftInTheClear() throws IOException {
    byte[] dump = strings(Map.of("a", TEXT, "b", packed(Compression.GZIP, TEXT)));
    assertThat(runOn(dump, "convert", "-", "--mask", "*=mail").expect(1).err())
        .contains("\"b\" may hold the field");
  }
}
