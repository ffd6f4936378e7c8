package rdbkit.server.keyspace;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.server.keyspace.Pages.Page;

class PagesTest {
  private static final int LAST_INT = Pages.PAGE_BYTES - Integer.BYTES;

  private record Marked(Page page, int mark) {}

  private final Pages pages = new Pages(new Arenas());
  private final List<Marked> held = new ArrayList<>();
  private final Random random = new Random(1);

  @Test
  void pagesKeepTheirBytesWhileArenasComeAndGo() {
    for (int count : new int[] {700, 330, 600, 10, 500, 0, 300}) {
      while (held.size() < count) allocate();
      while (held.size() > count) pages.free(held.remove(random.nextInt(held.size())).page);

      for (Marked marked : held) {
        Page page = marked.page;
        assertThat(LittleEndian.getInt(page.array, page.start)).isEqualTo(marked.mark);
        assertThat(LittleEndian.getInt(page.array, page.start + LAST_INT)).isEqualTo(marked.mark);
      }
      long keptBytes =
          held.stream().map(m -> m.page.array).distinct().mapToLong(a -> a.length).sum();
      assertThat(keptBytes).isLessThan((long) count * Pages.PAGE_BYTES + Arenas.ARENA_BYTES);
    }
  }

  private void allocate() {
    Page page = pages.allocate();
    int mark = random.nextInt();
    LittleEndian.putInt(page.array, page.start, mark);
    LittleEndian.putInt(page.array, page.start + LAST_INT, mark);
    held.add(new Marked(page, mark));
  }
}
