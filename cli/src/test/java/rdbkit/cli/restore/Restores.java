package rdbkit.cli.restore;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import rdbkit.cli.TestCli;
import rdbkit.testing.Await;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;

/** What the tests of restore share. */
final class Restores {
  static final String[] LOGGING = {
    "appendonly yes", "appendfsync no", "auto-aof-rewrite-percentage 0", "hz 100"
  };

  private static final AtomicInteger RUNS = new AtomicInteger();

  private Restores() {}

  static RealServer logging(Reference reference, String... more) {
    return RealServer.start(
        reference, Stream.concat(Stream.of(LOGGING), Stream.of(more)).toArray(String[]::new));
  }

  static List<Object> line(Path scratch, Object source, String url, Object... options) {
    List<Object> words = new ArrayList<>(List.of("restore", source, "--into", url));
    words.addAll(List.of("--save", scratch.resolve("saved-" + RUNS.incrementAndGet())));
    words.addAll(List.of(options));
    return words;
  }

  static TestCli run(Path scratch, Object source, String url, Object... options) {
    return TestCli.run(line(scratch, source, url, options).toArray());
  }

  /** Runs the line that a restore has printed to go back. */
  static TestCli undo(Path scratch, TestCli restore, Object... options) {
    List<String> words =
        List.of(
            restore
                .out()
                .lines()
                .filter(line -> line.endsWith("--undo"))
                .findFirst()
                .orElseThrow()
                .strip()
                .split(" "));
    return TestCli.run(
        words.subList(1, words.size()),
        "--save",
        scratch.resolve("saved-" + RUNS.incrementAndGet()),
        "-y",
        List.of(options));
  }

  static void play(RespClient client, String... lines) {
    for (String line : lines) client.ok((Object[]) line.split(" "));
  }

  /** Returns once the old parts are gone. */
  static void rewrite(RespClient client) {
    client.ok("BGREWRITEAOF");
    Await.until(
        "the rewrite",
        () ->
            client.info("aof_rewrite_in_progress").equals("0")
                && client.info("aof_rewrite_scheduled").equals("0"));
  }

  /** An answer of yes, which comes once {@code meanwhile} has run. */
  static InputStream yesAfter(Runnable meanwhile) {
    return new SequenceInputStream(
        new InputStream() {
          @Override
          public int read() {
            meanwhile.run();
            return -1;
          }
        },
        new ByteArrayInputStream("y\n".getBytes(UTF_8)));
  }
}
