package rdbkit.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.testing.Program;
import rdbkit.testing.TestFiles;

/**
 * The shell script, with stand-ins for Java and Maven. {@code .ci/smoke} runs it with real ones.
 */
class LauncherTest {
  /** Prints its words, a line each, or makes the archive that it is asked for. */
  private static final String JAVA =
      """
      case $1 in --dry-run)
        [ -z "${NO_START:-}" ] || { echo "$NO_START"; exit 1; }
        exit 0 ;;
      -Xshare:dump)
        echo archive >>"$CALLS"
        echo classes >"${2#*=}"
        exit "${ARCHIVE_EXIT:-0}" ;;
      esac
      printf '%s\\n' "$0" "LC_ALL=${LC_ALL:-}" "$@"
      exit "${JAVA_EXIT:-0}"
      """;

  private static final String MAVEN =
      """
      echo build >>"$CALLS"
      echo Maven speaks
      [ -z "${MAVEN_FAILS:-}" ] && : >"$JAR"
      """;

  @TempDir Path root;

  private final Map<String, String> variables = new HashMap<>();
  private Path checkout;
  private Path launcher;
  private Path jar;

  @BeforeEach
  void layOutACheckout() throws IOException {
    checkout = root.resolve("a checkout");
    jar = checkout.resolve("cli/target/rdbkit.jar");
    for (String source : List.of("pom.xml", "cli/pom.xml", "cli/src/main/Main.java"))
      write(checkout.resolve(source), "");
    launcher = install(checkout);
    write(root.resolve("jdk/bin/java"), JAVA);
    write(root.resolve("tools/mvn"), MAVEN);
    variables.put("PATH", root.resolve("tools") + ":/usr/bin:/bin");
    variables.put("JAVA_HOME", root.resolve("jdk").toString());
    variables.put("CALLS", Files.createFile(root.resolve("calls")).toString());
    variables.put("JAR", jar.toString());
  }

  @Test
  void buildsOnceAndKeepsTheBuildOffStandardOutput() throws IOException {
    Program first = run(launcher, "--version");
    assertThat(first.err()).contains("building", "Maven speaks");
    assertThat(first.out()).doesNotContain("Maven");
    assertThat(calls()).containsExactly("build", "archive");

    assertThat(run(launcher, "--version")).isEqualTo(new Program(0, first.out(), ""));
    assertThat(calls()).isEmpty();
  }

  @Test
  void buildsAgainWhenASourceIsNewerThanTheJar() throws IOException {
    run(launcher);
    calls();
    Files.setLastModifiedTime(jar, FileTime.fromMillis(0));
    run(launcher);
    assertThat(calls()).startsWith("build");
  }

  @Test
  void aFailedBuildRunsNothingAndIsNoVerdict() throws IOException {
    variables.put("MAVEN_FAILS", "yes");
    assertRefused(run(launcher, "check-aof", "x"), "the build failed");
  }

  @Test
  void passesOnEveryWordAndTheExitCode() throws IOException {
    variables.put("JAVA_EXIT", "1");
    variables.put("RDBKIT_JAVA_OPTS", "-Xmx1g *");
    Program run = run(launcher, "convert", "two words", "*", "", "$HOME");
    assertThat(run.lines())
        .endsWith(
            "-Xmx1g",
            "*",
            "-cp",
            jar.toString(),
            Main.class.getName(),
            "convert",
            "two words",
            "*",
            "",
            "$HOME");
    assertThat(run.exitCode()).isEqualTo(1);
  }

  @ParameterizedTest
  @CsvSource({
    "redis-check-aof,check-aof",
    "redis-check-rdb,check-rdb",
    "valkey-check-aof,check-aof",
    "valkey-check-rdb,check-rdb"
  })
  void aChainOfLinksNamesTheChecker(String name, String subcommand) throws IOException {
    Files.createSymbolicLink(root.resolve("tools/rdbkit"), Path.of("../a checkout/rdbkit"));
    Path link = Files.createSymbolicLink(root.resolve(name), root.resolve("tools/rdbkit"));
    assertThat(run(launcher, subcommand).out()).doesNotContain("invokedAs");
    assertThat(run(link, "--fix", "x").lines())
        .contains("-Drdbkit.invokedAs=official")
        .endsWith(Main.class.getName(), subcommand, "--fix", "x");
  }

  @Test
  void aMissingJavaIsNoVerdict() throws IOException {
    variables.put("JAVA_HOME", root.resolve("nowhere").toString());
    assertRefused(run(launcher), "install Java 17 or later");
  }

  @ParameterizedTest
  @CsvSource({"1.8.0_402,2", "11,2", "16.0.2,2", "17.0.15,0", "25,0", "101,0"})
  void anOldJavaIsNoVerdict(String version, int exitCode) throws IOException {
    Files.writeString(root.resolve("jdk/release"), "JAVA_VERSION=\"" + version + "\"\n");
    assertThat(run(launcher).exitCode()).isEqualTo(exitCode);
  }

  @Test
  void anotherJavaGetsAnotherArchive() throws IOException {
    assertThat(run(launcher).lines())
        .contains("-XX:SharedArchiveFile=" + jar.resolveSibling("rdbkit.jsa"));
    calls();
    Files.setLastModifiedTime(root.resolve("jdk/bin/java"), FileTime.fromMillis(0));
    run(launcher);
    assertThat(calls()).containsExactly("archive");
  }

  @Test
  void aJavaThatCannotArchiveIsAskedOnce() throws IOException {
    variables.put("ARCHIVE_EXIT", "1");
    run(launcher);
    assertThat(run(launcher).out()).contains("Main").doesNotContain("SharedArchiveFile");
    assertThat(calls()).containsExactly("build", "archive");
  }

  @Test
  void aReleasePrefersItsOwnRuntimeAndNeverBuilds() throws IOException {
    Path installed = install(root.resolve("release/bin"));
    assertRefused(run(installed), "unpack the release again");

    write(root.resolve("release/lib/rdbkit.jar"), "");
    Path runtime = write(root.resolve("release/runtime/bin/java"), JAVA);
    assertThat(Path.of(run(installed).lines().get(0)).normalize()).isEqualTo(runtime);
    assertThat(calls()).doesNotContain("build");
  }

  @Test
  void onlyASmallCheckGivesUpTheSerialCollector() throws IOException {
    Path log = Files.write(Files.createDirectory(root.resolve("data")).resolve("log"), new byte[1]);
    assertThat(run(launcher, "check-aof", "--json", "data").lines()).contains("-XX:+UseG1GC");
    assertThat(run(launcher, "check-aof", "-").lines()).contains("-XX:+UseSerialGC");
    Files.write(log, new byte[5 << 20]);
    assertThat(run(launcher, "check-aof", "--json", "data").lines()).contains("-XX:+UseSerialGC");
  }

  @ParameterizedTest
  @CsvSource({"17.0.15,false", "21,false", "22.0.1,true", "25,true"})
  void asksForNativeAccessWhereJavaWouldWarn(String version, boolean asks) throws IOException {
    Files.writeString(root.resolve("jdk/release"), "JAVA_VERSION=\"" + version + "\"\n");
    run(launcher);
    assertThat(run(launcher).out().contains("--enable-native-access")).isEqualTo(asks);
  }

  @ParameterizedTest
  @CsvSource({
    "C,          ANSI_X3.4-1968,                      C.UTF-8",
    "xx_XX.UTF-8, locale: Cannot set LC_CTYPE,        C.UTF-8",
    "de_DE,      locale: Cannot set LC_ALL ISO-8859-1, C.UTF-8",
    "de_DE,      ISO-8859-1,                          ''"
  })
  void replacesALocaleInWhichJavaKnowsOnlyAscii(String locale, String charmap, String replacement)
      throws IOException {
    write(root.resolve("tools/locale"), "echo " + charmap);
    variables.put("LANG", locale);
    assertThat(run(launcher).lines()).contains("LC_ALL=" + replacement);
  }

  @ParameterizedTest
  @CsvSource({"RDBKIT_JAVA_OPTS", "JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "ARCHIVE_EXIT"})
  void aJavaThatCannotStartIsNoVerdict(String doubt) throws IOException {
    variables.put(doubt, "1");
    variables.put("NO_START", "Too small maximum heap");
    assertRefused(run(launcher, "check-rdb", "x"), "Too small maximum heap");
  }

  @Test
  void aLimitOnAddressSpaceIsADoubtToo() throws IOException {
    run(launcher);
    variables.put("NO_START", "Could not reserve");
    assertRefused(
        run(Path.of("/bin/sh"), "-c", "ulimit -v 500000; exec \"$0\"", launcher.toString()),
        "Could not reserve");
  }

  @ParameterizedTest
  @CsvSource({"--debug serve,serve", "recover,convert", "restore,convert"})
  void getsTheSettingsOf(String line, String model) throws IOException {
    assertThat(run(launcher, line.split(" ", -1)).lines())
        .startsWith(
            run(launcher, model)
                .out()
                .lines()
                .takeWhile(word -> !word.equals("-cp"))
                .toArray(String[]::new));
  }

  private static void assertRefused(Program run, String advice) {
    assertThat(run.exitCode()).isEqualTo(2);
    assertThat(run.err()).contains(advice);
    assertThat(run.out()).isEmpty();
  }

  private Program run(Path program, String... words) throws IOException {
    Object[] line = new Object[words.length + 1];
    line[0] = program;
    System.arraycopy(words, 0, line, 1, words.length);
    return Program.run(root, variables, line);
  }

  /** The builds and archives made since the last call. */
  private List<String> calls() throws IOException {
    List<String> calls = Files.readAllLines(root.resolve("calls"));
    Files.writeString(root.resolve("calls"), "");
    return calls;
  }

  private static Path install(Path folder) throws IOException {
    return write(
        folder.resolve("rdbkit"), Files.readString(TestFiles.projectRoot().resolve("rdbkit")));
  }

  private static Path write(Path script, String body) throws IOException {
    Files.createDirectories(script.getParent());
    Files.writeString(script, "#!/bin/sh\n" + body);
    return Files.setPosixFilePermissions(script, PosixFilePermissions.fromString("rwx------"));
  }
}
