package rdbkit.cli;

import java.io.IOException;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import rdbkit.cli.terminal.ExitCode;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.io.Slice;
import rdbkit.format.rdb.write.RdbWriter;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.ValueType;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;

/**
 * Runs the common commands on small files. The launcher has the JVM archive the classes that this
 * loads, and later runs start from that archive.
 */
public final class Rehearsal {
  private static final String DATASET =
      """
      {"key":"a","type":"string","expiresAtMs":4102444800000,"value":"packed packed packed packed"}
      {"key":"b","type":"list","value":["a","1"]}
      {"key":"c","type":"set","value":["1","2"]}
      {"key":"d","type":"zset","value":[["a",1.5]]}
      {"key":"e","type":"hash","value":{"a":"b"}}
      {"key":"f","type":"stream","value":{"entries":[{"id":"1-1","fields":[["a","b"]]}]}}
      """;

  private static final List<String> LINES =
      List.of(
          "convert ./in.jsonl -o ./dump.rdb",
          "convert ./dump.rdb --to resp -o ./log.aof",
          "convert ./log.aof --to aof-dir -o ./log",
          "convert ./dump.rdb",
          "check-rdb ./dump.rdb --json",
          "check-aof ./log ./log.aof ./large.aof",
          "inspect ./dump.rdb",
          "check-rdb ./large.rdb",
          "inspect ./large.rdb",
          "convert ./large.rdb --to resp -o ./large.resp",
          "diff ./large.rdb ./large.rdb");

  /** More than a check reads on one core. */
  private static final int LARGE_BYTES = 17 << 20;

  private Rehearsal() {}

  /** The one word is a directory for its files. */
  public static void main(String[] words) throws IOException {
    System.exit(run(Path.of(words[0]), Terminal.ofProcess()));
  }

  static int run(Path directory, Terminal terminal) throws IOException {
    Files.writeString(directory.resolve("in.jsonl"), DATASET);
    writeLargeLog(directory.resolve("large.aof"));
    writeLargeDump(directory.resolve("large.rdb"));
    int worst = ExitCode.OK;
    for (String line : LINES) {
      List<String> words = new ArrayList<>();
      for (String word : line.split(" ", -1)) {
        words.add(word.startsWith("./") ? directory.resolve(word).toString() : word);
      }
      worst = Math.max(worst, Main.run(words, terminal));
    }
    return worst;
  }

  /** More than is read on one core. */
  private static void writeLargeDump(Path path) throws IOException {
    Slice value = Slice.of(new byte[1000]);
    WriteOptions options = WriteOptions.of(Target.of(RdbVersion.of(9))).withCompression(false);
    try (OutputStream out = Files.newOutputStream(path);
        RdbWriter writer = new RdbWriter(out, options)) {
      writer.begin(RdbVersion.of(9));
      for (int i = 0; i < 1800; i++) {
        writer.key(
            new KeyRecord().reset(0, Slice.utf8("key:" + i), ValueType.STRING),
            sink -> {
              sink.begin(value.length());
              sink.part(value);
            });
      }
      writer.end();
    }
  }

  /** Its one value is a hole, which takes no room on the disk. */
  private static void writeLargeLog(Path path) throws IOException {
    try (RandomAccessFile log = new RandomAccessFile(path.toFile(), "rw")) {
      log.writeBytes("*3\r\n$3\r\nSET\r\n$1\r\na\r\n$" + LARGE_BYTES + "\r\n");
      log.seek(log.length() + LARGE_BYTES);
      log.writeBytes("\r\n");
    }
  }
}
