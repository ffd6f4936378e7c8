package rdbkit.cli.rules;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.snakeyaml.engine.v2.api.Load;
import org.snakeyaml.engine.v2.api.LoadSettings;
import rdbkit.cli.Main;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.TestFiles;

/** Runs the rules and the pipeline of {@code docs/validate.md} as they are printed. */
class CiDocumentTest {
  @TempDir Path project;

  @BeforeEach
  void layOutTheProject() throws IOException {
    Files.writeString(project.resolve("rules.yaml"), block("# rules.yaml"));
    script("fetch-backup.sh", "cp nightly.rdb \"$1\"");
    script(
        "tools/rdbkit/rdbkit",
        "exec \"$JAVA\" -XX:TieredStopAtLevel=1 " + Main.class.getName() + " \"$@\"");
  }

  @Test
  void theJobPassesAGoodBackup() throws Exception {
    writeBackup(true);
    assertThat(run(job())).containsExactly(0, 0, 0);
    assertThat(project.resolve("reports/backup.xml"))
        .content()
        .contains("tests=\"14\" failures=\"0\"");
    assertThat(project.resolve("reports/backup.html")).content().contains("session:*");
  }

  @Test
  void theJobFailsABadBackupAndLeavesItsReports() throws Exception {
    writeBackup(false);
    assertThat(run(job())).containsExactly(0, 1, 0);
    assertThat(project.resolve(job().at("/artifacts/reports/junit").asText()))
        .content()
        .contains("failures=\"2\"");
    assertThat(project.resolve("reports/backup.html")).isNotEmptyFile();
    assertThat(project.resolve("job.log"))
        .content()
        .contains("dump.rdb: sound", "2 of 13 rules broken", "\"session:2\" never expires");
  }

  private static JsonNode job() throws IOException {
    return yaml("# .gitlab-ci.yml").get("backup");
  }

  private void writeBackup(boolean sessionsExpire) throws IOException {
    long now = System.currentTimeMillis();
    RdbBytes rdb = new RdbBytes("REDIS0011").aux("ctime", Long.toString(now / 1000)).select(0, 0);
    for (int i = 0; i < 100; i++) rdb.head(16, "user:" + i).listpack("name", "n", "mail", "m");
    for (int i = 1; i <= 2; i++) {
      if (sessionsExpire || i == 1) rdb.hex("fc").longLe(now + 86_400_000);
      rdb.head(0, "session:" + i).strings("{}");
    }
    Files.write(project.resolve("nightly.rdb"), rdb.end());
  }

  private List<Integer> run(JsonNode job) throws Exception {
    List<JsonNode> commands = new ArrayList<>();
    job.get("script").forEach(commands::add);
    job.get("after_script").forEach(commands::add);
    List<Integer> exitCodes = new ArrayList<>();
    for (JsonNode command : commands) {
      ProcessBuilder shell =
          new ProcessBuilder("sh", "-c", command.asText())
              .directory(project.toFile())
              .redirectErrorStream(true)
              .redirectOutput(
                  ProcessBuilder.Redirect.appendTo(project.resolve("job.log").toFile()));
      shell
          .environment()
          .put("JAVA", Path.of(System.getProperty("java.home"), "bin", "java").toString());
      shell.environment().put("CLASSPATH", System.getProperty("java.class.path"));
      exitCodes.add(shell.start().waitFor());
    }
    return exitCodes;
  }

  private void script(String name, String line) throws IOException {
    Path file = project.resolve(name);
    Files.createDirectories(file.getParent());
    Files.writeString(file, "#!/bin/sh\n" + line + "\n");
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwx------"));
  }

  private static JsonNode yaml(String start) throws IOException {
    return new ObjectMapper()
        .valueToTree(new Load(LoadSettings.builder().build()).loadFromString(block(start)));
  }

  /** The fenced block that starts with that text. */
  private static String block(String start) throws IOException {
    String page = Files.readString(TestFiles.projectRoot().resolve("docs/validate.md"));
    int from = page.indexOf("\n" + start) + 1;
    assertThat(from).as(start).isPositive();
    return page.substring(from, page.indexOf("```", from));
  }
}
