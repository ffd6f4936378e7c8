package rdbkit.cli.follow;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import rdbkit.format.io.Slice;

class KeyTableTest {
  @Test
  void itAgreesWithAMapUnderRandomChanges() {
    Random random = new Random(16);
    KeyTable table = new KeyTable();
    Map<Integer, Long> map = new HashMap<>();
    for (long step = 0; step < 300_000; step++) {
      int key = random.nextInt(60_000);
      Slice name = Slice.utf8("k" + key / 2);
      long held = map.getOrDefault(key, KeyTable.ABSENT);
      boolean removes = random.nextInt(3) == 0;
      long found = removes ? table.remove(key % 2, name) : table.get(key % 2, name);
      if (found != held) assertThat(found).as("step %s", step).isEqualTo(held);
      if (removes) {
        map.remove(key);
      } else {
        map.put(key, step);
        table.put(key % 2, name, step);
      }
    }
    map.forEach(
        (key, held) ->
            assertThat(table.remove(key % 2, Slice.utf8("k" + key / 2))).isEqualTo(held));
  }
}
