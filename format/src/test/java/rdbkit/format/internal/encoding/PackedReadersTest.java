package rdbkit.format.internal.encoding;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.testing.RdbBytes;

class PackedReadersTest {
  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      intset   | 02000000 02000000 ffff 0700               | -1 7
      ziplist  | 11000000 0e000000 0200 00026869 04f8 ff   | hi 7
      zipmap   | 01 0161 0200 6869 ff                      | a hi
      listpack | 0d000000 0200 82686903 0701 ff            | hi 7
      """)
  void theEntriesAreReadAndNoChangeOfOneByteEscapesAsAnotherException(
      String encoding, String hex, String entries) throws DamageException {
    byte[] bytes = RdbBytes.parseHex(hex);
    assertThat(String.join(" ", read(reader(encoding), bytes))).isEqualTo(entries);
    for (int offset = 0; offset < bytes.length; offset++) {
      for (int value = 0; value < 256; value++) {
        byte[] changed = bytes.clone();
        changed[offset] = (byte) value;
        try {
          assertThat(read(reader(encoding), changed)).hasSizeLessThan(bytes.length);
        } catch (DamageException e) {
          assertThat(e.damage().offset()).isBetween(0L, (long) bytes.length);
        }
      }
    }
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      unknown width  | 03000000 01000000 010000    |  0 | width 2, 4 or 8    | 3
      count too high | 02000000 03000000 0100      |  4 | 6 bytes of members | 2
      out of order   | 02000000 02000000 0700 ffff | 10 | a member above 7   | -1
      """)
  void aDamagedIntsetIsReportedAtTheBadField(
      String name, String hex, long offset, String expected, String found) {
    var thrown =
        catchThrowableOfType(
            DamageException.class, () -> read(new IntsetReader(), RdbBytes.parseHex(hex)));
    assertThat(thrown.damage()).isEqualTo(new Damage("bad-intset", offset, expected, found));
  }

  @Test
  void aListpackReadsBackAcrossEveryWidth() throws DamageException {
    Random random = new Random(1);
    List<String> entries = new ArrayList<>(List.of("", "-0", "007", "9223372036854775808"));
    for (int bits = 0; bits < 64; bits++)
      entries.addAll(
          List.of("" + (random.nextLong() >> bits), "" + (1L << bits), "" + ((-1L << bits) - 1)));
    for (int length : new int[] {63, 64, 125, 126, 4095, 4096, 16377, 16378, 16379})
      entries.add("x".repeat(length));
    ListpackBuilder builder = new ListpackBuilder();
    for (String entry : entries) builder.add(Slice.utf8(entry));
    assertThat(read(new ListpackReader(), builder.build(new Slice()).toByteArray()))
        .isEqualTo(entries);
  }

  @Test
  void bothFormsOfAnAmbiguousBackLengthAreReadAndTold() throws DamageException {
    String entry = "x".repeat(16378);
    Slice listpack = new ListpackBuilder().add(Slice.utf8(entry)).build(new Slice());
    ListpackReader reader = new ListpackReader();
    assertThat(read(reader, listpack.toByteArray())).containsExactly(entry);
    assertThat(reader.sawLongBackLength()).isTrue();

    Listpack.shortenBackLengths(listpack);
    assertThat(read(reader, listpack.toByteArray())).containsExactly(entry);
    assertThat(reader.sawShortBackLength()).isTrue();
  }

  private static PackedReader reader(String encoding) {
    return switch (encoding) {
      case "intset" -> new IntsetReader();
      case "ziplist" -> new ZiplistReader();
      case "zipmap" -> new ZipmapReader();
      default -> new ListpackReader();
    };
  }

  private static List<String> read(PackedReader reader, byte[] bytes) throws DamageException {
    List<String> entries = new ArrayList<>();
    reader.open(Slice.of(bytes));
    while (reader.next())
      entries.add(reader.text(new Slice(), new byte[Integers.MAX_LENGTH]).toString());
    return entries;
  }
}
