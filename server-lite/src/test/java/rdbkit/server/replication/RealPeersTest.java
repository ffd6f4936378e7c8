package rdbkit.server.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.server.replication.Pairs.awaitLevel;
import static rdbkit.server.replication.Pairs.follow;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import rdbkit.format.internal.resp.ReplyReader;
import rdbkit.server.TestServer;
import rdbkit.testing.Dataset;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;
import rdbkit.testing.RespValue;
import rdbkit.testing.workload.Step;
import rdbkit.testing.workload.Workload;

/** Replication to and from real servers, under a workload of every type. */
class RealPeersTest {
  private static final int COMMANDS = Integer.getInteger("replication.commands", 1500);

  private static void write(RespClient primary, long seed) {
    for (Step step : Workload.mixed().steps(seed, COMMANDS)) {
      if (!rereadsPendingEntries(step)) primary.call(step.words());
    }
  }

  /** A real primary counts that as a delivery, and does not tell its replicas. */
  private static boolean rereadsPendingEntries(Step step) {
    return step.toString().matches("(?i)XREADGROUP .* STREAMS .* \"?\\d\\S*( .*)?");
  }

  /** A snapshot under writes, the stream, then a broken link that needs no second snapshot. */
  private static void replicate(
      RespClient primary, int primaryPort, RespClient replica, int replicaPort) {
    write(primary, 1);
    replica.ok("CONFIG", "SET", "masterauth", "secret");
    primary.ok("CONFIG", "SET", "requirepass", "secret", "repl-backlog-size", "64mb");
    replica.ok("REPLICAOF", "127.0.0.1", primaryPort);
    write(primary, 2);
    awaitLevel(primary, replica);
    assertThat(primary.run("CLIENT KILL TYPE replica")).isEqualTo(":1");
    write(primary, 3);
    assertThat(primary.run("WAIT 1 60000")).isEqualTo(":1");

    primary.ok("CONFIG", "SET", "requirepass", "");
    assertThat(Dataset.dump(primaryPort).differences(Dataset.dump(replicaPort))).isEmpty();
    assertThat(primary.info("sync_full")).isEqualTo("1");
    assertThat(replica.info("unexpected_error_replies")).isEqualTo("0");
  }

  @ParameterizedTest
  @CsvSource({"REDIS_7, disabled", "REDIS_8, swapdb", "VALKEY_9, disabled"})
  void aRealReplicaFollowsUs(Reference reference, String disklessLoad) {
    try (var real = RealServer.start(reference, "repl-diskless-load " + disklessLoad);
        var ours = TestServer.start()) {
      replicate(ours.connect(), ours.port(), real.connect(), real.port());
    }
  }

  @ParameterizedTest
  @CsvSource({"REDIS_7, no", "REDIS_8, yes", "VALKEY_9, no", "VALKEY_9, yes"})
  void weFollowARealPrimary(Reference reference, String diskless) {
    try (var real = RealServer.start(reference, "repl-diskless-sync " + diskless);
        var ours = TestServer.start()) {
      replicate(real.connect(), real.port(), ours.connect(), ours.port());
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"REDIS_8", "VALKEY_9"})
  void fieldExpiryPassesThroughUsInThePrimarysDialect(Reference reference) {
    try (var top = RealServer.start(reference);
        var middle = TestServer.start();
        var bottom = RealServer.start(reference)) {
      RespClient primary = top.connect();
      primary.ok("HSETEX", "early", "EX", 1000, "FIELDS", 1, "f", "v");
      follow(middle.connect(), top.port());
      follow(bottom.connect(), middle.port());
      primary.ok("HSETEX", "late", "EX", 1000, "FIELDS", 1, "f", "v");
      awaitLevel(primary, bottom.connect());
      assertThat(top.dataset().differences(middle.dataset())).isEmpty();
      assertThat(top.dataset().differences(bottom.dataset())).isEmpty();
    }
  }

  @Test
  void waitaofWorksInBothDirections() {
    try (var top = RealServer.start(Reference.REDIS_8);
        var ours = TestServer.start("appendonly yes");
        var bottom = RealServer.start(Reference.REDIS_8, "appendonly yes")) {
      RespClient middle = ours.connect();
      follow(middle, top.port());
      RespClient primary = top.connect();
      primary.ok("SET", "k", "v");
      assertThat(primary.run("WAITAOF 0 1 0")).isEqualTo("[:0, :1]");
      middle.ok("REPLICAOF", "NO", "ONE");
      follow(bottom.connect(), ours.port());
      middle.ok("SET", "k", "w");
      assertThat(middle.run("WAITAOF 1 1 0")).isEqualTo("[:1, :1]");
    }
  }

  @ParameterizedTest
  @EnumSource
  void redisCliTakesABackup(Reference reference, @TempDir Path directory) throws Exception {
    String cli = reference.tool("cli").toString();
    Path backup = directory.resolve("backup.rdb");
    try (var ours = TestServer.start()) {
      write(ours.connect(), 4);
      Process process =
          new ProcessBuilder(cli, "-p", Integer.toString(ours.port()), "--rdb", backup.toString())
              .redirectErrorStream(true)
              .start();
      String output = new String(process.getInputStream().readAllBytes(), UTF_8);
      assertThat(process.waitFor()).as(output).isZero();
      assertThat(ours.dataset().differences(RealServer.datasetOf(reference, backup))).isEmpty();
    }
  }

  @Test
  void plainSyncGetsASizedSnapshotAndThenTheStream() throws IOException {
    try (var ours = TestServer.start()) {
      RespClient old = ours.connect();
      old.send("SYNC");
      int length =
          Integer.parseInt(ReplyReader.unbuffered(old.input()).line().toString().substring(1));
      assertThat(new String(old.input().readNBytes(length), ISO_8859_1)).startsWith("REDIS0010");
      ours.connect().ok("SET", "k", "v");
      RespValue next = old.read();
      while (!next.texts().contains("SET")) next = old.read();
      assertThat(next.texts()).containsExactly("SET", "k", "v");
    }
  }
}
