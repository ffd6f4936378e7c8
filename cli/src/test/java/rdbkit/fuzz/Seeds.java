package rdbkit.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.github.luben.zstd.Zstd;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.apache.commons.compress.compressors.lz4.FramedLZ4CompressorOutputStream;
import rdbkit.format.aof.AofReader;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.io.ByteInput;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.StoredValue;
import rdbkit.testing.DamagedCase;
import rdbkit.testing.Fixture;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.TestFiles;

/** Cuts the sample files into pieces small enough for a mutation to hit something that matters. */
final class Seeds {
  static final int MAX_BYTES = 4096;

  /** The end mark and a checksum of zero, which is not verified and so outlives any mutation. */
  private static final String UNCHECKED_END = "ff 0000000000000000";

  private static final int COMMANDS_PER_LOG = 8;
  private static final int BYTES_AROUND_DAMAGE = 300;

  private Seeds() {}

  /** An RDB of one key for each version and way of storing a value. */
  static List<byte[]> singleKeys() throws IOException {
    List<byte[]> seeds = new ArrayList<>();
    Set<String> seen = new HashSet<>();
    for (Fixture fixture : TestFiles.fixtures()) {
      byte[] rdb = Files.readAllBytes(fixture.rdb());
      String header = new String(rdb, 0, RdbVersion.HEADER_BYTES, ISO_8859_1);
      new RdbReader(ByteInput.of(rdb))
          .read(
              (key, value) -> {
                int start = (int) key.offset();
                byte[] record =
                    Arrays.copyOfRange(rdb, start, (int) ((StoredValue) value).endOffset());
                String kind = header + record[0] + key.encoding() + record.length / 512;
                if (record.length < MAX_BYTES / 2 && seen.add(kind)) {
                  seeds.add(unchecked(new RdbBytes(header).raw(record)));
                }
              });
    }
    return seeds;
  }

  /** The single keys, the damaged dumps, and the forms that no sample file has. */
  static List<byte[]> snapshots() throws IOException {
    List<byte[]> seeds = singleKeys();
    for (DamagedCase sample : TestFiles.damagedCases()) {
      if (sample.check().equals("check-rdb")) seeds.add(Files.readAllBytes(sample.target()));
    }
    byte[] small = unchecked(new RdbBytes("VALKEY081").aux("a", "b").select(1, 3).keys("k", 0, 3));
    var lz4 = new ByteArrayOutputStream();
    try (var out = new FramedLZ4CompressorOutputStream(lz4)) {
      out.write(small);
    }
    String roaring = "0100000000000000 00000000 3a300000 01000000 0000 0100 10000000 0100 0700";
    long later = 4_102_444_800_000L;
    List.of(
            new RdbBytes("VCS").hex("01 01 00 01").raw(lz4.toByteArray()),
            new RdbBytes("VCS").hex("01 02 00 01").raw(Zstd.compress(small)),
            new RdbBytes("$" + small.length + "\r\n").raw(small),
            new RdbBytes("REDIS0003")
                .head(9, "zipmap")
                .string(RdbBytes.parseHex("01 0161 010062 ff")),
            new RdbBytes("REDIS0009").head(7, "module").hex("81 45e25238df912c00 0205 050161 00"),
            new RdbBytes("REDIS0009")
                .aux("df-ver", "df-v1.30.0")
                .head(31, "h")
                .length(1)
                .strings("f", "v", "-1"),
            new RdbBytes("REDIS0010").hex("f5").strings("#!lua name=a\n"),
            new RdbBytes("REDIS0015").head(31, "h").length(1).length(1).strings("c", "3"),
            new RdbBytes("REDIS0015").head(29, "h").length(0).listpack("d").listpack("0", "4"),
            new RdbBytes("REDIS0016").head(33, "bits").length(2).string(RdbBytes.parseHex(roaring)),
            new RdbBytes("REDIS0017")
                .head(34, "s")
                .longLe(later)
                .listpack("a", "" + later, "b", "0"),
            new RdbBytes("REDIS0017").head(35, "s").longLe(later).length(1).length(6).strings("c"))
        .forEach(rdb -> seeds.add(unchecked(rdb)));
    seeds.addAll(List.of(small, Zstd.compress(small)));
    return seeds;
  }

  static byte[] unchecked(RdbBytes rdb) {
    byte[] bytes = rdb.hex(UNCHECKED_END).end();
    return Arrays.copyOf(bytes, bytes.length - 1 - Long.BYTES);
  }

  /** Runs of commands from real logs, each with a command that no earlier run has. */
  static List<byte[]> commandRuns() throws IOException {
    List<byte[]> seeds = new ArrayList<>();
    Set<String> names = new HashSet<>();
    for (Fixture fixture : TestFiles.fixtures()) {
      try (AofReader aof = AofReader.of(Layout.of(fixture.aof()), (key, value) -> {})) {
        var run = new ByteArrayOutputStream();
        boolean isNew = false;
        for (int count = 1; aof.next(); count++) {
          run.writeBytes(CommandWriter.encode(aof.log().command()));
          isNew |= names.add(aof.log().command().arg(0).toString() + aof.log().command().count());
          if (count < COMMANDS_PER_LOG || aof.log().inTransaction()) continue;
          if (isNew && run.size() <= MAX_BYTES) seeds.add(run.toByteArray());
          run.reset();
          isNew = false;
          count = 0;
        }
      }
    }
    return seeds;
  }

  /** The runs of commands, one with a preamble, and the surroundings of each known damage. */
  static List<byte[]> logs() throws IOException {
    List<byte[]> seeds = commandRuns();
    byte[] preamble = unchecked(new RdbBytes("REDIS0011").keys("k", 0, 3));
    seeds.add(joined(preamble, RdbBytes.latin1("#TS:1700000000\r\n"), seeds.get(0)));
    for (DamagedCase sample : TestFiles.damagedCases()) {
      if (sample.offset() == null || !sample.target().toString().endsWith(".aof")) continue;
      byte[] log = Files.readAllBytes(sample.target());
      int from = sample.offset().intValue();
      int to = Math.min(log.length, from + BYTES_AROUND_DAMAGE);
      seeds.add(joined(seeds.get(0), Arrays.copyOfRange(log, from, to), seeds.get(1)));
    }
    return seeds;
  }

  /** The content of each file in {@code testdata} whose name ends so. */
  static List<byte[]> files(String ending) throws IOException {
    List<byte[]> seeds = new ArrayList<>();
    try (var files = Files.walk(TestFiles.testdata(""))) {
      for (Path file : files.filter(path -> path.toString().endsWith(ending)).sorted().toList()) {
        seeds.add(Files.readAllBytes(file));
      }
    }
    return seeds;
  }

  static byte[] joined(byte[]... pieces) {
    var all = new ByteArrayOutputStream();
    for (byte[] piece : pieces) all.writeBytes(piece);
    return all.toByteArray();
  }
}
