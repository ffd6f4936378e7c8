package rdbkit.format.aof;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import rdbkit.format.file.Layout;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.testing.Fixture;
import rdbkit.testing.TestFiles;

class AofReaderTest {
  @ParameterizedTest
  @MethodSource("rdbkit.testing.TestFiles#fixtures")
  void everyFixtureIsReadToItsEndFromItsDataDirectory(Fixture fixture) throws IOException {
    Layout layout = Layout.of(fixture.folder());
    assertThat(layout.choice()).contains("the AOF wins over the RDB");
    List<Path> files = layout.parts();
    try (AofReader aof = AofReader.of(layout, (key, value) -> {})) {
      while (aof.next()) assertThat(aof.log().spec()).isNotNull();
      assertThat(aof.log().commandCount()).isGreaterThan(100);
      assertThat(aof.log().endOffset()).isEqualTo(Files.size(files.get(files.size() - 1)));
    }
  }

  @Test
  void commandsAreTheSameWhenTheyArriveOneByteAtATime() throws IOException {
    byte[] log = Files.readAllBytes(TestFiles.fixture("redis-3.2").aof());
    var trickle =
        new ByteArrayInputStream(log) {
          @Override
          public synchronized int read(byte[] array, int offset, int length) {
            return super.read(array, offset, 1);
          }

          @Override
          public synchronized int available() {
            return 0;
          }
        };
    try (ByteInput slow = ByteInput.of(trickle, ByteInput.UNKNOWN_SIZE)) {
      assertThat(firstCommands(slow, 10_000)).isEqualTo(firstCommands(ByteInput.of(log), 10_000));
    }
  }

  private static List<String> firstCommands(ByteInput in, long untilOffset) throws IOException {
    List<String> commands = new ArrayList<>();
    LogReader log = new LogReader(in);
    while (log.next() && log.offset() < untilOffset) {
      commands.add(log.offset() + " " + log.db() + " " + log.command());
    }
    return commands;
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          torn value        | *2~$3~DEL~$5~ab                        | truncated        |  0
          no words          | *0~                                    | bad-framing      |  0
          negative length   | *1~$-1~                                | bad-framing      |  0
          length too short  | *2~$3~DEL~$1~ab~                       | bad-framing      |  0
          too few arguments | *1~$4~PING~*2~$3~set~$1~k~             | wrong-arity      | 14
          database name     | *2~$6~SELECT~$1~x~                     | bad-select       |  0
          no EXEC           | *1~$4~PING~*1~$5~MULTI~*1~$4~PING~     | open-transaction | 14
          torn inside MULTI | *1~$4~PING~*1~$5~multi~*1~$4~PI        | truncated        | 14
          torn timestamp    | #TS:17*1~$4~PING~                      | bad-annotation   |  0
          """)
  void damageIsReportedAtTheFirstRecordThatCannotBeKept(
      String name, String text, String code, long offset) {
    ByteInput in = ByteInput.of(text.replace("~", "\r\n").getBytes(StandardCharsets.UTF_8));
    var thrown = catchThrowableOfType(DamageException.class, () -> firstCommands(in, 1000));
    assertThat(thrown.damage().code()).isEqualTo(code);
    assertThat(thrown.recordOffset()).isEqualTo(offset);
  }
}
