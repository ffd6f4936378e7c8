package rdbkit.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import rdbkit.cli.terminal.Terminal;

/** One run of the command line inside the test's own process, and what it printed. */
public final class TestCli {
  private final int exitCode;
  private final byte[] out;
  private final String err;

  private TestCli(int exitCode, byte[] out, String err) {
    this.exitCode = exitCode;
    this.out = out;
    this.err = err;
  }

  /** A word is anything with a text, such as a path, or a collection of words. */
  public static TestCli run(Object... words) {
    return runWith(new byte[0], Set.of(), words);
  }

  public static TestCli runOn(byte[] input, Object... words) {
    return runWith(input, Set.of(), words);
  }

  /** {@code terminals} are the streams that are to pass for a terminal. */
  public static TestCli runWith(byte[] input, Set<Terminal.Stream> terminals, Object... words) {
    return start(new ByteArrayInputStream(input), terminals, Map.of(), words);
  }

  /** For a test that acts while the run waits for an answer. */
  public static TestCli runAnswering(InputStream answer, Object... words) {
    return start(answer, Set.of(), Map.of(), words);
  }

  public static TestCli runIn(Map<String, String> environment, Object... words) {
    return start(InputStream.nullInputStream(), Set.of(), environment, words);
  }

  private static TestCli start(
      InputStream input,
      Set<Terminal.Stream> terminals,
      Map<String, String> environment,
      Object... words) {
    List<String> line = new ArrayList<>();
    for (Object word : words) {
      for (Object each : word instanceof Collection<?> many ? many : List.of(word))
        line.add(each.toString());
    }
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    int exitCode = Main.run(line, new Terminal(input, out, err, environment, terminals));
    return new TestCli(exitCode, out.toByteArray(), err.toString(StandardCharsets.UTF_8));
  }

  /** Fails the test, with what was logged, unless the run ended with that code. */
  public TestCli expect(int code) {
    assertThat(exitCode).as("exit code, after: %s", err).isEqualTo(code);
    return this;
  }

  public int exitCode() {
    return exitCode;
  }

  public byte[] outBytes() {
    return out;
  }

  public String out() {
    return new String(out, StandardCharsets.UTF_8);
  }

  public String err() {
    return err;
  }
}
