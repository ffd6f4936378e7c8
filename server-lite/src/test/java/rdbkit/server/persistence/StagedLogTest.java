package rdbkit.server.persistence;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.StagedLog;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.server.persistence.SimulatedDisk.Crash;
import rdbkit.testing.Logs;
import rdbkit.testing.RdbBytes;

/** Stands here for the simulated disk. */
class StagedLogTest {
  private static final String DIRECTORY = "/data/appendonlydir/";
  private static final String OLD_BASE = Logs.sets("base", 2);
  private static final String OLD_INCREMENT = Logs.sets("later", 2);
  private static final String NEW_BASE = Logs.sets("new", 3);

  @ParameterizedTest
  @EnumSource(Crash.class)
  void aCrashAtAnyStepOfTheSwitchLeavesTheOldLogOrTheNew(Crash crash) throws IOException {
    SimulatedDisk disk =
        new SimulatedDisk(
            Map.of(
                DIRECTORY + "appendonly.aof.1.base.aof",
                OLD_BASE,
                DIRECTORY + "appendonly.aof.1.incr.aof",
                OLD_INCREMENT,
                DIRECTORY + "appendonly.aof.manifest",
                "file appendonly.aof.1.base.aof seq 1 type b\nfile appendonly.aof.1.incr.aof seq 1 type i\n"));
    Random random = new Random(12);
    Set<Map<String, String>> states = new LinkedHashSet<>();
    disk.beforeEachStep(
        () -> {
          for (int i = 0; i < 8; i++) states.add(disk.filesAfter(crash, random));
        });

    Path directory = SimulatedProvider.rootOf(disk).resolve("data/appendonlydir");
    try (StagedLog log = StagedLog.create(directory, "appendonly.aof", true, FileAccess.UMASK)) {
      Path base = log.add(Manifest.Entry.base("appendonly.aof", 1, false));
      try (FileChannel channel = FileChannel.open(base, StandardOpenOption.WRITE)) {
        channel.write(ByteBuffer.wrap(RdbBytes.latin1(NEW_BASE)));
        channel.force(true);
      }
      log.add(Manifest.Entry.incremental("appendonly.aof", 1));
      log.commit();
    }

    Set<String> loaded = new HashSet<>();
    for (Map<String, String> files : states) loaded.add(commandsIn(files));
    assertThat(loaded).containsExactlyInAnyOrder(OLD_BASE + OLD_INCREMENT, NEW_BASE);
    assertThat(commandsIn(disk.filesAfter(crash, random))).isEqualTo(NEW_BASE);
  }

  private static String commandsIn(Map<String, String> files) throws IOException {
    Path data = SimulatedProvider.rootOf(new SimulatedDisk(files)).resolve("data");
    Layout layout = Layout.of(data);
    assertThat(layout.omissions()).as("%s", files.keySet()).isEmpty();
    StringBuilder commands = new StringBuilder();
    for (Path part : layout.parts()) commands.append(files.get(part.toString()));
    return commands.toString();
  }
}
