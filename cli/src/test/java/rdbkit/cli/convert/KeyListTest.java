package rdbkit.cli.convert;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import rdbkit.cli.TestCli;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.resp.Command;

class KeyListTest {
  private static final String NAMES =
      "a*\n\n two words \n3) \"tab\\there\"\n\"caf\\xc3\\xa9\"\nabsent";

  @TempDir Path directory;

  private TestCli run(byte[] list, String... words) throws IOException {
    Path log = directory.resolve("log.aof");
    try (var out = Files.newOutputStream(log)) {
      for (String key : List.of("a*", "ab", "two words", "tab\there", "café", "other"))
        out.write(CommandWriter.encode(Command.utf8("SET", key, "value-of-" + key.length())));
    }
    return TestCli.run(List.of(words), log, "--keys", Files.write(directory.resolve("keys"), list));
  }

  @Test
  void namesAreTakenLiterallyHoweverTheFileWasSaved() throws IOException {
    for (byte[] list :
        List.of(NAMES.getBytes(UTF_8), NAMES.replace("\n", "\r\n").getBytes(UTF_16))) {
      assertThat(run(list, "convert", "--to", "jsonl").expect(0).out())
          .contains("\"a*\"", "\"two words\"", "\"tab\\there\"", "\"café\"")
          .doesNotContain("\"ab\"", "other");
    }
  }

  @Test
  void theyNarrowTheCommandsOfALog() throws IOException {
    assertThat(run("ab".getBytes(UTF_8), "inspect", "--log").expect(0).out())
        .contains("ab")
        .doesNotContain("other");
  }

  @Test
  void aListThatIsEmptyOrUnclearIsRefused() throws IOException {
    assertThat(run(new byte[0], "inspect").expect(2).err()).contains("names no key");
    assertThat(run("a\n\"b\" c".getBytes(UTF_8), "inspect").expect(2).err()).contains("line 2");
    assertThat(run("café".getBytes(ISO_8859_1), "inspect").expect(2).err()).contains("not UTF-8");
  }
}
