package rdbkit.format.internal.aof;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.testing.Logs.command;

import java.io.IOException;
import java.util.Arrays;
import org.junit.jupiter.api.Test;
import rdbkit.format.aof.LogReader;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;

class PlainRunTest {
  /** Every width of header. Values of line ends let a wrong length look right. */
  private static final String COMMANDS =
      command("SET", "", "\r\n".repeat(60))
          + command("SADD", "a", "b", "c", "d", "e", "f", "g", "h", "i", "\r\n".repeat(9))
          + command("INCRBYFLOAT", "\r\n".repeat(4), "\r\n".repeat(30))
          + command("FLUSHALL");

  private final PlainRun run = new PlainRun();
  private final byte[] log = Arrays.copyOf(COMMANDS.getBytes(ISO_8859_1), COMMANDS.length() + 64);

  @Test
  void ordinaryCommandsArePassed() {
    assertThat(run.pass(log, 0, log.length)).isEqualTo(COMMANDS.length());
    assertThat(run.count).isEqualTo(4);
  }

  @Test
  void afterAnyChangeItPassesOnlyWhatTheReaderAccepts() throws IOException {
    for (int at = 0; at < COMMANDS.length(); at++) {
      byte original = log[at];
      for (char changed : "\0\n\r$*/0123456789:;<=>?@\u00b2".toCharArray()) {
        log[at] = (byte) changed;
        int end = run.pass(log, 0, log.length);
        assertThat(endOfCommands(run.count)).as("%c at %d", changed, at).isEqualTo(end);
      }
      log[at] = original;
    }
  }

  private long endOfCommands(int count) throws IOException {
    LogReader reader = new LogReader(ByteInput.of(log));
    try {
      for (int i = 0; i < count; i++) reader.next();
      return reader.endOffset();
    } catch (DamageException e) {
      return LogReader.NONE;
    }
  }
}
