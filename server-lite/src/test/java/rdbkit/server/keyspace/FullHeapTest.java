package rdbkit.server.keyspace;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.List;
import java.util.Objects;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;
import rdbkit.server.Engines;
import rdbkit.server.TestServer;
import rdbkit.server.config.Config;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.Failure;
import rdbkit.server.engine.Session;
import rdbkit.testing.RespClient;

/** What a server accepts until its heap is full, it loads again in the same heap. */
class FullHeapTest {
  @Test
  void aStringBuiltByAppendComesBack(@TempDir Path directory)
      throws IOException, InterruptedException {
    runInSmallHeap(FullHeapTest.class, directory.toString());
  }

  @Test
  void anEntryThatCannotBeLoggedIsNotAdded() throws IOException, InterruptedException {
    runInSmallHeap(LargeEntry.class, "45000000");
  }

  /** The heap holds the value twice, but not as the request, the entry and the logged command. */
  static final class LargeEntry {
    private LargeEntry() {}

    public static void main(String[] arguments) {
      Engine engine = Engines.create(new Config(), InstantSource.system());
      engine.addEffectListener((db, command) -> {});
      Command add =
          Command.utf8("XADD", "s", "*", "f").add(new byte[Integer.parseInt(arguments[0])]);
      Failure failure = engine.execute(engine.openSession(Session.Kind.CLIENT), add);
      assertThat(Objects.requireNonNull(failure).reply()).startsWith("OOM");
      assertThat(engine.keyspace().database(0).peekStored(Slice.utf8("s"))).isNull();
    }
  }

  private static void runInSmallHeap(Class<?> main, String argument)
      throws IOException, InterruptedException {
    Path java = Path.of(System.getProperty("java.home"), "bin", "java");
    Process process =
        new ProcessBuilder(
                java.toString(),
                "-Xmx128m",
                "-XX:+UseG1GC",
                "-cp",
                System.getProperty("java.class.path"),
                main.getName(),
                argument)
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
