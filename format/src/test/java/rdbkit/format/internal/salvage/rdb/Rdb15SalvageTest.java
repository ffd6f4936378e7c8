package rdbkit.format.internal.salvage.rdb;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.format.internal.salvage.rdb.Dumps.contents;
import static rdbkit.format.internal.salvage.rdb.Dumps.zeroed;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import rdbkit.format.internal.salvage.rdb.Salvaged.Stored;
import rdbkit.format.io.ByteInput;
import rdbkit.format.jsonl.JsonLinesWriter;
import rdbkit.format.rdb.RdbReader;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.TestFiles;

/** The hashes of RDB 15 mean nothing without their templates, which stand far before them. */
class Rdb15SalvageTest {
  private static final int TEMPLATES = 10;
  private static final int KEYS = 300;

  @TempDir Path folder;
  private int templatesStart;
  private int templatesEnd;
  private final byte[] sound = templated();

  private byte[] templated() {
    RdbBytes rdb = new RdbBytes("REDIS0015").aux("redis-ver", "8.10.0").aux("redis-bits", "64");
    templatesStart = rdb.size();
    for (int id = 0; id < TEMPLATES; id++)
      rdb.hex("f2").length(id).length(2).strings("name" + id, "address" + id);
    templatesEnd = rdb.size();
    rdb.select(0, KEYS);
    for (int i = 0; i < KEYS; i++) {
      int id = i % TEMPLATES;
      if (i % 4 == 0) rdb.head(32, "user:" + i).length(id).strings("Ann " + i, "Street " + i);
      else rdb.head(30, "user:" + i).listpack("" + id, "Bo " + i, "Road " + i);
    }
    return rdb.end();
  }

  private Salvaged salvage(byte[] damaged) throws IOException {
    return Salvaged.of(damaged, Files.createTempDirectory(folder, "run"), false);
  }

  @Test
  void aCutFileGivesTheKeysBeforeTheCut() throws IOException {
    byte[] cut = Files.readAllBytes(TestFiles.testdata("faults/rdb-15-cut/dump.rdb"));
    assertThat(salvage(cut).names()).containsExactly("b", "user:1");
  }

  @Test
  void aSoundFileComesOutAsItWas() throws IOException {
    assertThat(salvage(sound).output()).hasBinaryContent(sound);
  }

  @Test
  void hashesOnBothSidesOfAHoleAreKept() throws IOException {
    List<Stored> records = Salvaged.records(sound);
    Salvaged salvaged =
        salvage(zeroed(sound, (int) records.get(100).start(), (int) records.get(110).start()));
    assertThat(contents(salvaged.kept())).hasSize(KEYS - 10).isSubsetOf(contents(records));
  }

  @Test
  void aLostHeadLosesNoHash() throws IOException {
    Salvaged salvaged = salvage(zeroed(sound, 0, templatesStart));
    assertThat(salvaged.kept()).hasSize(KEYS);
    assertThat(Files.readAllBytes(salvaged.output())).startsWith(Arrays.copyOf(sound, 9));
  }

  @Test
  void aHoleAmongTheTemplatesGivesNoHashOtherFields() throws IOException {
    String lines = lines(sound);
    for (int from = templatesStart; from < templatesEnd - 20; from += 7) {
      Salvaged salvaged = salvage(zeroed(sound, from, from + 20));
      assertThat(
              lines(Files.readAllBytes(salvaged.output()))
                  .lines()
                  .filter(line -> line.contains("user:")))
          .as("from %d", from)
          .isSubsetOf(lines.lines().toList());
      assertThat(salvaged.kept().size() + salvaged.setAside().size())
          .as("from %d", from)
          .isGreaterThan(KEYS / 2);
    }
  }

  private static String lines(byte[] rdb) throws IOException {
    var out = new ByteArrayOutputStream();
    try (var writer = new JsonLinesWriter(out)) {
      new RdbReader(ByteInput.of(rdb)).read(writer);
    }
    return out.toString(StandardCharsets.UTF_8);
  }
}
