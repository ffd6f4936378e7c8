package rdbkit.format.rdb;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.testing.LargeDump;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.Threads;

/** Whatever other threads read must reach the sink as if the reader had. */
class LanesTest {
  /** Notes every key and aux field, and last how the reading ended. */
  private static final class Notes implements RecordSink {
    final List<String> lines = new ArrayList<>();
    int joined;

    @Override
    public void aux(Slice name, Slice value) {
      lines.add("aux " + name);
    }

    @Override
    public void key(KeyRecord key, Value value) {
      lines.add(line(key));
    }

    private static String line(KeyRecord key) {
      return key.db()
          + " "
          + key.name()
          + " "
          + key.type()
          + " "
          + key.expiresAtMillis()
          + " "
          + key.offset();
    }

    @Override
    public Lane fork() {
      return new Lane() {
        private List<String> run = new ArrayList<>();

        @Override
        public void key(KeyRecord key, Value value) {
          run.add(line(key));
        }

        @Override
        public Run endRun() {
          List<String> ended = run;
          run = new ArrayList<>();
          return () -> {
            lines.addAll(ended);
            joined += ended.size();
          };
        }

        @Override
        public void clear() {}
      };
    }
  }

  private static Notes read(byte[] file, int threads, boolean withValues) throws Exception {
    return Threads.with(
        threads,
        () -> {
          Notes notes = new Notes();
          try (ByteInput in = ByteInput.of(new ByteArrayInputStream(file), file.length)) {
            RdbReader reader = withValues ? new RdbReader(in) : new RdbReader(in).withoutValues();
            reader.read(notes);
            notes.lines.add(reader.traits().servers() + " " + reader.traits().modules());
          } catch (DamageException e) {
            notes.lines.add(e.damage() + " in the record at " + e.recordOffset());
          } catch (IOException e) {
            notes.lines.add(e.toString());
          }
          return notes;
        });
  }

  @ParameterizedTest
  @ValueSource(strings = {"redis-2.8", "redis-5.0", "redis-7.4", "redis-8.8", "valkey-9.1"})
  void everyLayoutIsReadAheadAndAlike(String fixture) throws Exception {
    byte[] file = LargeDump.from(fixture, 1);
    Notes alone = read(file, 1, true);
    Notes shared = read(file, 3, true);
    assertThat(alone.joined).isZero();
    assertThat(alone.lines.get(alone.lines.size() - 1)).startsWith("[");
    assertThat(shared.joined).isGreaterThan(1000);
    assertThat(shared.lines).isEqualTo(alone.lines);
  }

  @Test
  void damageIsFoundAtTheSamePlaceAfterTheSameKeys() throws Exception {
    byte[] sound = LargeDump.from("redis-8.0", 2);
    Random random = new Random(2);
    for (int trial = 0; trial < 24; trial++) {
      int at = 1_500_000 + random.nextInt(sound.length - 1_500_100);
      byte[] file = Arrays.copyOf(sound, trial % 4 == 0 ? at : sound.length);
      if (trial % 4 == 1) Arrays.fill(file, at, at + 100, (byte) 0);
      if (trial % 4 > 1) file[at] ^= (byte) (1 + random.nextInt(255));
      assertThat(read(file, 2 + trial % 5, trial % 3 == 0).lines)
          .as("trial %d", trial)
          .isEqualTo(read(file, 1, true).lines);
    }
  }

  @Test
  void recordsBetweenKeysKeepTheirPlaces() throws Exception {
    RdbBytes dump = new RdbBytes("REDIS0011").select(0, 0);
    for (int i = 0; i < 300; i++) dump.keys("k", 300 * i, 300 * i + 300).aux("note" + i, "");
    byte[] file = dump.end();
    Notes shared = read(file, 4, false);
    assertThat(shared.joined).isGreaterThan(30_000);
    assertThat(shared.lines).isEqualTo(read(file, 1, false).lines);
  }
}
