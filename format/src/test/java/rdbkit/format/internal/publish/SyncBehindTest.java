package rdbkit.format.internal.publish;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;

class SyncBehindTest {
  @Test
  void onlyALargeFileIsSyncedBeforeItsEnd() throws IOException {
    assertThat(syncsOf(SyncBehind.STEP_BYTES - 1)).containsExactly(true);
    assertThat(syncsOf(SyncBehind.STEP_BYTES)).containsExactly(false, true);
  }

  @Test
  void aFailureThatOnlyTheEarlySyncSawFailsTheFile() throws IOException {
    SyncBehind syncs =
        new SyncBehind(
            withMetadata -> {
              if (!withMetadata) throw new IOException("Input/output error");
            });
    syncs.wrote(SyncBehind.STEP_BYTES);

    assertThatThrownBy(syncs::finish).hasMessage("Input/output error");
  }

  private static List<Boolean> syncsOf(long byteCount) throws IOException {
    List<Boolean> done = new CopyOnWriteArrayList<>();
    SyncBehind syncs = new SyncBehind(done::add);
    syncs.wrote(byteCount);
    syncs.finish();
    return done;
  }
}
