package rdbkit.server.persistence;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.Manifest.Entry;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.server.runtime.Log;

/**
 * The steps on disk of one rewrite.
 *
 * <ol>
 *   <li>In the background, create the next incremental file.
 *   <li>Between two commands, {@linkplain #switchFrom switch} to it and take an image.
 *   <li>In the background, {@linkplain #writeBase write} the image as the next base, list the two
 *       alone, and delete what they replace.
 * </ol>
 */
final class Rewrite {
  /** How the base is written. */
  record Form(boolean isRdb, long timestampSeconds) {}

  private record Prepared(Manifest manifest, Entry incremental) {}

  private final LogDirectory directory;
  private final Log log;
  private final Executor executor;
  private Job job;
  private @Nullable Image image;

  // Set by the jobs, and read once they are done.
  private @Nullable Prepared prepared;
  private long baseBytes;

  Rewrite(LogDirectory directory, Log log, Executor executor) {
    this.directory = directory;
    this.log = log;
    this.executor = executor;
    job = new Job(executor, this::prepare);
  }

  private void prepare() throws IOException {
    directory.requireReplaceable();
    Manifest manifest = directory.readSettled();
    prepared = new Prepared(manifest, directory.createIncremental(manifest));
  }

  boolean isWritingBase() {
    return image != null;
  }

  boolean isStepDone() {
    return job.isDone();
  }

  /** Waits for the present step, and throws its failure. */
  void awaitStep() throws IOException {
    IOException failure = job.await();
    if (failure != null) throw failure;
  }

  /** False if someone has removed the log's directory, so that there is nothing to continue. */
  boolean lists(LogFile file) {
    return prepared().manifest.parts().stream()
        .anyMatch(part -> directory.pathOf(part).equals(file.path()));
  }

  /**
   * Opens the new file. If it continues {@code previous}, it is listed at once, so that the old log
   * stays whole whatever becomes of the rewrite. Otherwise it is listed only with its base.
   */
  LogFile switchFrom(@Nullable LogFile previous) throws IOException {
    Prepared plan = prepared();
    if (previous != null) {
      // Or a power cut could keep later commands and lose earlier ones.
      previous.sync();
      IOException failure = previous.failure();
      if (failure != null) throw failure;
      directory.addToManifest(plan.manifest, plan.incremental);
    }
    return new LogFile(directory.pathOf(plan.incremental));
  }

  /** With {@code keepsReplaced}, the files that were the log are set aside and not deleted. */
  void writeBase(Image dataset, Form form, boolean keepsReplaced) {
    image = dataset;
    job =
        new Job(
            executor,
            () -> {
              try {
                install(dataset, form, keepsReplaced);
              } finally {
                dataset.cancel();
              }
            });
  }

  private void install(Image dataset, Form form, boolean keepsReplaced) throws IOException {
    Prepared plan = prepared();
    Entry base = directory.base(plan.incremental.sequence(), form.isRdb);
    Path path = directory.pathOf(base);
    directory.writeBase(
        base,
        out -> {
          if (form.isRdb) {
            dataset.writeTo(out);
            return;
          }
          if (form.timestampSeconds != LogFile.NO_TIMESTAMP) {
            new CommandWriter(out).timestamp(form.timestampSeconds);
          }
          dataset.writeCommandsTo(out);
        });
    baseBytes = Files.size(path);
    directory.install(base, plan.incremental, keepsReplaced ? List.of() : plan.manifest.entries());
    try {
      if (keepsReplaced && !plan.manifest.parts().isEmpty()) {
        Path aside = directory.setAside(plan.manifest, base.sequence());
        log.warning("The replaced log was not this server's own, so it is kept in " + aside);
      }
      directory.tidy();
    } catch (IOException e) {
      log.warning("Cannot remove the old parts of the log: " + Reasons.of(e));
    }
  }

  long baseBytes() {
    return baseBytes;
  }

  /** Makes the present step end soon. */
  void cancel() {
    if (image != null) image.cancel();
  }

  /** Removes what a rewrite that did not succeed has left. */
  void discard() {
    try {
      if (prepared != null) directory.discard(prepared.incremental);
    } catch (IOException e) {
      log.warning("Cannot remove the files of the unfinished rewrite: " + Reasons.of(e));
    }
  }

  private Prepared prepared() {
    if (prepared == null) throw new IllegalStateException("the first step has not succeeded");
    return prepared;
  }
}
