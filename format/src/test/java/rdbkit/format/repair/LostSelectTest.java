package rdbkit.format.repair;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.testing.Logs.command;
import static rdbkit.testing.Logs.sets;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import rdbkit.format.internal.salvage.Doubt;
import rdbkit.format.internal.salvage.Losses;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.InputFile;
import rdbkit.format.rdb.RdbReader;
import rdbkit.testing.Logs;
import rdbkit.testing.RdbBytes;

/** Where commands go when a gap may have held their SELECT, and what is said of that. */
class LostSelectTest {
  private static final String HOLE = "\0".repeat(64);
  private static final String USERS = sets("user:", 400);
  private static final String JOBS = sets("job:", 400);

  @TempDir Path folder;

  private Losses losses;

  private static String select(int db) {
    return command("SELECT", Integer.toString(db));
  }

  private String salvaged(String log) throws IOException {
    AofSalvage salvage = new AofSalvage(folder.resolve("out"), true, false);
    try (InputFile file = InputFile.open(Logs.write(folder.resolve("log"), log))) {
      salvage.ofFile(file, "log");
    }
    losses = salvage.losses();
    return Logs.read(folder.resolve("out"));
  }

  private List<String> suspects() {
    return losses.keys(Losses.Fate.SUSPECT).stream()
        .map(key -> key.db() + " " + key.name().slice())
        .toList();
  }

  @Test
  void commandsGoToTheDatabaseThatHoldsTheirKeysAndAreListed() throws IOException {
    String before = select(2) + JOBS + select(0) + USERS;
    String after = sets("job:", 2);
    assertThat(salvaged(before + HOLE + after)).isEqualTo(before + select(2) + after);
    assertThat(suspects()).containsExactly("2 job:0", "2 job:1");
  }

  @Test
  void keysThatFitOnlyTheSelectedDatabaseRaiseNoDoubt() throws IOException {
    String before = select(2) + JOBS + select(0) + USERS;
    assertThat(salvaged(before + HOLE + USERS)).isEqualTo(before + USERS);
    assertThat(suspects()).isEmpty();
    assertThat(losses.doubts()).extracting(Doubt::kind).containsExactly(Doubt.Kind.LOST_WRITES);
  }

  @Test
  void theNextSelectTellsWhereNamesCannot() throws IOException {
    String before = select(0) + USERS + select(1) + USERS;
    String turns = (select(0) + sets("user:", 3) + select(1) + sets("user:", 3)).repeat(200);
    String after = sets("user:", 2) + select(1) + USERS;
    assertThat(salvaged(before + turns + HOLE + after))
        .isEqualTo(before + turns + select(0) + after);
  }

  @Test
  void whatIsLeftOfASelectIsFollowed() throws IOException {
    String before = select(0) + USERS;
    assertThat(salvaged(before + HOLE + "ECT\r\n$1\r\n7\r\n" + JOBS))
        .isEqualTo(before + select(7) + JOBS);
  }

  @Test
  void strangersInTheOnlyDatabaseAreListed() throws IOException {
    salvaged(select(0) + USERS + HOLE + sets("job:", 1));
    assertThat(suspects()).containsExactly("0 job:0");
  }

  @Test
  void aFlushInAnUnknownDatabaseIsADoubtAboutAll() throws IOException {
    salvaged(HOLE + sets("job:", 5) + command("FLUSHDB"));
    assertThat(losses.has(Doubt.Kind.DATABASE_UNKNOWN)).isTrue();
  }

  @Test
  void aHoleInALongLogOfOneDatabaseRaisesNoDoubtAboutIt() throws IOException {
    salvaged(select(0) + sets("user:", 10_000) + HOLE + USERS);
    assertThat(suspects()).isEmpty();
    assertThat(losses.has(Doubt.Kind.DATABASE_UNKNOWN)).isFalse();
  }

  @Test
  void theLogsDatabasesPlaceKeysWhoseNumberTheSnapshotHasLost() throws IOException {
    RdbBytes rdb = new RdbBytes("REDIS0009").select(0, 100).keys("user:", 0, 100);
    int at = rdb.size();
    byte[] snapshot = rdb.select(5, 100).keys("job:", 0, 100).end();
    Arrays.fill(snapshot, at, at + 100, (byte) 0);
    salvaged(new String(snapshot, StandardCharsets.ISO_8859_1) + select(5) + JOBS);

    Map<Integer, Integer> keys = new TreeMap<>();
    new RdbReader(ByteInput.of(Files.readAllBytes(folder.resolve("out"))))
        .read((key, value) -> keys.merge(key.db(), 1, Integer::sum));
    assertThat(keys).containsOnlyKeys(0, 5);
    assertThat(keys.get(5)).isGreaterThan(90);
    assertThat(losses.has(Doubt.Kind.DATABASE_UNKNOWN)).isTrue();
  }
}
