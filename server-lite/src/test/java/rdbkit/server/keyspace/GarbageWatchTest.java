package rdbkit.server.keyspace;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class GarbageWatchTest {
  private static final long MB = 1 << 20;

  private final GarbageWatch watch = new GarbageWatch(8000 * MB);

  @Test
  void aGrowingDatasetIsNoReasonToCollect() {
    for (long data = 0; data < 4000; data += 50) assertThat(isDue(data + 30, data)).isFalse();
  }

  @Test
  void aFlushIsCollectedOnceIfThatWorks() {
    assertThat(isDue(1030, 1000)).isFalse();
    assertThat(isDue(1030, 0)).isTrue();
    assertThat(collectionsWhileIdle(30, 0)).isZero();
  }

  @Test
  void aCollectionThatFreesNothingIsRepeatedUntilItsYoungObjectsAreOld() {
    assertThat(collectionsWhileIdle(1030, 0)).isEqualTo(3);
  }

  @Test
  void aNearlyFullHeapPutsUpWithLessGarbage() {
    assertThat(isDue(3300, 3000)).isFalse();
    assertThat(isDue(7400, 7000)).isTrue();
  }

  private long collectionsWhileIdle(long usedMegabytes, long dataMegabytes) {
    return IntStream.range(0, 100).filter(check -> isDue(usedMegabytes, dataMegabytes)).count();
  }

  private boolean isDue(long usedMegabytes, long dataMegabytes) {
    return watch.isDue(usedMegabytes * MB, dataMegabytes * MB);
  }
}
