package rdbkit.format.check;

import static org.assertj.core.api.Assertions.assertThat;

import com.github.luben.zstd.Zstd;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import rdbkit.format.check.Report.Status;
import rdbkit.format.internal.io.Crc64;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.InputFile;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.ValueSink;
import rdbkit.testing.DamagedCase;
import rdbkit.testing.Fixture;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.TestFiles;

class RdbCheckTest {
  @TempDir Path folder;

  @ParameterizedTest
  @MethodSource("rdbkit.testing.TestFiles#fixtures")
  void aFixtureIsSoundAndLoadsExactlyWhereTheReportSays(Fixture fixture) throws IOException {
    Report report = check(fixture.rdb());
    assertThat(report.findings()).isEmpty();
    assertThat(report.facts()).containsEntry("keys", (long) fixture.expected().size());

    List<?> servers = (List<?>) report.facts().get("loadsIn");
    assertThat(RealServer.refusal(Reference.REDIS_7, fixture.rdb()).isEmpty())
        .isEqualTo(servers.contains("redis-7.0"));
    assertThat(RealServer.refusal(Reference.VALKEY_9, fixture.rdb()).isEmpty())
        .isEqualTo(servers.contains("valkey-9.1"));
  }

  static List<DamagedCase> cases() {
    return TestFiles.damagedCases().stream()
        .filter(row -> row.check().equals("check-rdb"))
        .toList();
  }

  @ParameterizedTest
  @MethodSource("cases")
  void aDamagedSampleGetsItsVerdictAndOffsetFromAFileOrAStream(DamagedCase sample)
      throws IOException {
    byte[] bytes = Files.readAllBytes(sample.target());
    for (Report report :
        List.of(check(sample.target()), check(bytes), check(Zstd.compress(bytes)))) {
      assertThat(report.status()).isEqualTo(sample.sound() ? Status.SOUND : Status.DAMAGED);
      if (sample.offset() != null)
        assertThat(report.findings().get(0).offset()).isEqualTo(sample.offset());
    }
  }

  @Test
  void aSlotImportIsSoundButNeedsClusterMode() throws IOException {
    byte[] file = new RdbBytes("VALKEY080").hex("f3").strings("a".repeat(40)).hex("01 05 06").end();

    Report report = check(file);

    assertThat(report.status()).isEqualTo(Status.SOUND);
    assertThat(report.findings()).extracting(Finding::code).containsExactly("cluster-only");
  }

  @Test
  void publicFilesAreSoundButForThreeKnownOnes() throws IOException {
    for (Path file : TestFiles.publicRdbs()) {
      String expected =
          switch (file.getFileName().toString()) {
            case "future_v19.rdb" -> "UNSUPPORTED unsupported-version";
            // Redis 8.8 refuses both: one counts 2 fields as 255, the other 118 entries as 120.
            case "zipmap_big_len.rdb" -> "DAMAGED bad-zipmap";
            case "stream_listpacks_1.rdb" -> "DAMAGED stream-length";
            default -> "SOUND";
          };
      Report report = check(file);
      String code = report.status() == Status.SOUND ? "" : " " + report.findings().get(0).code();
      assertThat(report.status() + code).as("%s", file).isEqualTo(expected);
    }
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      set member twice        | 02 016b 02 0161 0161                                  | duplicate-member
      as text and as integer  | 02 016b 02 0137 c007                                  | duplicate-member
      hash field twice        | 04 016b 02 0161 0131 0161 0132                        | duplicate-field
      zset member twice       | 03 016b 02 0161 0131 0161 0132                        | duplicate-member
      binary NaN              | 05 016b 01 0161 000000000000f87f                      | nan-score
      text NaN                | 03 016b 01 0161 fd                                    | nan-score
      field without a value   | 10 016b 0a 0a000000 0100 816102 ff                    | bad-listpack
      listpack count          | 14 016b 0a 0a000000 0200 816102 ff                    | bad-listpack
      listpack back-length    | 14 016b 0a 0a000000 0100 816103 ff                    | bad-listpack
      intset out of order     | 0b 016b 0c 02000000 02000000 0700 ffff                | bad-intset
      intset width            | 0b 016b 0b 03000000 01000000 010000                   | bad-intset
      ziplist previous size   | 0a 016b 11 11000000 0e000000 0200 00026869 05f8 ff    | bad-ziplist
      ziplist last entry      | 0a 016b 11 11000000 0d000000 0200 00026869 04f8 ff    | bad-ziplist
      zipmap count            | 09 016b 08 02 0161 0200 6869 ff                       | bad-zipmap
      quicklist node kind     | 12 016b 01 03 0161                                    | bad-quicklist
      LZF before its start    | 00 016b c3 04 05 0061 4005                            | bad-lzf
      LZF too short           | 00 016b c3 02 05 0061                                 | bad-lzf
      stream length           | 0f 016b 00 01 0000 00                                 | stream-length
      key twice               | 00 016b 0131 00 016b 0132                             | duplicate-key
      """)
  void damageUnderARightChecksumIsFoundAndAServerRefusesItToo(
      String name, String records, String code) throws IOException {
    Path file = damagedAtKeyK(records, code);
    assertThat(RealServer.refusal(Reference.VALKEY_9, file, "sanitize-dump-payload yes"))
        .isPresent();
  }

  /** Valkey 9.1.2 refuses it, but none of the pinned servers does. */
  @Test
  void aNanInAListpackIsDamageThoughAServerServesIt() throws IOException {
    Path file = damagedAtKeyK("11 016b 0f 0f000000 0200 816102 836e616e04 ff", "nan-score");
    try (RealServer server = RealServer.load(Reference.VALKEY_9, file)) {
      assertThat(server.connect().call("ZSCORE", "k", "a").toString()).contains("nan");
    }
  }

  private Path damagedAtKeyK(String records, String code) throws IOException {
    byte[] bytes = new RdbBytes("REDIS0011").hex("fe00").hex(records).end();
    Report report = check(bytes);
    assertThat(report.status()).isEqualTo(Status.DAMAGED);
    assertThat(report.findings())
        .singleElement()
        .satisfies(
            finding -> {
              assertThat(finding.code()).isEqualTo(code);
              assertThat(finding.key()).hasToString("k");
            });
    return Files.write(folder.resolve("dump.rdb"), bytes);
  }

  @Test
  void theSameKeyInTwoDatabasesIsNoDuplicate() throws IOException {
    assertThat(
            check(
                    new RdbBytes("REDIS0011")
                        .select(0, 9)
                        .keys("k", 0, 9)
                        .select(1, 9)
                        .keys("k", 0, 9)
                        .end())
                .findings())
        .isEmpty();
  }

  @Test
  void aLateDuplicateInALargeSetIsFound() throws IOException {
    RdbBytes rdb = new RdbBytes("REDIS0011").head(2, "k").length(100_001);
    for (int i = 0; i <= 100_000; i++) rdb.strings("m" + i % 100_000);
    assertThat(check(rdb.end()).findings().get(0).damage().found()).isEqualTo("\"m0\" again");
  }

  @Test
  void anUnknownTypeIsUnsupportedOnlyUnderARightChecksum() throws IOException {
    byte[] bytes = new RdbBytes("REDIS0011").head(99, "k").strings("v").end();
    assertThat(check(bytes).status()).isEqualTo(Status.UNSUPPORTED);
    bytes[9] = 98;
    assertThat(check(bytes).status()).isEqualTo(Status.DAMAGED);
  }

  @Test
  void trailingBytesAndModulesAreWarnings() throws IOException {
    byte[] module =
        new RdbBytes("REDIS0011").head(7, "k").hex("81 45e25238df912c03 05 027b7d 00").end();
    Report report = check(Arrays.copyOf(module, module.length + 5));
    assertThat(report.status()).isEqualTo(Status.SOUND);
    assertThat(report.findings())
        .extracting(Finding::code)
        .containsExactly("module-data", "trailing-bytes");
    assertThat(report.findings().get(0).message()).contains("RedisJSON");
    assertThat(report.findings().get(1).length()).isEqualTo(5);
  }

  @Test
  void theCauseIsNamed() throws IOException {
    byte[] sound = Files.readAllBytes(TestFiles.fixture("redis-7.0-scripts").rdb());
    String text = new String(sound, StandardCharsets.ISO_8859_1);
    assertThat(causeOf(RdbBytes.latin1(text.replace("\n", "\r\n")))).contains("line ends");
    assertThat(causeOf(new String(sound, StandardCharsets.UTF_8).getBytes(StandardCharsets.UTF_8)))
        .contains("saved as text");
    assertThat(causeOf(text.getBytes(StandardCharsets.UTF_8))).contains("Latin-1");
    assertThat(causeOf(Arrays.copyOf(sound, 4000))).contains("torn write");
    assertThat(causeOf(Arrays.copyOf(Arrays.copyOf(sound, 4096), sound.length)))
        .contains("power cut");
    assertThat(causeOf(new byte[0])).contains("empty");
    assertThat(check(RdbBytes.latin1("Salted__12345678")).status()).isEqualTo(Status.UNSUPPORTED);
  }

  @ParameterizedTest
  @CsvSource({"redis-2.8", "redis-5.0", "redis-8.8", "valkey-9.1"})
  void aFileCutOrChangedAnywhereGetsAVerdictInLittleMemory(String fixture) throws IOException {
    byte[] sound = Files.readAllBytes(TestFiles.fixture(fixture).rdb());
    Random random = new Random(fixture.hashCode());
    var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    for (int trial = 0; trial < 400; trial++) {
      int offset = trial < 100 ? trial : random.nextInt(sound.length);
      byte[] changed = sound.clone();
      changed[offset] ^= (byte) (1 + random.nextInt(255));
      long allocated = threads.getCurrentThreadAllocatedBytes();

      assertThat(check(Arrays.copyOf(sound, offset)).status())
          .as("cut at " + offset)
          .isEqualTo(Status.DAMAGED);
      // A changed version can be one that is unknown, or one without a checksum.
      Status status = check(changed).status();
      if (offset >= 9) assertThat(status).as("change at " + offset).isEqualTo(Status.DAMAGED);

      assertThat(threads.getCurrentThreadAllocatedBytes() - allocated).isLessThan(16 << 20);
    }
  }

  @Test
  void whatPassesUnderAMendedChecksumAlsoDecodes() throws IOException {
    byte[] sound = Files.readAllBytes(TestFiles.fixture("redis-8.8").rdb());
    Random random = new Random(7);
    int passed = 0;
    for (int trial = 0; trial < 600; trial++) {
      byte[] changed = sound.clone();
      changed[9 + random.nextInt(sound.length - 17)] = (byte) random.nextInt();
      LittleEndian.putLong(
          changed, sound.length - 8, Crc64.update(0, changed, 0, sound.length - 8));
      if (check(changed).status() != Status.SOUND) continue;
      new RdbReader(ByteInput.of(changed)).read((key, value) -> value.read(new ValueSink() {}));
      passed++;
    }
    assertThat(passed).isBetween(50, 550);
  }

  private String causeOf(byte[] bytes) throws IOException {
    return check(Files.write(folder.resolve("dump.rdb"), bytes)).findings().get(0).cause();
  }

  private static Report check(Path path) throws IOException {
    try (InputFile file = InputFile.open(path)) {
      return new PathCheck(FileKind.RDB).check(file).report();
    }
  }

  private static Report check(byte[] bytes) throws IOException {
    try (InputFile file = InputFile.of("-", new ByteArrayInputStream(bytes))) {
      return new PathCheck(FileKind.RDB).check(file).report();
    }
  }
}
