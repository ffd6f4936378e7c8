package rdbkit.format.internal.file;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.testing.RdbBytes.latin1;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import rdbkit.format.io.InputFile;
import rdbkit.testing.Logs;
import rdbkit.testing.RdbBytes;

class ContentTest {
  private static final String DUMP =
      new String(new RdbBytes("REDIS0011").keys("k", 0, 3).end(), StandardCharsets.ISO_8859_1);

  private static final Map<String, Content> SAMPLES =
      new TreeMap<>(
          Map.of(
              DUMP,
              Content.SNAPSHOT,
              Logs.sets("k", 3),
              Content.COMMANDS,
              "#TS:1700000000\r\n" + Logs.sets("k", 1),
              Content.COMMANDS,
              "file appendonly.aof.1.incr.aof seq 1 type i\n",
              Content.MANIFEST,
              "{\"db\":0,\"key\":\"k\",\"type\":\"string\",\"value\":\"v\"}\n",
              Content.JSON_LINES,
              "# Redis\n\nport 6379\n",
              Content.CONFIG,
              "PK\3\4 and more",
              Content.PACKED,
              "Dear reader,\n",
              Content.TEXT));

  private final Random random = new Random(12);

  /** Also checks that the look consumes nothing, and needs no more than a byte at a time. */
  private static Content of(String text) throws IOException {
    InputStream trickle =
        new ByteArrayInputStream(latin1(text)) {
          @Override
          public synchronized int read(byte[] array, int offset, int length) {
            return super.read(array, offset, Math.min(length, 1));
          }
        };
    try (InputFile file = InputFile.of("-", trickle)) {
      Content content = Content.of(file);
      assertThat(Content.head(file.bytes(), text.length() + 1)).isEqualTo(text);
      return content;
    }
  }

  @Test
  void eachKindIsKnownByItsStart() throws IOException {
    for (var sample : SAMPLES.entrySet())
      assertThat(of(sample.getKey())).isEqualTo(sample.getValue());
    assertThat(of("")).isEqualTo(Content.EMPTY);
  }

  @Test
  void whatAValueHoldsDecidesNothing() throws IOException {
    for (String inside : SAMPLES.keySet()) {
      assertThat(of(Logs.command("SET", "k", "\n" + inside))).isEqualTo(Content.COMMANDS);
      assertThat(of(DUMP + inside)).isEqualTo(Content.SNAPSHOT);
    }
    assertThat(of(Logs.command("SET", "k", "ustar".repeat(99)))).isEqualTo(Content.COMMANDS);
  }

  @Test
  void damageNeverMakesAServersFileAnotherKind() throws IOException {
    for (int round = 0; round < 600; round++) {
      String whole = round % 2 == 0 ? DUMP : Logs.sets("k", 3);
      StringBuilder text = new StringBuilder(whole);
      if (round % 3 == 0) text.setLength(1 + random.nextInt(whole.length()));
      else text.setCharAt(random.nextInt(12), (char) random.nextInt(256));
      assertThat(of(text.toString())).as("%s", text).isIn(SAMPLES.get(whole), Content.UNKNOWN);
    }
  }

  @Test
  void aConfigurationIsKnownAfterAnyCommentsAndInAnyCase() throws IOException {
    for (int round = 0; round < 60; round++) {
      String end = random.nextBoolean() ? "\n" : "\r\n";
      String comments = ("# " + "x".repeat(random.nextInt(70)) + end).repeat(random.nextInt(40));
      String line = List.of("appendonly yes", "  DIR /data", "save\t900 1").get(round % 3);
      assertThat(of(comments + end + line + end)).isEqualTo(Content.CONFIG);
    }
  }
}
