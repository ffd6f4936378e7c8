package rdbkit.cli.source;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveOutputStream;
import org.apache.commons.compress.archivers.tar.TarConstants;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.cli.TestCli;
import rdbkit.format.io.Compression;
import rdbkit.testing.Logs;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.TestFiles;

/** Backups as they are really kept: archives, shards, and last week's to compare with. */
class BackupsTest {
  @TempDir Path folder;

  private Path dump(String name, int carts, int firstUser, int lastUser) throws IOException {
    Files.createDirectories(folder.resolve(name).getParent());
    RdbBytes rdb =
        new RdbBytes("REDIS0011")
            .select(0, 0)
            .keys("cart:", 0, carts)
            .keys("user:", firstUser, lastUser);
    return Files.write(folder.resolve(name), rdb.end());
  }

  private Path tar(String name, Map<String, byte[]> files) throws IOException {
    Path path = folder.resolve(name);
    try (var tar =
        new TarArchiveOutputStream(
            Compression.ofEnding(name).compress(Files.newOutputStream(path)))) {
      for (Map.Entry<String, byte[]> file : new TreeMap<>(files).entrySet()) {
        TarArchiveEntry entry = new TarArchiveEntry(file.getKey(), true);
        entry.setSize(file.getValue().length);
        tar.putArchiveEntry(entry);
        tar.write(file.getValue());
        tar.closeArchiveEntry();
      }
    }
    return path;
  }

  private static Map<String, byte[]> filesOf(Path directory, String prefix) throws IOException {
    Map<String, byte[]> files = new TreeMap<>();
    Logs.contents(directory)
        .forEach((name, text) -> files.put(prefix + name, RdbBytes.latin1(text)));
    return files;
  }

  @ParameterizedTest
  @ValueSource(strings = {"backup.tar", "backup.tar.zst", "backup.zip"})
  void anArchiveOfADataDirectoryReadsAsTheDirectoryAndIsNeverChanged(String name)
      throws IOException {
    Path data = TestFiles.fixture("redis-7.0").folder();
    Path archive = folder.resolve(name);
    if (name.endsWith(".zip")) {
      try (var zip = new ZipOutputStream(Files.newOutputStream(archive))) {
        for (Map.Entry<String, byte[]> file : filesOf(data, "var/lib/redis/").entrySet()) {
          zip.putNextEntry(new ZipEntry(file.getKey()));
          zip.write(file.getValue());
        }
      }
    } else {
      tar(name, filesOf(data, "./var/lib/redis/"));
    }
    byte[] before = Files.readAllBytes(archive);
    TestCli.run("diff", archive, data).expect(0);
    for (String subcommand : List.of("check-aof", "check-rdb", "inspect", "convert")) {
      TestCli run = TestCli.run(subcommand, archive).expect(0);
      assertThat(run.out() + run.err())
          .contains(" " + name + "/var/lib/redis/")
          .doesNotContain(".rdbkit-");
    }
    assertThat(TestCli.run("check-aof", archive, "--json").out())
        .contains("\"read\":\"" + name + "/var/");
    TestCli.run("convert", archive, "--to", "rdb", "-o", archive, "--force").expect(2);
    TestCli.run("rewrite", archive, "--in-place").expect(2);
    TestCli.run("check-aof", archive, "--fix", "--yes").expect(2);
    TestCli.run("recover", archive, "--yes").expect(2);
    assertThat(archive).hasBinaryContent(before);

    Files.write(archive, Arrays.copyOf(before, before.length / 2));
    TestCli.run("check-aof", archive).expect(1);
    TestCli.run("convert", archive).expect(1);
  }

  @Test
  void aTarThatIsCutBetweenTwoFilesIsDamaged() throws IOException {
    byte[] rdb = Files.readAllBytes(dump("a.rdb", 0, 0, 3));
    byte[] whole =
        Files.readAllBytes(
            tar("whole.tar", Map.of("dump.rdb", rdb, "later/appendonly.aof", new byte[1])));
    assertThat(
            TestCli.run(
                    "check-rdb", Files.write(folder.resolve("cut.tar"), Arrays.copyOf(whole, 1024)))
                .expect(1)
                .out())
        .contains("ends early");
    Path joined = Files.write(folder.resolve("joined.tar"), Arrays.copyOf(whole, 10_240));
    Files.write(joined, whole, StandardOpenOption.APPEND);
    TestCli.run("check-rdb", joined).expect(2);
  }

  @Test
  void anArchiveChoosesNoPathAndIsRefusedPastItsLimits() throws IOException {
    byte[] rdb = Files.readAllBytes(dump("a.rdb", 0, 0, 3));
    Path outside = folder.resolve("outside.rdb");
    for (String name : List.of(outside.toString(), "../../../.." + outside)) {
      TestCli.run("check-rdb", tar("escape.tar", Map.of(name, rdb))).expect(0);
      assertThat(outside).doesNotExist();
    }
    byte[] inner = Files.readAllBytes(tar("inner.tar", Map.of("dump.rdb", rdb)));
    assertThat(
            TestCli.run("check-rdb", tar("outer.tar", Map.of("inner.tar", inner))).expect(2).err())
        .contains("is not opened");

    byte[] header = new byte[512];
    TarArchiveEntry huge = new TarArchiveEntry("dump.rdb");
    huge.setSize(7L << 30);
    huge.writeEntryHeader(header);
    assertThat(
            TestCli.run("check-rdb", Files.write(folder.resolve("bomb.tar"), header))
                .expect(2)
                .err())
        .contains("the limit for its size");
    TarArchiveEntry link = new TarArchiveEntry("appendonlydir", TarConstants.LF_SYMLINK);
    link.setLinkName(folder.toString());
    link.writeEntryHeader(header);
    assertThat(
            TestCli.run("check-aof", Files.write(folder.resolve("link.tar"), header))
                .expect(2)
                .err())
        .contains("only as a link");
  }

  private Path rules(String text) throws IOException {
    return Files.writeString(folder.resolve("rules.yaml"), text);
  }

  @Test
  void shardsAreOneDataset() throws IOException {
    Path first = dump("cluster/redis-node-127.0.0.1-7000-aaa.rdb", 5, 0, 10);
    Path second = dump("cluster/redis-node-127.0.0.1-7001-bbb.rdb", 0, 10, 30);
    String node =
        "{\"name\": \"%s\", \"replicate\": null, \"slots\": [[0, 1]], \"slots_count\": %d}";
    Files.writeString(
        first.resolveSibling("nodes.json"),
        "["
            + node.formatted("aaa", 2)
            + ","
            + node.formatted("bbb", 2)
            + ","
            + node.formatted("ccc", 0)
            + "]");
    Path rules =
        rules("file: {min-keys: 35, checksum: true}\nkeys: [{match: 'cart:*', exists: true}]");
    for (List<Path> shards : List.of(List.of(first, second), List.of(first.getParent()))) {
      assertThat(TestCli.run("inspect", shards, "--json").expect(0).out()).contains("\"keys\":35,");
      TestCli.run("check-rdb", shards, "--rules", rules).expect(1);
      assertThat(TestCli.run("check-rdb", shards, "--rules", rules, "--together").expect(0).out())
          .contains("2 shards together");
    }
    assertThat(TestCli.run("inspect", first, first).expect(1).err()).contains("a second time");
    Files.write(second, Arrays.copyOf(Files.readAllBytes(second), 100));
    assertThat(
            TestCli.run("check-rdb", first, second, "--rules", rules, "--together").expect(1).out())
        .contains("not judged");
    Files.delete(second);
    assertThat(TestCli.run("convert", first.getParent()).expect(1).err()).contains("primary bbb");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          file: {max-keys-growth: 700}                         | 0 | 0
          file: {max-keys-growth: 699}                         | 1 | 1
          file: {max-keys-drop: 0%, max-memory-growth: 1mb}    | 0 | 0
          file: {max-memory-growth: 0.5%}                      | 1 | 1
          keys: [{match: 'cart:*', max-keys-drop: 34%}]        | 0 | 0
          keys: [{match: 'cart:*', max-keys-drop: 33%}]        | 1 | 1
          keys: [{match: 'cart:*', max-memory-drop: 1kb}]      | 1 | 1
          keys: [{match: 'user:*', max-memory-growth: 900%}]   | 0 | 0
          keys: [{match: 'user:1*', max-keys-growth: 5}]       | 1 | 2
          file: {max-keys-drop: ten%}                          | 2 | 2
          file: {min-keys: 1}                                  | 2 | 2
          """)
  void rulesBoundTheChangeSinceABackupOrItsReport(String text, int fromBackup, int fromReport)
      throws IOException {
    Path before = dump("before.rdb", 300, 0, 100);
    Path now = dump("now.rdb", 200, 0, 900);
    Path report =
        Files.write(
            folder.resolve("before.json"), TestCli.run("inspect", before, "--json").outBytes());
    TestCli.run("check-rdb", now, "--rules", rules(text), "--baseline", before).expect(fromBackup);
    TestCli.run("check-rdb", now, "--rules", rules(text), "--baseline", report).expect(fromReport);
  }

  @Test
  void aDiffByPrefixAddsUpToTheWholeChange() throws IOException {
    Path before = dump("before.rdb", 300, 0, 100);
    Path now = dump("now.rdb", 200, 0, 900);
    assertThat(TestCli.run("diff", before, now, "--by-prefix").expect(1).out())
        .containsPattern(
            "100 +900 +\\+800 .* user:\\*\n +300 +200 +-100 .* cart:\\*\n +400 +1,100 +\\+700 ");
    JsonNode families =
        new ObjectMapper()
            .readTree(
                TestCli.run("diff", before, now, "--by-prefix", "--json", "--match", "c*").out())
            .at("/byPrefix/families");
    assertThat(families.findValuesAsText("pattern")).containsExactly("cart:*");
    TestCli.run("diff", before, before, "--by-prefix").expect(0);
  }

  @Test
  void aCheckSaysWhenMostKeysHaveExpired() throws IOException {
    RdbBytes rdb = new RdbBytes("REDIS0011").select(0, 0).keys("kept", 0, 2);
    for (int i = 0; i < 3; i++) rdb.hex("fc").longLe(1000).head(0, "gone" + i).strings("v");
    assertThat(
            TestCli.run("check-rdb", Files.write(folder.resolve("old.rdb"), rdb.end()))
                .expect(0)
                .out())
        .contains("3 of its 5 keys have expired by now, so a server would keep only 2");
  }
}
