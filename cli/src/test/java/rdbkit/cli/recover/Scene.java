package rdbkit.cli.recover;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import rdbkit.cli.TestCli;
import rdbkit.testing.Logs;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.TestFiles;

/** A data directory under test, and the files that the tests put there. */
final class Scene {
  static final long NOON_SECONDS = 1_766_318_400L;
  static final String BASE = "appendonlydir/appendonly.aof.2.base.rdb";
  static final String INCREMENTAL = "appendonlydir/appendonly.aof.2.incr.aof";
  static final String MANIFEST = "appendonlydir/appendonly.aof.manifest";

  final Path folder;
  final Path data;

  Scene(Path folder) throws IOException {
    this.folder = folder;
    data = Files.createDirectories(folder.resolve("data"));
  }

  /** Keys {@code k0} to {@code k<count - 1>}, saved that many seconds after noon. */
  static byte[] snapshot(int seconds, int count) {
    RdbBytes rdb =
        new RdbBytes("REDIS0010")
            .aux("ctime", Long.toString(NOON_SECONDS + seconds))
            .select(0, count);
    for (int i = 0; i < count; i++) rdb.head(0, "k" + i).strings("the value of key " + i);
    return rdb.end();
  }

  /** The commands that write the keys of {@link #snapshot}. */
  static String sets(int from, int to) {
    StringBuilder log = new StringBuilder(Logs.command("SELECT", "0"));
    for (int i = from; i < to; i++)
      log.append(Logs.command("SET", "k" + i, "the value of key " + i));
    return log.toString();
  }

  static byte[] zeroed(byte[] bytes, int offset, int length) {
    byte[] damaged = bytes.clone();
    Arrays.fill(damaged, offset, offset + length, (byte) 0);
    return damaged;
  }

  /** Writes a file that was last modified that many seconds after noon. */
  Path put(String name, int seconds, byte[] bytes) throws IOException {
    Path file = data.resolve(name).normalize();
    Files.createDirectories(file.getParent());
    return Files.setLastModifiedTime(
        Files.write(file, bytes), FileTime.fromMillis(1000 * (NOON_SECONDS + seconds)));
  }

  Path put(String name, int seconds, String text) throws IOException {
    return put(name, seconds, RdbBytes.latin1(text));
  }

  /** A log that was rewritten at noon, and last written {@code seconds} later. */
  void putLog(byte[] base, int seconds, byte[] commands) throws IOException {
    put(BASE, 0, base);
    put(INCREMENTAL, seconds, commands);
    put(
        MANIFEST,
        0,
        "file appendonly.aof.2.base.rdb seq 2 type b\nfile appendonly.aof.2.incr.aof seq 2 type i\n");
  }

  /** Copies files in, dated so that no recovery waits to see whether they still grow. */
  void copyIn(Path source) throws IOException {
    for (Path file : TestFiles.walk(source)) {
      if (!Files.isRegularFile(file) || file.endsWith("expected.jsonl")) continue;
      put(source.relativize(file).toString(), 0, Files.readAllBytes(file));
    }
  }

  Path config(String... lines) throws IOException {
    return Files.writeString(
        folder.resolve("redis.conf"), "dir " + data + "\n" + String.join("\n", lines) + "\n");
  }

  /** The server's files, without what a recovery keeps. */
  Map<String, String> contents() throws IOException {
    Map<String, String> contents = new TreeMap<>(Logs.contents(data));
    contents.keySet().removeIf(name -> name.contains("rdbkit-"));
    return contents;
  }

  /** Recovers, expects a directory that the check then passes, and returns the report. */
  JsonNode recover(Path operand, Object... options) throws IOException {
    TestCli run = TestCli.run("recover", operand, "--yes", "--json", List.of(options));
    assertThat(run.exitCode()).as(run.out() + run.err()).isZero();
    TestCli again = TestCli.run("recover", operand);
    assertThat(again.out()).contains("nothing needs to be recovered");
    return new ObjectMapper().readTree(run.out());
  }

  /** Expects a refusal that changes nothing, and returns what was said. */
  String refusal(Path operand, Object... options) throws IOException {
    Map<String, String> before = Logs.contents(data);
    TestCli run = TestCli.run("recover", operand, "--yes", List.of(options));
    assertThat(run.exitCode()).as(run.out() + run.err()).isEqualTo(1);
    assertThat(Logs.contents(data)).isEqualTo(before);
    return run.out();
  }

  /** The string keys of a log or a dump in the directory. */
  Map<String, String> keysIn(String name) throws IOException {
    Map<String, String> keys = new HashMap<>();
    for (String line :
        TestCli.run("convert", data.resolve(name)).expect(0).out().lines().toList()) {
      JsonNode record = new ObjectMapper().readTree(line);
      if (record.has("key")) keys.put(record.get("key").asText(), record.get("value").asText());
    }
    return keys;
  }
}
