package rdbkit.fuzz;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.IntsetReader;
import rdbkit.format.internal.encoding.Listpack;
import rdbkit.format.internal.encoding.ListpackReader;
import rdbkit.format.internal.encoding.Lzf;
import rdbkit.format.internal.encoding.LzfCompressor;
import rdbkit.format.internal.encoding.PackedReader;
import rdbkit.format.internal.encoding.ZiplistReader;
import rdbkit.format.internal.encoding.ZipmapReader;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.ValueSink;
import rdbkit.testing.RdbBytes;

/** The encodings inside values. Every input is tried as each of them. */
final class EncodingsTarget implements FuzzTarget {
  /** The RDB types whose value is one string that holds a packed encoding. */
  private static final Set<Integer> PACKED_TYPES = Set.of(10, 11, 12, 13, 16, 17, 20);

  private static final int PADDING_BYTES = 16;

  @Override
  public List<byte[]> seeds() throws IOException {
    List<byte[]> seeds = new ArrayList<>();
    for (String hex : List.of("01 0161 010062 ff", "2d312e35652b33"))
      seeds.add(RdbBytes.parseHex(hex));
    ValueSink collector =
        new ValueSink() {
          @Override
          public void part(Slice bytes) {
            seeds.add(bytes.toByteArray());
            seeds.add(new LzfCompressor().compress(bytes).toByteArray());
          }
        };
    for (byte[] rdb : Seeds.singleKeys()) {
      if (!PACKED_TYPES.contains((int) rdb[RdbVersion.HEADER_BYTES])) continue;
      rdb[RdbVersion.HEADER_BYTES] = 0; // Read as a string, the value yields its encoding.
      new RdbReader(ByteInput.of(rdb)).read((key, value) -> value.read(collector));
    }
    return seeds;
  }

  @Override
  public void run(byte[] input, Path scratch) throws IOException {
    byte[] padding = new byte[PADDING_BYTES];
    Slice padded =
        new Slice().set(Seeds.joined(padding, input, padding), PADDING_BYTES, input.length);
    for (PackedReader reader :
        List.of(
            new ListpackReader(), new ZiplistReader(), new IntsetReader(), new ZipmapReader())) {
      List<String> entries = entries(reader, Slice.of(input));
      assertThat(entries(reader, padded)).as("with other bytes around").isEqualTo(entries);
      if (entries != null
          && reader instanceof ListpackReader listpack
          && !listpack.sawLongBackLength()) {
        assertThat(uncheckedEntriesFromTheEnd(input)).isEqualTo(entries);
      }
    }
    unpackBothWays(input);
    double score = Doubles.parse(padded);
    if (!Double.isNaN(score))
      assertThat(Doubles.parse(Slice.utf8(Doubles.format(score)))).isEqualTo(score);
    if (Integers.isCanonical(padded))
      assertThat(padded).hasToString(Long.toString(Integers.parse(padded)));
  }

  /** Null for damage. */
  private static List<String> entries(PackedReader reader, Slice packed) {
    List<String> entries = new ArrayList<>();
    try {
      reader.open(packed);
      while (reader.next())
        entries.add(reader.text(new Slice(), new byte[Integers.MAX_LENGTH]).toString());
      return entries;
    } catch (DamageException e) {
      return null;
    }
  }

  /** The server walks a listpack that was checked once with no further checks. */
  private static List<String> uncheckedEntriesFromTheEnd(byte[] listpack) {
    List<String> entries = new ArrayList<>();
    for (int index = listpack.length - 1; index > Listpack.HEADER_BYTES; ) {
      index = Listpack.previous(listpack, index);
      entries.add(
          0, Listpack.text(listpack, index, new Slice(), new byte[Integers.MAX_LENGTH]).toString());
    }
    return entries;
  }

  private static void unpackBothWays(byte[] input) throws IOException {
    // The pieces come out before the length is found to be wrong, which reveals the right one.
    var streamed = new ByteArrayOutputStream();
    catchThrowableOfType(
        DamageException.class,
        () -> new Lzf().transfer(ByteInput.of(input), input.length, Long.MAX_VALUE, streamed));
    int length = streamed.size();
    if (length == 0) return;
    byte[] whole = new byte[length];
    var checking =
        catchThrowableOfType(
            DamageException.class,
            () -> new Lzf().transfer(ByteInput.of(input), input.length, length, null));
    var decoding =
        catchThrowableOfType(
            DamageException.class,
            () -> Lzf.decode(ByteInput.of(input), input.length, whole, length));
    assertThat(decoding == null)
        .as("checking: %s; decoding: %s", checking, decoding)
        .isEqualTo(checking == null);
    if (decoding == null) assertThat(whole).isEqualTo(streamed.toByteArray());
  }
}
