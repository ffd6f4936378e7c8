package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import rdbkit.format.check.Finding;
import rdbkit.format.check.Report;
import rdbkit.format.internal.salvage.LossReport;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.StoredValue;

/** What one salvage of some bytes left in a folder. */
record Salvaged(Path output, Report report, List<Stored> kept, List<Stored> setAside) {
  /** A key's record; its name and bytes have a character for each byte. */
  record Stored(int db, String name, String bytes, long start, long end) {}

  static Salvaged of(byte[] damaged, Path folder, boolean keepPartial) throws IOException {
    Path input = Files.write(folder.resolve("dump.rdb"), damaged);
    Path output = folder.resolve("out.rdb");
    Path unplaced = folder.resolve("out.rdb.unplaced.rdb");
    Files.deleteIfExists(unplaced);
    try (FileChannel channel = FileChannel.open(input);
        LossReport losses = new LossReport(output, true);
        var out = Files.newOutputStream(output)) {
      RdbSalvage.ofSnapshot(channel, "dump.rdb").writeTo(out, losses, keepPartial);
      return new Salvaged(
          output,
          losses.finish("dump.rdb", "rdb"),
          records(Files.readAllBytes(output)),
          Files.exists(unplaced) ? records(Files.readAllBytes(unplaced)) : List.of());
    }
  }

  static List<Stored> records(byte[] rdb) throws IOException {
    List<Stored> records = new ArrayList<>();
    new RdbReader(ByteInput.of(rdb))
        .read(
            (key, value) -> {
              int start = (int) key.offset();
              int end = (int) ((StoredValue) value).endOffset();
              String bytes = new String(rdb, start, end - start, StandardCharsets.ISO_8859_1);
              records.add(new Stored(key.db(), text(key.name().toBytes()), bytes, start, end));
            });
    return records;
  }

  List<String> names() {
    return kept.stream().map(Stored::name).toList();
  }

  List<String> codes() {
    return report.findings().stream().map(Finding::code).toList();
  }

  /** The keys of the report's {@code suspect} or {@code partial} list. */
  List<String> listed(String list) {
    return facts(list).stream().map(entry -> text((Bytes) entry.get("key"))).toList();
  }

  @SuppressWarnings("unchecked")
  List<Map<String, Object>> facts(String list) {
    return (List<Map<String, Object>>)
        ((Map<String, Object>) report.facts().get("salvage")).get(list);
  }

  private static String text(Bytes bytes) {
    return new String(bytes.array(), StandardCharsets.ISO_8859_1);
  }
}
