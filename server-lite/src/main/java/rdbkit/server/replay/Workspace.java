package rdbkit.server.replay;

import java.io.IOException;
import java.util.function.Function;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Engine;

/** What all the passes of one replay share: the log, the options and a supply of engines. */
final class Workspace {
  final ReplayInput parts;
  final ReplayOptions options;

  private final Function<Config, Engine> engines;
  private final Engine model;

  Workspace(ReplayInput parts, ReplayOptions options, Function<Config, Engine> engines) {
    this.parts = parts;
    this.options = options;
    this.engines = engines;
    model = newEngine(1);
  }

  Engine newEngine(int databases) {
    var config = new Config();
    config.set(Settings.DATABASES, databases);
    options.renamedCommands.forEach(config::renameCommand);
    return engines.apply(config);
  }

  ReplayPass newPass() throws IOException {
    return new ReplayPass(parts, options, model);
  }

  /** Tells of a pass over the parts, and returns what to call with a part's offsets. */
  PartProgress begin(ReplayOptions.Stage stage) throws IOException {
    long[] starts = new long[parts.names().size() + 1];
    for (int i = 1; i < starts.length; i++) starts[i] = starts[i - 1] + parts.byteCount(i - 1);
    options.progress.begin(stage, starts[starts.length - 1]);
    return new PartProgress(starts, options.progress);
  }

  /** Passes on an offset about once a megabyte. */
  static final class PartProgress {
    private static final int STEP_BITS = 20;

    private final long[] starts;
    private final ReplayOptions.Progress listener;
    private long lastStep = -1;

    PartProgress(long[] starts, ReplayOptions.Progress listener) {
      this.starts = starts;
      this.listener = listener;
    }

    void reached(long position) throws IOException {
      if (position >> STEP_BITS == lastStep) return;
      lastStep = position >> STEP_BITS;
      listener.reached(starts[LoggedCommand.partOf(position)] + LoggedCommand.offsetOf(position));
    }
  }
}
