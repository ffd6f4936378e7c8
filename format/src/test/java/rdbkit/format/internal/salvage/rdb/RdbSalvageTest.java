package rdbkit.format.internal.salvage.rdb;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static rdbkit.format.internal.salvage.rdb.Dumps.contents;
import static rdbkit.format.internal.salvage.rdb.Dumps.file;
import static rdbkit.format.internal.salvage.rdb.Dumps.names;
import static rdbkit.format.internal.salvage.rdb.Dumps.zeroed;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.format.check.Finding;
import rdbkit.format.check.Report;
import rdbkit.format.internal.salvage.rdb.Salvaged.Stored;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.repair.SnapshotSalvage;
import rdbkit.testing.DamagedCase;
import rdbkit.testing.Fixture;
import rdbkit.testing.Injury;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.TestFiles;

/** A salvage keeps what is whole, and reports what is not. */
class RdbSalvageTest {
  @TempDir Path folder;

  static List<DamagedCase> cases() {
    return TestFiles.damagedCases().stream()
        .filter(row -> row.check().equals("check-rdb") && "salvage".equals(row.repair()))
        .toList();
  }

  @ParameterizedTest
  @MethodSource("cases")
  void aDamagedSampleLoadsAsExpected(DamagedCase sample) throws IOException {
    Salvaged salvaged = salvage(Files.readAllBytes(sample.target()));
    assertThat(salvaged.report().status()).isEqualTo(Report.Status.REPAIRED);
    assertThat(sample.differences(RealServer.datasetOf(Reference.REDIS_7, salvaged.output())))
        .isEmpty();
  }

  @ParameterizedTest
  @MethodSource("rdbkit.testing.TestFiles#fixtures")
  void aSoundFileKeepsEveryRecordAndALostHeaderIsRestored(Fixture fixture) throws IOException {
    byte[] original = Files.readAllBytes(fixture.rdb());
    Salvaged sound = salvage(original);
    assertThat(sound.report().findings()).isEmpty();
    assertThat(contents(sound.kept())).isEqualTo(contents(Salvaged.records(original)));

    Salvaged headless = salvage(zeroed(original, 0, 9));
    assertThat(headless.codes()).containsExactly("header-restored");
    assertThat(Files.readAllBytes(headless.output())).startsWith(Arrays.copyOf(original, 9));
    assertThat(contents(headless.kept())).isEqualTo(contents(Salvaged.records(original)));
  }

  @Test
  void oneFlippedBitIsCorrectedWhereverItIsAndItsKeyNamed() throws IOException {
    byte[] original = Files.readAllBytes(TestFiles.fixture("redis-7.0-scripts").rdb());
    List<Stored> records = Salvaged.records(original);
    Random random = new Random(3);
    for (int trial = 0; trial < 120; trial++) {
      int offset = 9 + random.nextInt(original.length - 9);
      byte[] damaged = original.clone();
      damaged[offset] ^= (byte) (1 << random.nextInt(8));

      Salvaged salvaged = salvage(damaged);

      assertThat(contents(salvaged.kept())).as("offset " + offset).isEqualTo(contents(records));
      Finding finding = salvaged.report().findings().get(0);
      assertThat(finding.offset()).isEqualTo(offset);
      assertThat(finding.key())
          .isEqualTo(
              records.stream()
                  .filter(record -> record.start() <= offset && offset < record.end())
                  .map(record -> Bytes.wrap(RdbBytes.latin1(record.name())))
                  .findAny()
                  .orElse(null));
    }
  }

  @Test
  void aWrongChecksumThatNothingExplainsSaysThatAValueMayBeAltered() throws IOException {
    byte[] damaged = file(11).select(0, 3).keys("user:", 0, 3).end();
    damaged[damaged.length - 12] ^= 1;
    damaged[damaged.length - 50] ^= 1;
    Salvaged salvaged = salvage(damaged);
    assertThat(salvaged.kept()).hasSize(3);
    assertThat(salvaged.report().findings().get(0).message()).contains("some value may be altered");
  }

  @Test
  void aValueThatRunsOnIntoAHashWithExpiryCostsOnlyItsOwnKey() throws IOException {
    byte[] original = Files.readAllBytes(TestFiles.fixture("redis-8.0").rdb());

    Salvaged salvaged =
        salvage(Injury.of(Injury.Kind.DELETION, original, 1311, 1313, new byte[0]).damaged());

    assertThat(contents(salvaged.kept()))
        .isEqualTo(
            contents(Salvaged.records(original).stream().filter(r -> r.start() != 1309).toList()));
  }

  @Test
  void aStrayLengthIsNotReadIntoMemory() throws IOException {
    RdbBytes file = file(11).select(0, 200).keys("user:", 0, 100).raw(new byte[64]);
    byte[] damaged =
        file.keys("user:", 100, 101)
            .hex("00")
            .length(24 << 20)
            .raw(new byte[25 << 20])
            .keys("user:", 101, 200)
            .end();
    var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    try (FileChannel channel =
        FileChannel.open(Files.write(folder.resolve("stray.rdb"), damaged))) {
      long allocated = threads.getCurrentThreadAllocatedBytes();

      assertThat(RdbSalvage.ofSnapshot(channel, "stray.rdb").gaps()).isNotEmpty();

      assertThat(threads.getCurrentThreadAllocatedBytes() - allocated).isLessThan(20 << 20);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {6, 11})
  void aWrongLengthThatEndsAtATrueRecordGivesUpItsNeighboursToo(int version) throws IOException {
    RdbBytes rdb = version < 7 ? file(version).hex("fe00") : file(version).select(0, 101);
    int length = rdb.keys("user:", 0, 50).head(0, "user:500").size();
    int covered = rdb.strings("x".repeat(100)).keys("user:", 50, 80).size() - length - 2;
    byte[] damaged = rdb.keys("user:", 80, 100).end();
    damaged[length] = (byte) (0x40 | covered >> 8);
    damaged[length + 1] = (byte) covered;

    assertThat(salvage(damaged).names()).isEqualTo(names("user:", 0, 100));
  }

  @Test
  void aFalseRecordAfterABrokenHashDoesNotTakeTheKeysThatItCovers() throws IOException {
    byte[] original = Files.readAllBytes(TestFiles.fixture("redis-7.4").rdb());

    Salvaged salvaged =
        salvage(Injury.of(Injury.Kind.DELETION, original, 19819, 20414, new byte[0]).damaged());

    assertThat(
            Stream.concat(salvaged.kept().stream(), salvaged.setAside().stream())
                .map(Stored::bytes))
        .containsAll(
            Salvaged.records(original).stream()
                .filter(r -> r.start() > 20414)
                .map(Stored::bytes)
                .toList());
  }

  @Test
  void aKeyWithABinaryNameKeepsItsExpiry() throws IOException {
    RdbBytes file = file(11).select(0, 101).keys("user:", 0, 50).hex("fc").longLe(4102444800000L);
    file.head(20, "id\1\2\3").listpack("a", "b").keys("user:", 50, 100);
    byte[] original = file.end();

    Salvaged salvaged = salvage(Arrays.copyOf(original, original.length - 9));

    assertThat(contents(salvaged.kept())).isEqualTo(contents(Salvaged.records(original)));
  }

  @Test
  void aWrongLengthGivesUpTheNeighboursThatItSwallowed() throws IOException {
    RdbBytes rdb = file(11).select(0, 101).keys("user:", 0, 50).head(0, "user:500");
    int length = rdb.size();
    byte[] damaged = rdb.strings("x".repeat(100)).keys("user:", 50, 100).end();
    damaged[length] = 0x42;
    damaged[length + 1] = 0x01;

    Salvaged salvaged = salvage(damaged);

    assertThat(salvaged.names()).isEqualTo(names("user:", 0, 100));
    assertThat(salvaged.facts("dropped").get(0).get("keys"))
        .isEqualTo(List.of(Bytes.utf8("user:500")));
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 18})
  void aHoleInALargeCollectionCostsOnlyThatKeyOrTheElementsInIt(int type) throws IOException {
    RdbBytes rdb =
        file(11).select(0, 3).head(0, "before").strings("1").head(type, "large").length(2000);
    List<String> elements = names("element-", 0, 2000);
    for (String element : elements) {
      if (type == 18) {
        rdb.length(2).listpack(element);
      } else {
        rdb.strings(element);
      }
    }
    byte[] damaged = zeroed(rdb.head(0, "after").strings("2").end(), 8192, 12288);

    assertThat(salvage(damaged).names()).containsExactly("before", "after");

    Salvaged partial = Salvaged.of(damaged, folder, true);
    assertThat(partial.listed("partial")).containsExactly("large");
    try (RealServer server = RealServer.load(Reference.REDIS_8, partial.output())) {
      String size = server.connect().run((type == 2 ? "SCARD" : "LLEN") + " large").toString();
      int kept = Integer.parseInt(size.replaceAll("\\D", ""));
      String left = new String(damaged, StandardCharsets.ISO_8859_1);
      assertThat(kept)
          .isBetween(left.split("element-", -1).length - 4, left.split("element-", -1).length);
    }
  }

  @Test
  void aStringWithAHoleInItIsNamedAsSuspect() throws IOException {
    byte[] original =
        file(11)
            .select(0, 3)
            .keys("user:", 0, 1)
            .head(0, "large")
            .string(Injury.noise(50_000, new Random(1)))
            .keys("user:", 1, 2)
            .end();
    Salvaged salvaged = salvage(zeroed(original, 8192, 8704));
    assertThat(salvaged.kept()).hasSize(3);
    assertThat(salvaged.listed("suspect")).containsExactly("large");
  }

  @Test
  void aFileOfBinaryKeysSurvivesManyHolesAndALostStart() throws IOException {
    Random random = new Random(5);
    RdbBytes rdb = file(11).select(0, 3000);
    for (int i = 0; i < 3000; i++)
      rdb.hex("00").string(Injury.noise(16, random)).string(Injury.noise(40, random));
    byte[] original = rdb.end();
    byte[] damaged = original.clone();
    for (int hole = 0; hole < original.length - 512; hole += 16384)
      Arrays.fill(damaged, hole, hole + 512, (byte) 0);
    List<Stored> spared =
        Salvaged.records(original).stream()
            .filter(
                record ->
                    Arrays.equals(
                        original,
                        (int) record.start(),
                        (int) record.end(),
                        damaged,
                        (int) record.start(),
                        (int) record.end()))
            .toList();

    assertThat(contents(salvage(damaged).kept())).isEqualTo(contents(spared));
  }

  @Test
  void droppedBytesAreSavedAndTheReplicationIdIsNot() throws IOException {
    RdbBytes rdb = file(11).aux("repl-id", "a".repeat(40)).select(0, 4).keys("user:", 0, 3);
    int start = rdb.size();
    Salvaged salvaged = salvage(Arrays.copyOf(rdb.keys("user:", 3, 4).end(), start + 12));

    assertThat(Files.readString(folder.resolve("out.rdb.dropped")))
        .isEqualTo("--- offset " + start + " length 12 of dump.rdb\n\0\6user:3\31the\n");
    assertThat(Files.readString(salvaged.output(), StandardCharsets.ISO_8859_1))
        .contains("redis-ver")
        .doesNotContain("repl-id");
    assertThat(salvaged.codes()).contains("keys-missing");
  }

  @ParameterizedTest
  @ValueSource(strings = {"REDIS0099", "REDIS0016", "VALKEY081"})
  void anUnknownOrUntriedVersionIsNotRepaired(String header) {
    byte[] whole = new RdbBytes(header).select(0, 3).keys("user:", 0, 3).end();
    assertThatThrownBy(() -> salvage(Arrays.copyOf(whole, 60)))
        .isInstanceOf(UnsupportedFormatException.class);
  }

  @ParameterizedTest
  @CsvSource({"1, -2", "1, 1", "2, -70", "2, 0", "3, 1", "5, 9999"})
  void theFirstKeyAfterMegabytesOfNoiseIsFound(int pieces, int more) throws IOException {
    byte[] noise = Injury.noise(pieces * WideSearch.PIECE_BYTES + more, new Random(pieces));
    noise[0] = (byte) 0xbf;
    RdbBytes file = file(11).select(0, 100).keys("user:", 0, 50);
    int at = file.size();
    byte[] original = file.keys("user:", 50, 100).end();

    assertThat(salvage(Injury.of(Injury.Kind.INSERTION, original, at, at, noise).damaged()).names())
        .isEqualTo(names("user:", 0, 100));
  }

  @Test
  void onlyATrueModuleIdMakesTheOldModuleLayoutUnsupported() throws IOException {
    RdbBytes stray = file(8).select(0, 100).keys("user:", 0, 50).head(6, "stray").length(7);
    RdbBytes module = file(8).select(0, 1).head(6, "json").hex("8145e25238df912c03");

    assertThat(salvage(stray.keys("user:", 50, 100).end()).names())
        .isEqualTo(names("user:", 0, 100));
    assertThatThrownBy(() -> salvage(module.end()))
        .isInstanceOf(UnsupportedFormatException.class)
        .hasMessageContaining("ReJSON-RL");
  }

  private Salvaged salvage(byte[] damaged) throws IOException {
    return Salvaged.of(damaged, folder, false);
  }

  @Test
  void aCutBetweenRecordsSaysThatAnUnknownAmountIsMissing() throws IOException {
    SnapshotSalvage salvage = new SnapshotSalvage(folder.resolve("out.rdb"), false, false);
    Path cut =
        Files.write(
            folder.resolve("cut.rdb"),
            Arrays.copyOf(
                file(6).hex("fe00").keys("user:", 0, 20).end(),
                file(6).hex("fe00").keys("user:", 0, 10).size()));
    try (InputFile file = InputFile.open(cut)) {
      assertThat(salvage.ofFile(file, "cut.rdb").findings())
          .anyMatch(finding -> finding.message().contains("an unknown amount is missing"));
    }
    assertThat(salvage.losses().keptKeys()).isEqualTo(10);
    assertThat(salvage.losses().isUnbounded()).isTrue();
  }

  @Test
  void aKeyWhoseNameIsOverwrittenIsListedAndItsOldNameCountsAsLost() throws IOException {
    RdbBytes rdb = file(11).select(0, 100).keys("user:", 0, 50);
    int name = rdb.size() + 2;
    byte[] damaged = rdb.keys("user:", 50, 100).end();
    Arrays.fill(damaged, name, name + 4, (byte) 1);
    Salvaged salvaged = salvage(damaged);
    assertThat(salvaged.listed("suspect")).containsExactly("\1\1\1\1:50");
    assertThat(salvaged.facts("doubts"))
        .extracting(doubt -> doubt.get("kind"))
        .contains("lost-keys");
  }
}
