package rdbkit.cli.select;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.cli.TestCli.run;
import static rdbkit.cli.TestCli.runOn;
import static rdbkit.cli.select.Samples.MAIL;
import static rdbkit.cli.select.Samples.TEXT;
import static rdbkit.cli.select.Samples.cutShort;
import static rdbkit.cli.select.Samples.join;
import static rdbkit.cli.select.Samples.keys;
import static rdbkit.cli.select.Samples.lines;
import static rdbkit.cli.select.Samples.log;
import static rdbkit.cli.select.Samples.lz4Block;
import static rdbkit.cli.select.Samples.packed;
import static rdbkit.cli.select.Samples.strings;
import static rdbkit.cli.select.Samples.utf8;
import static rdbkit.cli.select.Samples.zlib;
import static rdbkit.testing.RdbBytes.parseHex;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Stream;
import net.jpountz.lz4.LZ4BlockOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import rdbkit.cli.TestCli;
import rdbkit.format.io.Compression;

class GrepTest {
  private static final byte[] COLLECTIONS =
      lines(
          """
          {'key':'list','type':'list','value':['a','to ann@example.com']}
          {'key':'set','type':'set','value':['ann@example.com']}
          {'key':'zset','type':'zset','value':[['ann@example.com',1]]}
          {'key':'field','type':'hash','value':{'ann@example.com':'1'}}
          {'key':'hash','type':'hash','value':{'mail':'ann@example.com'}}
          {'key':'doc','type':'module','value':{'json':{'to':['ann@example.com']}}}
          {'key':'other','type':'hash','value':{'mail':'bob@example.com'}}
          """);

  @TempDir Path folder;

  private static Map<String, byte[]> everyForm() throws IOException {
    Map<String, byte[]> forms = new LinkedHashMap<>();
    for (Compression compression : Compression.values())
      forms.put(compression.label(), packed(compression, TEXT));
    byte[] gzip = forms.get("gzip");
    forms.put("zlib-after-flags", join(parseHex("001180"), zlib(TEXT)));
    for (int window = 0; window < 7; window++) {
      byte[] narrow = zlib(TEXT);
      narrow[0] = (byte) (window << 4 | 8);
      narrow[1] = (byte) (0x80 + (31 - (narrow[0] << 8 | 0x80) % 31) % 31);
      forms.put("zlib-window-" + window, join(parseHex("0011"), narrow));
    }
    byte[] wrongSum = zlib(TEXT);
    wrongSum[wrongSum.length - 1] ^= 1;
    forms.put("zlib-wrong-sum", wrongSum);
    forms.put("python-lz4", join(new byte[] {(byte) TEXT.length, 0, 0, 0}, lz4Block(TEXT)));
    forms.put("phpredis-lz4", join(new byte[] {7, (byte) TEXT.length, 0, 0, 0}, lz4Block(TEXT)));
    forms.put("bare-lz4", lz4Block(TEXT));
    ByteArrayOutputStream blocks = new ByteArrayOutputStream();
    try (OutputStream out = new LZ4BlockOutputStream(blocks, 64)) {
      out.write(join(new byte[10], TEXT));
    }
    forms.put("lz4-java", blocks.toByteArray());
    forms.put("nested", packed(Compression.ZSTD, zlib(gzip)));
    forms.put(
        "in-msgpack",
        join(parseHex("82a161c4"), new byte[] {(byte) gzip.length}, gzip, parseHex("a16201")));
    forms.put(
        "two-members",
        join(
            packed(Compression.GZIP, utf8("ann@ex")), packed(Compression.GZIP, utf8("ample.com"))));
    forms.put("utf-16", MAIL.getBytes(StandardCharsets.UTF_16LE));
    forms.put("kryo", join(utf8("ann@example.co"), parseHex("ed01")));
    forms.put("escaped", utf8("\"ann\\u0040example.com\""));
    forms.put("escaped-twice", utf8("\"\\\"ann\\\\u0040example.com\\\"\""));
    Base64.Encoder base64 = Base64.getEncoder();
    forms.put("base64-of-gzip", join(utf8("v1:"), base64.encode(gzip)));
    forms.put("base64-in-gzip", packed(Compression.GZIP, base64.encode(TEXT)));
    forms.put("base64-twice", base64.encode(base64.encode(TEXT)));
    for (int shift = 0; shift < 4; shift++) {
      byte[] token = Base64.getUrlEncoder().withoutPadding().encode(utf8("?".repeat(shift) + MAIL));
      forms.put("base64-shifted-" + shift, join(utf8("t".repeat(shift)), token));
    }
    forms.put("base64-in-lines", Base64.getMimeEncoder(8, utf8("\r\n")).encode(TEXT));
    forms.put(
        "base64-in-json",
        Base64.getMimeEncoder(8, utf8("\r"))
            .encodeToString(TEXT)
            .replace("\r", "\\n")
            .getBytes(StandardCharsets.UTF_8));
    forms.put("across-windows", join(new byte[(5 << 20) - 7], utf8(MAIL)));
    forms.put("far-in", join(new byte[(5 << 20) - 2], gzip));
    return forms;
  }

  @Test
  void ignoresTheCaseOfEveryLetterInUtf16() throws IOException {
    byte[] dump =
        strings(Map.of("wide", "J\u00d6RG@Example.com".getBytes(StandardCharsets.UTF_16)));
    assertThat(
            runOn(dump, "convert", "-", "--grep", "j\u00f6rg@example.com", "--ignore-case")
                .expect(0)
                .out())
        .contains("wide");
  }

  @Test
  void findsTheTextInEveryFormAndErasesJustThose() throws IOException {
    Map<String, byte[]> values = everyForm();
    List<String> holders = List.copyOf(values.keySet());
    values.put(
        "other", packed(Compression.GZIP, packed(Compression.ZSTD, utf8("bob@example.com"))));
    values.put("maths", utf8("x^2 + x^3 = ann@example.co\u20ac, ".repeat(20)));
    byte[] dump = strings(values);

    assertThat(
            runOn(dump, "convert", "-", "--grep", MAIL, "--to", "csv")
                .expect(0)
                .out()
                .lines()
                .skip(1)
                .map(row -> row.split(",")[1]))
        .isEqualTo(holders);
    TestCli erasure = runOn(dump, "convert", "-", "--exclude-grep", MAIL).expect(0);
    assertThat(keys(erasure)).containsExactly("other", "maths");
    assertThat(erasure.err()).contains("left out " + holders.size() + " keys");
  }

  @Test
  void looksAtEveryPartOfACollectionAndSaysWhere() {
    assertThat(keys(runOn(COLLECTIONS, "convert", "-", "--grep", MAIL)))
        .containsExactly("list", "set", "zset", "field", "hash", "doc");
    assertThat(keys(runOn(COLLECTIONS, "convert", "-", "--grep", "BOB@"))).isEmpty();
    assertThat(keys(runOn(COLLECTIONS, "convert", "-", "--grep", "BOB@", "--ignore-case")))
        .containsExactly("other");
    assertThat(runOn(COLLECTIONS, "inspect", "-", "--grep", MAIL).expect(0).out())
        .contains(
            "6 hits in 6 keys",
            "JSON document",
            "\"list\"\tlist\telement 1",
            "field name \"ann@example.com\"",
            "\"hash\"\thash\tfield \"mail\"");
    runOn(COLLECTIONS, "inspect", "-", "--grep", "nobody").expect(1);
  }

  @Test
  void aKeyThatIsKeptIsUnchangedInEveryFixture() throws IOException {
    try (Stream<Path> folders = Files.list(Path.of("../testdata/fixtures"))) {
      for (Path fixture :
          folders
              .filter(
                  each -> each.toString().matches(".*(redis-2.8|redis-8.8|redis-8.10|valkey-9.1)"))
              .toList()) {
        Path dump = fixture.resolve("dump.rdb");
        String whole = run("convert", dump, "--exclude", "no such key").expect(0).out();
        assertThat(run("convert", dump, "--exclude-grep", MAIL).expect(0).out()).isEqualTo(whole);
        assertThat(runOn(utf8(whole), "convert", "-", "--min-memory", "1").expect(0).out())
            .isEqualTo(runOn(utf8(whole), "convert", "-", "--exclude", "no such key").out());
      }
    }
  }

  @Test
  void anErasureInDoubtWritesNothingUntilTheUserDecides() throws IOException {
    byte[] deep = TEXT;
    for (int i = 0; i < 5; i++) deep = packed(Compression.GZIP, deep);
    byte[] dump =
        strings(
            new TreeMap<>(
                Map.of(
                    "cut",
                    cutShort(),
                    "deep",
                    deep,
                    "cart:" + MAIL,
                    utf8("1"),
                    "plain",
                    utf8("2"))));
    Path out = folder.resolve("erased.rdb");

    assertThat(runOn(dump, "convert", "-", "--exclude-grep", MAIL, "-o", out).expect(2).err())
        .contains(
            "Could not be searched: 2 values",
            "\"cut\": its gzip data is damaged",
            "4 layers deep",
            "in its name",
            "--on-doubt drop");
    assertThat(out).doesNotExist();
    assertThat(
            keys(
                runOn(dump, "convert", "-", "--exclude-grep", MAIL, "--on-doubt", "drop")
                    .expect(0)))
        .containsExactly("plain");
    assertThat(
            keys(
                runOn(dump, "convert", "-", "--exclude-grep", MAIL, "--on-doubt", "keep")
                    .expect(0)))
        .hasSize(4);
    assertThat(keys(runOn(dump, "convert", "-", "--grep", "1").expect(2))).contains("cart:" + MAIL);
    assertThat(runOn(dump, "inspect", "-", "--grep", MAIL, "--json").expect(2).out())
        .contains("\"unsearchedValues\":2", "\"keysWithTextInName\":1");
  }

  @Test
  void aBombIsCountedAndNotUnpackedToItsEnd() {
    // A zstd frame of 100,000 blocks, each 128 KiB of one byte.
    byte[] bomb = parseHex("28b52ffd0058" + "02001061".repeat(100_000) + "03001061");
    assertThat(
            runOn(strings(Map.of("bomb", bomb)), "convert", "-", "--exclude-grep", MAIL)
                .expect(2)
                .err())
        .contains("unpacks to more than 512");
  }

  @Test
  void randomBytesRaiseNoDoubtAndDamagedFramesNoFailure() throws IOException {
    Random random = new Random(17);
    Map<String, byte[]> noise = new HashMap<>();
    for (int i = 0; i < 2000; i++) {
      byte[] bytes = new byte[random.nextInt(400)];
      random.nextBytes(bytes);
      noise.put("k" + i, i % 4 == 0 ? join(parseHex("789c"), bytes) : bytes);
    }
    assertThat(keys(runOn(strings(noise), "convert", "-", "--grep", MAIL).expect(0))).isEmpty();

    List<byte[]> forms = everyForm().values().stream().filter(form -> form.length < 1000).toList();
    Map<String, byte[]> damaged = new HashMap<>();
    for (int i = 0; i < 200; i++) {
      byte[] bytes = forms.get(i % forms.size()).clone();
      bytes[random.nextInt(bytes.length)] = (byte) random.nextInt();
      damaged.put("k" + i, bytes);
    }
    runOn(strings(damaged), "convert", "-", "--grep", MAIL, "--on-doubt", "drop").expect(0);
  }

  @Test
  void anErasureLeavesNoDeletedStreamEntryBehind() throws IOException {
    Path aof =
        Files.write(
            folder.resolve("a.aof"),
            log("XADD s 1-0 to " + MAIL, "XADD s 2-0 to bob", "XDEL s 1-0"));
    byte[] dump = run("convert", aof, "--to", "rdb", "--target", "redis-7.0").expect(0).outBytes();
    byte[] erased =
        runOn(dump, "convert", "-", "--to", "rdb", "--exclude-grep", MAIL).expect(0).outBytes();
    assertThat(new String(dump, StandardCharsets.ISO_8859_1)).contains(MAIL);
    assertThat(new String(erased, StandardCharsets.ISO_8859_1))
        .contains("bob")
        .doesNotContain(MAIL);
    assertThat(runOn(dump, "inspect", "-", "--grep", MAIL).expect(0).out())
        .contains("deleted entry 1-0");
    runOn(erased, "inspect", "-", "--grep", MAIL).expect(1);
    assertThat(keys(runOn(dump, "convert", "-", "--grep", MAIL))).isEmpty();
  }

  @Test
  void aShortTextIsNotSoughtInWhatMayBeBase64() throws IOException {
    byte[] dump = strings(Map.of("token", utf8("YW5uYWJlbGxl")));
    assertThat(runOn(dump, "inspect", "-", "--grep", "ANNABE", "--ignore-case").expect(0).out())
        .contains("in base64");
    runOn(dump, "inspect", "-", "--grep", "ann").expect(1);
  }

  @Test
  void inALogItNamesTheCommandsAndTheKeysThatTheyLeave() throws IOException {
    Path aof =
        Files.write(
            folder.resolve("a.aof"),
            log(
                "SET gone " + MAIL,
                "DEL gone",
                "SET built ann@",
                "APPEND built example.com",
                "XADD s 1-0 to " + MAIL,
                "XGROUP CREATE s " + MAIL + " 0",
                "JSON.SET doc $ \"" + MAIL + "\""));
    JsonNode found =
        new ObjectMapper().readTree(run("inspect", aof, "--grep", MAIL, "--json").expect(0).out());
    assertThat(found.get("hits").findValuesAsText("part"))
        .containsExactlyInAnyOrder("value", "field", "group");
    assertThat(found.get("commands"))
        .extracting(each -> each.get("command").get(0).asText())
        .containsExactly("SET", "XADD", "XGROUP", "JSON.SET");
    assertThat(run("inspect", aof, "--log", "--grep", MAIL).expect(0).out().lines()).hasSize(4);
    assertThat(runOn(Files.readAllBytes(aof), "inspect", "-", "--grep", MAIL).expect(0).out())
        .contains("4 commands");
  }

  @Test
  void whatCannotBeHonouredIsRefusedByName() throws IOException {
    Path aof =
        Files.write(
            folder.resolve("a.aof"), log("SET a 1", "TS.CREATE series LABELS owner " + MAIL));
    run("rewrite", aof, "-o", folder.resolve("carried.aof")).expect(0);
    for (String subcommand : List.of("rewrite", "convert")) {
      assertThat(
              run(subcommand, aof, "-o", folder.resolve("out.aof"), "--exclude-grep", MAIL)
                  .expect(1)
                  .err())
          .contains("--exclude-grep cannot be applied");
    }
    assertThat(run("inspect", aof, "--log", "--expiry", "none").expect(2).err())
        .contains("--expiry");
    assertThat(run("convert", aof, "--follow", "--grep", "a").expect(2).err())
        .contains("--grep cannot be applied");
  }

  @Test
  void expiryAndMemoryChooseKeysInEverySubcommand() throws IOException {
    Path data =
        Files.write(
            folder.resolve("a.jsonl"),
            lines(
                """
                {'key':'never','type':'string','value':'%s'}
                {'key':'past','type':'string','value':'1','expiresAtMs':1000}
                {'key':'later','type':'string','value':'1','expiresAtMs':4102444800000}
                """
                    .formatted("x".repeat(2000))));
    assertThat(keys(run("convert", data, "--expiry", "none"))).containsExactly("never");
    assertThat(keys(run("convert", data, "--expiry", "set"))).containsExactly("past", "later");
    assertThat(keys(run("convert", data, "--expiry", "past,none")))
        .containsExactly("never", "past");
    assertThat(keys(run("convert", data, "--min-memory", "1kb"))).containsExactly("never");
    assertThat(run("inspect", data, "--expiry", "set", "--json").expect(0).out())
        .contains("\"keys\":2,");
    assertThat(
            run("rewrite", data, "--expiry", "past", "-o", folder.resolve("b.rdb")).expect(0).err())
        .contains("Wrote 1 key ");
    run("diff", data, folder.resolve("b.rdb"), "--expiry", "past").expect(0);
  }

  @Test
  void diffComparesAKeyThatEitherSideChooses() throws IOException {
    Path before =
        Files.write(folder.resolve("a.rdb"), strings(Map.of("k", utf8(MAIL), "other", utf8("1"))));
    Path after =
        Files.write(folder.resolve("b.rdb"), strings(Map.of("k", utf8("bob"), "other", utf8("2"))));
    assertThat(run("diff", before, after, "--grep", MAIL, "--summary", "--json").expect(1).out())
        .contains("\"changed\":1", "\"removed\":0");
  }

  @Test
  void decodeShowsTheLayersAndWhatIsUnderThem() throws IOException {
    byte[] messagePack = parseHex("83 a161 9201c3 a162 c402ff00 a174 d6ff00000001");
    byte[] dump =
        strings(
            Map.of(
                "json",
                packed(Compression.ZSTD, TEXT),
                "pack",
                packed(Compression.GZIP, messagePack),
                "cut",
                cutShort(),
                "claim",
                parseHex("91db7fffffff"),
                "ansi",
                zlib(utf8("\u001b[2J"))));
    assertThat(decode(dump, "json"))
        .contains("value: zstd, JSON", "\"mail\": \"ann@example.com\",", "1.50");
    assertThat(decode(dump, "pack"))
        .contains(
            "gzip, MessagePack", "[ 1, true ]", "\"base64\": \"/wA=\"", "1970-01-01T00:00:01Z");
    assertThat(decode(dump, "cut")).contains("cut short");
    assertThat(decode(dump, "claim")).contains("nothing");
    assertThat(decode(dump, "ansi")).contains("zlib").doesNotContain("\u001b");
  }

  private static String decode(byte[] dump, String key) {
    return runOn(dump, "inspect", "-", "--key", key, "--decode").expect(0).out();
  }
}
