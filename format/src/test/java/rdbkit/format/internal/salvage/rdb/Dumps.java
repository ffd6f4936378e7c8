package rdbkit.format.internal.salvage.rdb;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import rdbkit.format.internal.salvage.rdb.Salvaged.Stored;
import rdbkit.testing.Injury;
import rdbkit.testing.RdbBytes;

/** Builds, damages and compares the dumps of the salvage tests. */
final class Dumps {
  private Dumps() {}

  static RdbBytes file(int version) {
    return new RdbBytes("REDIS%04d".formatted(version)).aux("redis-ver", "7.2.0");
  }

  static byte[] zeroed(byte[] original, int from, int to) {
    return Injury.of(Injury.Kind.OVERWRITE, original, from, to, new byte[to - from]).damaged();
  }

  static List<String> names(String prefix, int from, int to) {
    return IntStream.range(from, to).mapToObj(i -> prefix + i).toList();
  }

  static List<String> contents(List<Stored> records) {
    List<String> contents = new ArrayList<>();
    for (Stored record : records) contents.add(record.db() + " " + record.bytes().hashCode());
    return contents;
  }
}
