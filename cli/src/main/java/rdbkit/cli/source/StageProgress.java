package rdbkit.cli.source;

import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.terminal.Progress;
import rdbkit.cli.terminal.Terminal;
import rdbkit.server.replay.ReplayOptions;

/** A line of progress for each of a replay's passes, between {@link #show} and {@link #close}. */
final class StageProgress implements ReplayOptions.Progress, AutoCloseable {
  private final Terminal terminal;
  private final String name;
  private final AtomicLong reached = new AtomicLong();
  private @Nullable Progress line;
  private boolean isShown;

  StageProgress(Terminal terminal, String name) {
    this.terminal = terminal;
    this.name = name;
  }

  void show() {
    isShown = true;
  }

  @Override
  public void begin(ReplayOptions.Stage stage, long totalBytes) {
    if (!isShown) return;
    if (line != null) line.close();
    reached.set(0);
    String work =
        switch (stage) {
          case FINDING_KEYS -> "finding keys";
          case READING_SNAPSHOT -> "snapshot";
          case REPLAYING -> "replaying";
          case REPLAYING_PARTITIONS -> "replaying from disk";
          case COPYING_COMMANDS -> "copying commands";
        };
    line = Progress.of(terminal, name + ", " + work, reached::get, totalBytes);
  }

  @Override
  public void reached(long byteCount) {
    reached.set(byteCount);
  }

  @Override
  public void close() {
    isShown = false;
    if (line != null) line.close();
    line = null;
  }
}
