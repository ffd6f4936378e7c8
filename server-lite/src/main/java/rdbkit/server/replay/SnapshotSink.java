package rdbkit.server.replay;

import java.io.IOException;
import java.util.List;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.record.ForwardingLane;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.Value;
import rdbkit.format.resp.Command;
import rdbkit.server.keyspace.Loader;

/** Stands before the keyspace's loader, for what is not a key: notes, commands and progress. */
final class SnapshotSink extends ForwardingSink {
  private static final long PROGRESS_BYTES = 1 << 20;

  /** When the snapshot was taken, or zero if it does not say. */
  long createdSeconds;

  private final Loader loader;
  private final int part;
  private final Classifier classifier;
  private final CommandRunner runner;
  private final ReplayOptions.Progress progress;
  private long nextProgressOffset = PROGRESS_BYTES;

  SnapshotSink(
      Loader loader,
      int part,
      Classifier classifier,
      CommandRunner runner,
      ReplayOptions.Progress progress) {
    super(loader);
    this.loader = loader;
    this.part = part;
    this.classifier = classifier;
    this.runner = runner;
    this.progress = progress;
  }

  @Override
  public void aux(Slice name, Slice value) throws IOException {
    if (name.contentEquals(Slice.utf8("ctime")) && Integers.isCanonical(value)) {
      createdSeconds = Integers.parse(value);
    }
    super.aux(name, value);
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    loader.key(key, value);
    reach(key.offset());
  }

  private void reach(long offset) throws IOException {
    if (offset < nextProgressOffset) return;
    nextProgressOffset = offset + PROGRESS_BYTES;
    progress.reached(offset);
  }

  @Override
  public Lane fork() {
    return new ForwardingLane(loader.fork()) {
      private long offset;

      @Override
      public void key(KeyRecord key, Value value) throws IOException {
        offset = key.offset();
        next.key(key, value);
      }

      @Override
      public Run endRun() throws IOException {
        long last = offset;
        return endRunAfter(() -> reach(last));
      }
    };
  }

  @Override
  public void command(int db, List<Bytes> words, long offset) throws IOException {
    loader.end(); // The command must see the keys that the loader still holds back.
    var command = new LoggedCommand();
    command.words = Command.of(words.stream().map(Bytes::array).toList());
    command.spec = CommandCatalogue.resolve(command.words);
    command.db = db;
    command.position = LoggedCommand.position(part, offset);
    classifier.classify(command);
    if (command.reach != Reach.NOTHING) runner.run(command);
  }
}
