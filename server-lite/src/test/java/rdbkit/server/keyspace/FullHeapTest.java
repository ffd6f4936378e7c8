package rdbkit.server.keyspace;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import rdbkit.server.TestServer;
import rdbkit.testing.RespClient;

/** What a server accepts until its heap is full, it loads again in the same heap. */
class FullHeapTest {
  @Test
  void aStringBuiltByAppendComesBack(@TempDir Path directory)
      throws IOException, InterruptedException {
    Path java = Path.of(System.getProperty("java.home"), "bin", "java");
    Process process =
        new ProcessBuilder(
                java.toString(),
                "-Xmx128m",
                "-XX:+UseG1GC",
                "-cp",
                System.getProperty("java.class.path"),
                FullHeapTest.class.getName(),
                directory.toString())
            .redirectErrorStream(true)
            .start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(output).isZero();
  }

  public static void main(String[] arguments) {
    try (TestServer server =
        TestServer.startIn(
            Path.of(arguments[0]),
            "appendonly yes",
            "appendfsync no",
            "auto-aof-rewrite-percentage 0")) {
      RespClient client = server.connect();
      assertThat(client.run("SETRANGE k 110000000 x")).startsWith("-OOM");
      byte[] part = new byte[200_000];
      long length = 0;
      while (!client.call("APPEND", "k", part).isError()) length += part.length;
      assertThat(length).isGreaterThan(64 << 20);
      for (String load : List.of("LOADAOF", "RELOAD")) {
        client.ok("DEBUG", load);
        assertThat(client.ok("STRLEN", "k").number()).isEqualTo(length);
      }
    }
  }
}
