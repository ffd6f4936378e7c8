package rdbkit.cli.verdict;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import rdbkit.cli.TestCli;
import rdbkit.cli.verdict.Situations.Situation;
import rdbkit.format.record.ServerVersion;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespValue;

/** Exit code 0 means that a real server starts on the files and holds their data. */
class ServerStartTest {
  @TempDir private static Path folder;
  private static Site.Shelf shelf;

  @BeforeAll
  static void makeShelf() throws IOException {
    shelf = new Site.Shelf(folder);
  }

  static Stream<Arguments> situations() {
    return Situations.all().stream()
        .flatMap(each -> Stream.of(Reference.values()).map(server -> Arguments.of(each, server)));
  }

  @ParameterizedTest(name = "{0}, {1}")
  @MethodSource("situations")
  void theExitCodeSaysWhetherTheServerStartsWithItsData(Situation situation, Reference reference)
      throws IOException {
    try (Site site = shelf.newSite(reference)) {
      situation.setup().build(site);
      List<TestCli> checks = new ArrayList<>();
      checks.add(TestCli.run("check-aof", site.config, "--target", site.target()));
      checks.add(TestCli.run("check-rdb", site.config, "--target", site.target()));
      if (situation.showsWithoutConfig()) {
        checks.add(TestCli.run("check-aof", site.data, "--target", site.target()));
      }

      boolean starts = site.startsWithItsData();

      assertThat(starts)
          .as("the server, with %s", site.serverLog())
          .isEqualTo(situation.starting().contains(reference));
      for (TestCli check : checks) {
        assertThat(check.exitCode() == 0).as("%s%s", check.out(), check.err()).isEqualTo(starts);
        assertThat(check.err()).doesNotContain("Exception");
      }
    }
  }

  @ParameterizedTest
  @EnumSource(Reference.class)
  void everyDirectiveOfAServerIsSoundForItAndForNoServerThatLacksIt(Reference reference)
      throws IOException {
    Map<String, String> own = directivesOf(reference);
    try (Site site = shelf.newSite(reference)) {
      site.seeded();
      own.keySet().removeAll(List.of("dir", "appendonly", "replicaof", "slaveof"));
      site.set(
          own.entrySet().stream()
              .map(line -> line.getKey() + " " + line.getValue())
              .toArray(String[]::new));
      TestCli check = TestCli.run("check-aof", site.config, "--strict", "--target", site.target());
      assertThat(check.exitCode()).as("%s%s", check.out(), check.err()).isZero();

      // Servers pass over these, or keep them out of CONFIG GET.
      List<String> tolerated =
          List.of(
              "dir",
              "appendonly",
              "replicaof",
              "slaveof",
              "aof-disable-auto-gc",
              "io-threads-do-reads",
              "dynamic-hz",
              "sanitize-dump-payload");
      ServerVersion server = Objects.requireNonNull(ServerVersion.ofLabel(site.target()));
      for (Reference other : Reference.values()) {
        for (String name : directivesOf(other).keySet()) {
          boolean lacks = !own.containsKey(name) && !tolerated.contains(name);
          assertThat(MissingDirectives.lacks(server, name)).as(name).isEqualTo(lacks);
        }
      }
    }
  }

  private static Map<String, String> directivesOf(Reference reference) {
    try (RealServer server = RealServer.start(reference)) {
      List<RespValue> words = server.connect().ok("CONFIG", "GET", "*").items();
      Map<String, String> directives = new TreeMap<>();
      for (int i = 0; i < words.size(); i += 2) {
        directives.put(words.get(i).text(), RespValue.quote(words.get(i + 1).text()));
      }
      return directives;
    }
  }
}
