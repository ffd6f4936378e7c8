package rdbkit.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.FieldSource;
import org.junit.jupiter.params.provider.MethodSource;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.Picocli;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.internal.text.Words;
import rdbkit.format.io.Slice;
import rdbkit.server.config.ConfigLoader;
import rdbkit.testing.Logs;
import rdbkit.testing.RdbBytes;

class HelpTest {
  /** What stands for a file that an example makes or reads, as opposed to a key or a number. */
  private static final String FILE_NAME =
      "/.*|.*\\.(rdb|aof|zst|csv|parquet|html|xml|yaml|conf)|appendonlydir|backup|rescued|recovered/|shards";

  @TempDir Path directory;

  @ParameterizedTest
  @FieldSource("rdbkit.cli.Subcommands#NAMES")
  void theHelpEndsWithItsExamples(String name) {
    List<CommandModel.Example> examples = Subcommands.named(name).model().examples();
    String help = TestCli.run(name, "--help").expect(0).out();
    assertThat(examples).hasSizeGreaterThan(1);
    assertThat(help)
        .startsWith("Usage: rdbkit " + name)
        .endsWith(examples.get(examples.size() - 1).commandLine() + "\n");
    for (CommandModel.Example example : examples) assertThat(help).contains(example.commandLine());
    assertThat(TestCli.run("help", name).out()).isEqualTo(help);
    assertThat(TestCli.run("--help").expect(0).out()).contains("\n  " + name + " ");
  }

  static Stream<String> examples() {
    return Stream.concat(Stream.of(Overview.MODEL), Subcommands.models().stream())
        .flatMap(model -> model.examples().stream())
        .map(CommandModel.Example::commandLine);
  }

  @ParameterizedTest
  @MethodSource("examples")
  void anExampleWorks(String line) throws IOException {
    layOutSamples();
    List<String> words = words(line);
    Arguments arguments =
        Picocli.parse(Subcommands.named(words.get(0)).model(), words.subList(1, words.size()));
    assertThat(arguments).isNotNull();
    // Whatever listens on an example's port is not ours, so those lines are read but not run.
    if (words.get(0).equals("serve")) {
      List<String> operands = arguments.operands();
      int sources = operands.get(0).contains(".rdb") ? 1 : 0;
      assertThat(ConfigLoader.load(operands.subList(sources, operands.size()))).isNotNull();
    } else if (!line.contains("://")) {
      prepareFor(line);
      TestCli.runOn("y\n".getBytes(UTF_8), words).expect(0);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          chek-aof x                   | did you mean check-aof?
          inpsect x                    | did you mean inspect?
          check_rdb x                  | did you mean check-rdb?
          help covert                  | did you mean convert?
          check-aof --fxi x            | did you mean --fix?
          check-aof -fix x             | did you mean --fix?
          check-aof x --max-los=1mb    | did you mean --max-loss?
          convert x --taget redis-7.0  | did you mean --target?
          diff a b --JSON              | did you mean --json?
          serve --maxmemroy 1mb        | maxmemory?
          frobnicate                   | unknown subcommand 'frobnicate'
          inspect x --frobnicate       | unknown option --frobnicate
          """)
  void aMistypedWordIsAnswered(String line, String answer) {
    TestCli run = TestCli.run(List.of(line.split(" "))).expect(2);
    assertThat(run.err()).contains(answer);
    assertThat(run.out()).isEmpty();
  }

  @Test
  void theRehearsalForTheClassDataArchiveSucceeds() throws IOException {
    var said = new ByteArrayOutputStream();
    var terminal = new Terminal(InputStream.nullInputStream(), said, said, Map.of(), Set.of());
    assertThat(Rehearsal.run(directory, terminal)).as("%s", said).isZero();
  }

  /**
   * The words after {@code rdbkit} and before any pipe, with each path moved into our directory.
   */
  private List<String> words(String line) {
    List<String> words = new ArrayList<>();
    for (byte[] bytes : Words.split(Slice.utf8(line.split(" [|>] ")[0]))) {
      String word = new String(bytes, UTF_8);
      boolean isPath = word.matches(FILE_NAME) && !line.contains("--dbfilename " + word);
      words.add(isPath ? directory + "/" + word.replace('*', '1') : word);
    }
    assertThat(words.remove(0)).isEqualTo("rdbkit");
    return words;
  }

  /** Brings about what the example takes for granted. */
  private void prepareFor(String line) throws IOException {
    Path log = directory.resolve("appendonlydir/appendonly.aof.1.incr.aof");
    if (line.contains("recover") && line.contains("--undo")) {
      Files.delete(directory.resolve("var/lib/redis/appendonlydir/appendonly.aof.manifest"));
      TestCli.run("recover", directory.resolve("var/lib/redis"), "--yes").expect(0);
    } else if (line.contains("--undo")) {
      Files.writeString(log, "*2\r\n");
      TestCli.run("check-aof", log.getParent(), "--fix", "--yes").expect(0);
    }
    if (line.contains("FLUSHALL")) Files.writeString(log, Logs.command("FLUSHALL"));
    if (line.contains("--history")) Files.writeString(log, Logs.command("SET", "user:1", "a"));
    if (line.contains("-o dump.rdb")) Files.delete(directory.resolve("dump.rdb"));
    if (line.contains("-o backup.rdb.zst")) Files.delete(directory.resolve("backup.rdb.zst"));
    if (line.startsWith("rdbkit diff"))
      Files.copy(directory.resolve("dump.rdb"), directory.resolve("salvaged.rdb"));
  }

  private void layOutSamples() throws IOException {
    byte[] rdb = new RdbBytes("REDIS0011").aux("ctime", "1600000000").keys("user:", 0, 100).end();
    for (String name :
        List.of(
            "dump.rdb",
            "backup.rdb.zst",
            "backup/dump.rdb",
            "shard-1.rdb",
            "shard-1/dump.rdb",
            "yesterday.rdb.zst")) write(name, rdb);
    for (String name : List.of("data", "var/lib/redis/appendonlydir", "appendonlydir")) {
      write(name + "/appendonly.aof.1.base.rdb", rdb);
      write(name + "/appendonly.aof.1.incr.aof", "#TS:1700000000\r\n");
      write(
          name + "/appendonly.aof.manifest",
          "file appendonly.aof.1.base.rdb seq 1 type b\nfile appendonly.aof.1.incr.aof seq 1 type i\n");
    }
    write("appendonly.aof", Logs.sets("k", 3));
    write("rules.yaml", "file: {min-keys: 1}\n");
    write(
        "nodes.conf",
        "a".repeat(40) + " 127.0.0.1:7000@17000 myself,master - 0 0 1 connected 0-16383\n");
    write("backups/monday.rdb", rdb);
    write("etc/redis/redis.conf", "appendonly yes\ndir " + directory + "/var/lib/redis\n");
    write("monday.rdb.zst", rdb);
  }

  private void write(String name, String text) throws IOException {
    write(name, text.getBytes(UTF_8));
  }

  private void write(String name, byte[] content) throws IOException {
    Files.createDirectories(directory.resolve(name).getParent());
    Files.write(directory.resolve(name), content);
  }
}
