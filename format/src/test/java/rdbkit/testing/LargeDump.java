package rdbkit.testing;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import rdbkit.format.io.ByteInput;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.StoredValue;
import rdbkit.format.record.ValueSink;

/** A dump that is read on several threads: a real server's values, again and again. */
public final class LargeDump {
  private static final int[] DATABASE_ENDS = {400_000, 2_800_000, 3_000_000};
  private static final int HEADER_BYTES = 9;

  /** A stored key, before and after its name. */
  private record Stored(byte[] head, byte[] value) {}

  private LargeDump() {}

  /** Among them are changes of database, a value larger than a block, and one that is a dump. */
  public static byte[] from(String fixture, long seed) throws IOException {
    byte[] small = Files.readAllBytes(TestFiles.fixture(fixture).rdb());
    List<Stored> keys = keysOf(small);
    Random random = new Random(seed);
    RdbBytes dump = new RdbBytes(new String(small, 0, HEADER_BYTES, StandardCharsets.US_ASCII));
    dump.aux("ctime", "1700000000");
    for (int db = 0, number = 0; db < DATABASE_ENDS.length; db++) {
      dump.select(7 * db, 0);
      while (dump.size() < DATABASE_ENDS[db]) {
        Stored key = keys.get(random.nextInt(keys.size()));
        dump.raw(key.head).strings("family" + random.nextInt(3) + ":" + number++).raw(key.value);
        if (random.nextInt(400) == 0)
          dump.head(0, "nested:" + number)
              .string(new RdbBytes("REDIS0009").keys("inner", 0, 300).end());
      }
    }
    return dump.head(0, "large").string(new byte[600_000]).keys("last:", 0, 20_000).end();
  }

  private static List<Stored> keysOf(byte[] dump) throws IOException {
    String text = new String(dump, StandardCharsets.ISO_8859_1);
    List<Stored> keys = new ArrayList<>();
    new RdbReader(ByteInput.of(dump))
        .read(
            (key, value) -> {
              int start = (int) key.offset();
              String name = new String(key.name().toByteArray(), StandardCharsets.ISO_8859_1);
              value.read(new ValueSink() {});
              int end = (int) ((StoredValue) value).endOffset();
              int at = text.indexOf((char) name.length() + name, start + 1);
              if (name.isEmpty() || at < 0 || at > start + 20 || end - start > 5000) return;
              keys.add(
                  new Stored(
                      Arrays.copyOfRange(dump, start, at),
                      Arrays.copyOfRange(dump, at + 1 + name.length(), end)));
            });
    return keys;
  }
}
