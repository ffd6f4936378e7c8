package rdbkit.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.testing.LargeDump;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.Threads;

/** What a subcommand prints does not depend on the number of cores. */
class CoresTest {
  private static final int SAME_KEYS = 80_000;

  @TempDir static Path folder;

  @BeforeAll
  static void writeDumps() throws IOException {
    byte[] sound = LargeDump.from("redis-8.0", 1);
    Files.write(folder.resolve("sound.rdb"), sound);
    Files.write(folder.resolve("cut.rdb"), Arrays.copyOf(sound, 2_000_000));
    Files.write(folder.resolve("before.rdb"), plain("gone", "old"));
    Files.write(folder.resolve("after.rdb"), plain("new", "changed"));
    Files.write(folder.resolve("lzf.rdb"), withBadLzf());
    Files.write(folder.resolve("twice.rdb"), plain("k5", "old"));
  }

  private static byte[] plain(String name, String value) {
    return new RdbBytes("REDIS0011")
        .select(0, 0)
        .keys("k", 0, SAME_KEYS - 20_000)
        .head(0, name)
        .strings("")
        .head(0, "both")
        .strings(value)
        .keys("k", SAME_KEYS - 20_000, SAME_KEYS)
        .end();
  }

  /** One string refers to a byte before its start, under a right checksum. */
  private static byte[] withBadLzf() {
    return new RdbBytes("REDIS0011")
        .select(0, 0)
        .keys("k", 0, SAME_KEYS - 20_000)
        .head(0, "bad")
        .hex("c3040400612001")
        .keys("k", SAME_KEYS - 20_000, SAME_KEYS)
        .end();
  }

  private static TestCli run(int threads, String line) throws Exception {
    List<String> words = new ArrayList<>();
    for (String word : line.split(" "))
      words.add(word.endsWith(".rdb") ? folder.resolve(word).toString() : word);
    byte[] input = Files.readAllBytes(folder.resolve("sound.rdb"));
    return Threads.with(threads, () -> TestCli.runOn(input, words));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          0 | check-rdb sound.rdb --json
          1 | check-rdb cut.rdb --json
          1 | check-rdb twice.rdb --json
          0 | inspect sound.rdb --json --now 1800000000
          1 | inspect cut.rdb --json --now 1800000000
          0 | inspect before.rdb --key both
          0 | inspect before.rdb --grep 59999
          0 | convert sound.rdb --to jsonl
          0 | convert - --to resp
          0 | convert sound.rdb --to csv --match family1:*
          0 | convert sound.rdb --to rdb --shift-expiry 1d
          0 | convert sound.rdb --to rdb --target redis-6.2 --lossy
          0 | convert sound.rdb --to resp --db 7 --drop-expired --now 1800000000
          0 | convert before.rdb --to resp --exclude-grep number --expiry none
          1 | convert cut.rdb -o never.rdb
          1 | convert cut.rdb --to jsonl
          1 | convert cut.rdb --to rdb
          1 | convert lzf.rdb --to resp
          1 | convert twice.rdb --to csv
          1 | convert lzf.rdb -o never.rdb
          1 | convert lzf.rdb -o never.rdb --to jsonl
          1 | convert lzf.rdb -o never.rdb --match other
          1 | inspect lzf.rdb --json --now 1800000000
          0 | diff sound.rdb -
          0 | diff sound.rdb - --expiry-tolerance 5
          1 | diff before.rdb after.rdb --by-prefix --json
          """)
  void oneThreadAndFiveAgree(int exitCode, String line) throws Exception {
    TestCli alone = run(1, line).expect(exitCode);
    TestCli shared = run(5, line).expect(exitCode);
    assertThat(shared.err()).isEqualTo(alone.err());
    assertThat(Arrays.mismatch(shared.outBytes(), alone.outBytes())).isEqualTo(-1);
  }

  @Test
  void diffFindsAFewKeysAmongMany() throws Exception {
    assertThat(run(5, "diff before.rdb after.rdb").expect(1).out())
        .contains("- db 0 \"gone\"", "+ db 0 \"new\"", "~ db 0 \"both\"", "80,000");
  }
}
