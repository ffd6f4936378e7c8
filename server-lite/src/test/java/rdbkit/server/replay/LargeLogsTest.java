package rdbkit.server.replay;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.zip.CRC32;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.io.Slice;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.ValueSink;
import rdbkit.format.resp.Command;
import rdbkit.server.ReplayedLog;
import rdbkit.server.TestEngine;
import rdbkit.server.engine.Engine;
import rdbkit.server.keyspace.Keyspace;

/** Logs long enough for threads, sorting and temporary files give what one engine gives. */
class LargeLogsTest {
  @TempDir Path directory;

  private static void write(OutputStream out, String... words) throws IOException {
    out.write(CommandWriter.encode(Command.utf8(words)));
  }

  /** About 45 MB of data, most of it from a few short commands. */
  private Layout log() throws IOException {
    var random = new Random(1);
    Path file = directory.resolve("log.aof");
    try (var out = new BufferedOutputStream(Files.newOutputStream(file))) {
      for (int i = 0; i < 60_000; i++) {
        int number = random.nextInt(8000);
        String key = "k" + number;
        String other = "k" + (number ^ 1);
        if (i % 20_000 == 1000) write(out, "MULTI");
        if (i % 20_000 == 9000) write(out, "EXEC");
        if (i % 15_000 == 5) write(out, "SWAPDB", "0", "1");
        if (i == 10_000) write(out, "FLUSHDB");
        if (i % 9000 == 0) write(out, "SET", key, "large".repeat(20_000));
        switch (random.nextInt(12)) {
          case 0 -> write(out, "SETRANGE", "s" + number, "12000", "x" + i);
          case 1 -> write(out, "RENAME", key, other);
          case 2 -> write(out, "DEL", key, "k" + random.nextInt(8000));
          case 3 -> write(out, "MOVE", key, "1");
          case 4 -> write(out, "APPEND", key, "a" + i);
          case 5 -> write(out, "SET", key, "t" + i, "PXAT", Integer.toString(i));
          case 6 -> write(out, "SET", key, "kept" + i, "KEEPTTL");
          case 7 -> write(out, "RPUSH", key, "e" + i);
          case 8 -> write(out, "UNLINK", key);
          default -> write(out, "SET", key, "v" + i);
        }
      }
    }
    return Layout.of(file);
  }

  private static List<String> keysOf(RecordSource dataset) throws IOException {
    List<String> keys = new ArrayList<>();
    dataset.read(
        (key, value) -> {
          var sum = new CRC32();
          value.read(
              new ValueSink() {
                @Override
                public void part(Slice bytes) {
                  sum.update(bytes.array(), bytes.offset(), bytes.length());
                }

                @Override
                public void element(Slice element) {
                  part(element);
                }
              });
          keys.add(
              key.db() + " " + key.name() + " " + key.expiresAtMillis() + " " + sum.getValue());
        });
    Collections.sort(keys);
    return keys;
  }

  @Test
  void everyBudgetGivesTheSameKeysAndTheSameFailures() throws IOException {
    Layout log = log();
    Engine engine = new TestEngine().engine();
    var whole = new Replay(engine, new ReplayOptions());
    whole.read(log);
    List<String> expected = keysOf(sink -> engine.keyspace().export(sink, Keyspace.Expired.KEEP));
    for (long megabytes : List.of(1000L, 33L, 1L)) {
      Set<ReplayOptions.Stage> stages = ConcurrentHashMap.newKeySet();
      var options = new ReplayOptions().memoryBudget(megabytes << 20).scratchDirectory(directory);
      try (ReplayedLog replayed = ReplayedLog.of(log, options.onProgress(noting(stages)), 0)) {
        assertThat(keysOf(replayed)).as("%s MB", megabytes).isEqualTo(expected);
        assertThat(replayed.summary()).isEqualTo(whole.summary());
        assertThat(stages.contains(ReplayOptions.Stage.REPLAYING_PARTITIONS))
            .isEqualTo(megabytes < 1000);
        assertThat(directory.toFile().list()).containsExactly("log.aof");
      }
    }
  }

  private static ReplayOptions.Progress noting(Set<ReplayOptions.Stage> stages) {
    return new ReplayOptions.Progress() {
      @Override
      public void reached(long byteCount) {}

      @Override
      public void begin(ReplayOptions.Stage stage, long totalBytes) {
        stages.add(stage);
      }
    };
  }

  @Test
  void aLogThatGrowsIsReadAsItWasAndOneThatIsReplacedIsRefused() throws IOException {
    Path file = directory.resolve("log.aof");
    try (var out = Files.newOutputStream(file)) {
      out.write("REDIS0004\0\1a\1x\u00ff".getBytes(StandardCharsets.ISO_8859_1));
      write(out, "SET", "b", "1");
    }
    try (ReplayedLog replayed = ReplayedLog.of(Layout.of(file), new ReplayOptions(), 0)) {
      try (var out = Files.newOutputStream(file, StandardOpenOption.APPEND)) {
        write(out, "DEL", "a", "b");
      }
      assertThat(keysOf(replayed)).hasSize(2);
      Files.move(Files.copy(file, directory.resolve("new")), file, StandardCopyOption.ATOMIC_MOVE);
      assertThatThrownBy(() -> keysOf(replayed))
          .hasMessageContaining("was replaced while it was read");
    }
  }
}
