package rdbkit.format.internal.salvage.rdb;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static rdbkit.format.internal.salvage.rdb.Dumps.contents;
import static rdbkit.format.internal.salvage.rdb.Dumps.file;
import static rdbkit.format.internal.salvage.rdb.Dumps.names;
import static rdbkit.format.internal.salvage.rdb.Dumps.zeroed;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.format.internal.io.Crc64;
import rdbkit.format.internal.salvage.rdb.Salvaged.Stored;
import rdbkit.format.io.Compression;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.repair.SnapshotSalvage;
import rdbkit.testing.Injury;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.TestFiles;

/** A salvage invents no key, and gives none a wrong expiry or database. */
class RdbFalseRecordTest {
  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(ints = {0, 30, 2000})
  void anRdbInsideAValueDoesNotTurnIntoKeys(int lostOfTheValue) throws IOException {
    byte[] inner = file(11).select(0, 200).keys("user:", 1000, 1200).end();
    RdbBytes outer = file(11).select(0, 101).keys("user:", 0, 50);
    int start = outer.size();
    int valueStart = outer.head(0, "backup").string(inner).size() - inner.length;
    byte[] original = outer.keys("user:", 50, 100).end();

    assertThat(salvage(zeroed(original, start, valueStart + lostOfTheValue)).names())
        .isEqualTo(names("user:", 0, 100));
    assertThat(
            salvage(Arrays.copyOf(original, valueStart + inner.length - 1 - lostOfTheValue))
                .names())
        .isEqualTo(names("user:", 0, 50));
  }

  @Test
  void aFalseNameDoesNotBorrowATrueValue() throws IOException {
    // After this hole, two bytes read as a type and as the length of a name that ends in "zset:1".
    byte[] original = Files.readAllBytes(TestFiles.fixture("redis-3.2").rdb());

    Salvaged salvaged = salvage(zeroed(original, 3072, 3584));

    assertThat(salvaged.names()).contains("zset:1");
    assertThat(contents(salvaged.kept())).isSubsetOf(contents(Salvaged.records(original)));
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          a name made of true records | redis-2.8         | 24108 | 24109
          an empty set without a name | redis-7.0-scripts |  1525 |  1529
          the entries of a ziplist    | redis-4.0-scripts |  2120 |  2121
          """)
  void shiftedBytesDoNotTurnIntoAKey(String story, String fixture, int offset, int end)
      throws IOException {
    byte[] original = Files.readAllBytes(TestFiles.fixture(fixture).rdb());
    byte[] damaged = Injury.of(Injury.Kind.DELETION, original, offset, end, new byte[0]).damaged();

    assertThat(salvage(damaged).names())
        .isSubsetOf(Salvaged.records(original).stream().map(Stored::name).toList());
  }

  @Test
  void anExpiryDoesNotPassOverATypeByteThatBecameAnOpcode() throws IOException {
    RdbBytes file = file(11).select(0, 101).keys("user:", 0, 50).hex("fc").longLe(4102444800000L);
    int type = file.size();
    byte[] original = file.keys("session:", 0, 1).keys("user:", 50, 100).end();
    byte[] damaged = original.clone();
    damaged[type] = (byte) 0xfa;
    damaged[type - 8] ^= 1;

    assertThat(contents(salvage(damaged).kept()))
        .hasSize(100)
        .isSubsetOf(contents(Salvaged.records(original)));
  }

  @Test
  void leftOverFieldsAreSetAsideAlsoIfOneOfThemBreaksTheRun() throws IOException {
    RdbBytes file = file(12).select(0, 101).keys("user:", 0, 50).head(24, "hash").longLe(1);
    int count = file.size();
    file.length(60).keys("f", 0, 40).length(63).strings("f40", "expires").keys("f", 41, 60);
    byte[] damaged = file.keys("user:", 50, 100).end();
    damaged[count] = 20;
    damaged[count - 8] = 2;

    Salvaged salvaged = salvage(damaged);

    assertThat(salvaged.names()).noneMatch(name -> name.startsWith("f"));
    assertThat(salvaged.setAside()).extracting(Stored::name).contains("f20", "f39");
  }

  @Test
  void aHashThatEndsEarlyLeavesNoFieldsAsKeys() throws IOException {
    RdbBytes file = file(12).select(0, 101).keys("user:", 0, 50).head(24, "hash").longLe(1);
    int count = file.size();
    // Fields without an expiry are laid out just as string keys are.
    byte[] damaged = file.length(60).keys("f", 0, 60).keys("user:", 50, 100).end();
    damaged[count] = 20;
    damaged[count - 8] = 2;

    Salvaged salvaged = salvage(damaged);

    assertThat(salvaged.names()).hasSize(101).noneMatch(name -> name.startsWith("f"));
    assertThat(salvaged.setAside()).hasSize(40);
  }

  @Test
  void aDumpPayloadDoesNotTurnIntoAKey() throws IOException {
    // With version 9, the footer reads as a value of just the right length.
    RdbBytes payload = new RdbBytes("").head(0, "user:999").hex("0900");
    byte[] body = Arrays.copyOf(payload.end(), 12);
    byte[] dump = new RdbBytes("").raw(body).longLe(Crc64.update(0, body, 0, body.length)).end();
    RdbBytes outer = file(9).select(0, 101).keys("user:", 0, 50);
    int start = outer.size();
    int end = outer.head(0, "saved").string(Arrays.copyOf(dump, 20)).size() - 20;

    assertThat(salvage(zeroed(outer.keys("user:", 50, 100).end(), start, end)).names())
        .isEqualTo(names("user:", 0, 100));
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void theFieldsOfAHashWithExpiryDoNotTurnIntoKeys(boolean headSurvives) throws IOException {
    RdbBytes rdb = file(12).select(0, 101).keys("user:", 0, 50);
    int start = rdb.size();
    rdb.head(24, "profile").longLe(4102444800000L).length(300);
    for (int i = 0; i < 300; i++) rdb.length(i == 0 ? 1 : 0).strings("field" + i, "text");
    int hole = start + (headSurvives ? 1000 : 0);

    assertThat(salvage(zeroed(rdb.keys("user:", 50, 100).end(), hole, hole + 512)).names())
        .isEqualTo(names("user:", 0, 100));
  }

  @Test
  void anExpiryDoesNotSlideOntoTheNextKey() throws IOException {
    RdbBytes rdb = file(11).select(0, 101).keys("user:", 0, 50).hex("fc").longLe(4102444800000L);
    int start = rdb.size();
    int end = rdb.keys("session:", 0, 1).size();
    byte[] original = rdb.keys("user:", 50, 100).end();

    Salvaged salvaged = salvage(zeroed(original, start, end));

    assertThat(salvaged.names()).isEqualTo(names("user:", 0, 100));
    assertThat(salvaged.kept()).allMatch(record -> record.bytes().charAt(0) == 0);
  }

  @Test
  void keysWhoseDatabaseNumberIsLostAreSetAsideUnlessOnlyOneFits() throws IOException {
    Salvaged uncertain = salvage(withSecondSelectLost(5, 9));
    assertThat(uncertain.kept()).extracting(Stored::db).containsOnly(0, 9);
    assertThat(uncertain.setAside()).extracting(Stored::name).isEqualTo(names("user:", 100, 140));
    assertThat(uncertain.codes()).contains("set-aside");

    Salvaged certain = salvage(withSecondSelectLost(1, 2));
    assertThat(certain.kept().stream().filter(record -> record.db() == 1).map(Stored::name))
        .isEqualTo(names("user:", 100, 140));
    assertThat(certain.setAside()).isEmpty();
  }

  @Test
  void aSwallowedSelectDoesNotTurnTwoDatabasesIntoDuplicates() throws IOException {
    byte[] original = Files.readAllBytes(TestFiles.fixture("redis-8.6").rdb());

    Salvaged salvaged =
        salvage(Injury.of(Injury.Kind.DELETION, original, 31757, 31759, new byte[0]).damaged());

    assertThat(salvaged.facts("dropped")).isEmpty();
    assertThat(salvaged.kept().size() + salvaged.setAside().size())
        .isEqualTo(Salvaged.records(original).size());
    assertThat(salvaged.kept()).filteredOn(record -> record.db() == 0).hasSize(169);
  }

  private static byte[] withSecondSelectLost(int lostDb, int nextDb) {
    RdbBytes rdb = file(11).select(0, 50).keys("user:", 0, 49);
    int start = rdb.size();
    int end = rdb.keys("user:", 49, 50).select(lostDb, 40).size();
    return zeroed(
        rdb.keys("user:", 100, 140).select(nextDb, 5).keys("user:", 200, 205).end(), start, end);
  }

  @Test
  void noiseAndZerosYieldNoKey() throws IOException {
    assertThat(salvage(Injury.noise(8 << 20, new Random(9))).kept()).isEmpty();
    assertThat(salvage(new byte[1 << 20]).kept()).isEmpty();
    for (int length = 0; length < 12; length++)
      assertThat(salvage(Arrays.copyOf(file(11).end(), length)).kept()).isEmpty();
  }

  private Salvaged salvage(byte[] damaged) throws IOException {
    return Salvaged.of(damaged, folder, false);
  }

  @ParameterizedTest
  @ValueSource(strings = {"PK\3\4", "Salted__", "7z\u00bc\u00af"})
  void aWrapperIsNotSearched(String magic) throws IOException {
    byte[] plain = file(11).select(0, 100).keys("user:", 0, 100).end();
    Path input = Files.write(folder.resolve("packed"), new RdbBytes(magic).raw(plain).end());
    try (InputFile file = InputFile.open(input)) {
      assertThatThrownBy(
              () -> new SnapshotSalvage(folder.resolve("out"), false, false).ofFile(file, "packed"))
          .isInstanceOf(UnsupportedFormatException.class)
          .hasMessageContaining("not searched");
    }
    assertThat(folder.resolve("out")).doesNotExist();
  }

  @Test
  void compressedBytesThatHaveLostTheirMarkAreNotTakenForKeys() throws IOException {
    RdbBytes rdb = file(11).select(0, 3000);
    Random random = new Random(1);
    for (int i = 0; i < 3000; i++) {
      String text = Long.toString(random.nextLong(), 36);
      rdb.head(0, text)
          .strings(
              i % 8 == 0
                  ? "the same old text, which a compressor replaces"
                  : Long.toString(random.nextLong(), 36));
    }
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = Compression.LZ4.compress(packed)) {
      out.write(rdb.end());
    }
    assertThatThrownBy(() -> Salvaged.of(zeroed(packed.toByteArray(), 0, 512), folder, false))
        .isInstanceOf(UnsupportedFormatException.class)
        .hasMessageContaining("compressed");
  }
}
