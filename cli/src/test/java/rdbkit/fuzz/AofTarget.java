package rdbkit.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import rdbkit.format.aof.AofReader;
import rdbkit.format.check.FileKind;
import rdbkit.format.check.PathCheck;
import rdbkit.format.check.Report;
import rdbkit.format.check.Verdict;
import rdbkit.format.file.Layout;
import rdbkit.format.repair.Plans;
import rdbkit.format.repair.Repair;
import rdbkit.format.repair.RepairRefusedException;
import rdbkit.format.repair.Undo;

/** The check agrees with a full reading; a fix leaves a sound log; an undo leaves the input. */
final class AofTarget implements FuzzTarget {
  @Override
  public List<byte[]> seeds() throws IOException {
    return Seeds.logs();
  }

  @Override
  public void run(byte[] input, Path scratch) throws IOException {
    Path log = Files.write(scratch.resolve("appendonly.aof"), input);
    Verdict verdict = new PathCheck(FileKind.AOF).check(log);
    Report report = verdict.report();
    assertThat(Outputs.check(input, FileKind.AOF).status())
        .as("as a stream")
        .isEqualTo(report.status());
    if (report.status() == Report.Status.SOUND && report.format().equals("aof")) {
      assertThat(report.facts()).containsEntry("commands", countCommands(log));
    }
    if (fix(verdict, log)) {
      Undo.of(log, null).apply();
      assertThat(log).hasBinaryContent(input);
    }
  }

  /** Whether anything was changed. */
  static boolean fix(Verdict verdict, Path log) throws IOException {
    Repair repair;
    try {
      repair = Plans.fix(verdict);
    } catch (RepairRefusedException e) {
      return false;
    }
    if (repair == null) return false;
    repair.apply(null);
    Outputs.assertSound(new PathCheck(FileKind.AOF).check(log).report());
    return true;
  }

  private static long countCommands(Path log) throws IOException {
    long count = 0;
    try (AofReader aof =
        AofReader.of(Layout.named(Layout.Kind.FILE, log, null), (key, value) -> {})) {
      while (aof.next()) count++;
    }
    return count;
  }
}
