package rdbkit.format.internal.resp;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.format.resp.Command;

class ReplyReaderTest {
  private static byte[] wire(String text) {
    return text.replace(";", "\r\n").getBytes(UTF_8);
  }

  private static InputStream trickling(byte[] bytes, int step) {
    return new ByteArrayInputStream(bytes) {
      @Override
      public synchronized int read(byte[] array, int offset, int length) {
        return super.read(array, offset, Math.min(length, step));
      }
    };
  }

  private static String shown(Reply reply) {
    List<String> items = reply.items().stream().map(ReplyReaderTest::shown).toList();
    return reply.kind() + (items.isEmpty() ? "(" + reply.text() + ")" : items.toString());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '^',
      textBlock =
          """
      ;;+OK;                    ^ STATUS(OK)
      *3;$2;ab;$-1;-ERR x;      ^ ARRAY[STRING(ab), ABSENT(), ERROR(ERR x)]
      %1;$0;;~2;:-7;_;          ^ MAP[STRING(), SET[INTEGER(-7), NULL()]]
      |1;+a;+b;=5;txt:x;        ^ VERBATIM(txt:x)
      >3;#t;,1.5;(99;           ^ PUSH[BOOLEAN(t), DOUBLE(1.5), BIG_NUMBER(99)]
      """)
  void aReplyReadsTheSameHoweverItArrives(String text, String expected) throws IOException {
    byte[] bytes = wire(text + "+next;");
    InputStream shared = new ByteArrayInputStream(bytes);
    assertThat(shown(ReplyReader.unbuffered(shared).read())).isEqualTo(expected);
    assertThat(shared.readAllBytes()).isEqualTo(wire("+next;"));
    for (ReplyReader in :
        List.of(ReplyReader.of(bytes, 0, bytes.length), ReplyReader.of(trickling(bytes, 1)))) {
      assertThat(shown(in.read())).isEqualTo(expected);
      assertThat(in.read().text()).isEqualTo("next");
    }
  }

  @Test
  void aStringMayBeLongerThanTheWindowButALineMayNot() throws IOException {
    String text = "x".repeat(200_000);
    ReplyReader in = ReplyReader.of(trickling(wire("$200000;" + text + ";+" + text), 9999));
    assertThat(in.read().text()).isEqualTo(text);
    assertThatThrownBy(in::read).hasMessageContaining("an endless line");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 7, 39, 41, 100_000})
  void eitherFrameGivesTheBareSnapshot(int step) throws IOException {
    String rdb = "REDIS" + "m".repeat(39) + "-".repeat(70_000);
    String mark = "m".repeat(40);
    for (String framed :
        List.of("\n\n$" + rdb.length() + ";" + rdb + "+more;", "$EOF:" + mark + ";" + rdb + mark)) {
      ReplyReader in = ReplyReader.of(trickling(wire(framed), step));
      ByteArrayOutputStream out = new ByteArrayOutputStream();
      ReplicationFrame.receive(in.line().toString(), in, out);
      assertThat(out.toString(UTF_8)).isEqualTo(rdb);
    }
  }

  @Test
  void aCommandIsPassedInPlaceOnlyIfAllOfItIsThere() {
    byte[] bytes = wire("*3;$3;SET;$0;;$2;;;");
    Command words = new Command();
    for (int length = 0; length < bytes.length; length++) {
      ReplyReader cut = ReplyReader.of(bytes, 0, length);
      assertThat(cut.passBuffered(words)).isFalse();
      assertThat(cut.buffered()).isEqualTo(length);
    }
    ReplyReader in = ReplyReader.of(bytes, 0, bytes.length);
    assertThat(in.passBuffered(words)).isTrue();
    assertThat(CommandWriter.encode(words)).isEqualTo(bytes).isEqualTo(in.text().toByteArray());
  }

  @Test
  void anyChangeGivesAReplyOrAnOrdinaryError() {
    Random random = new Random(6);
    byte[] alphabet = "*$:-+%|=_\r\n0129".getBytes(UTF_8);
    int refused = 0;
    for (int round = 0; round < 5000; round++) {
      byte[] reply = wire("*3;$2;ab;*2;:12;$-1;-ERR x;");
      for (int edit = 0; edit <= round % 3; edit++)
        reply[random.nextInt(reply.length)] = alphabet[random.nextInt(alphabet.length)];
      try {
        ReplyReader.of(reply, 0, reply.length).read();
      } catch (IOException e) {
        refused++;
      }
    }
    assertThat(refused).isBetween(1000, 4999);
  }
}
