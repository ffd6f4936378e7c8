package rdbkit.format.check;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.salvage.aof.ClosedPart;
import rdbkit.format.internal.salvage.aof.Landmarks;
import rdbkit.format.internal.salvage.aof.LogMap;
import rdbkit.format.internal.salvage.order.Disorder;
import rdbkit.format.internal.salvage.order.LogOrder;
import rdbkit.format.io.InputFile;

/** Reports the stretches of a well-formed log that are repeated, swapped or stale. */
final class OrderCheck {
  private static final int LISTED_STRETCHES = 10;

  private OrderCheck() {}

  /** For the commands between two offsets, which a pass has read with these landmarks. */
  static void run(InputFile file, long from, long to, Landmarks landmarks, Judging judging)
      throws IOException {
    boolean isPlain = file.isPlainFile();
    if (from >= to || !(landmarks.suggestDisorder() || (isPlain && !landmarks.canTell()))) return;
    Path path = file.path();
    LogMap map = LogMap.ofSound(from, to);
    landmarks.addTo(map);
    if (path != null && isPlain) {
      addFindings(
          LogOrder.ofSound(file.randomAccess(path), map, () -> ClosedPart.mayHaveGrown(path)),
          file,
          judging);
    } else if (!map.stepsBack.isEmpty() || !map.reopenings.isEmpty()) {
      checkUnpacked(file, map, judging);
    }
  }

  /**
   * Bytes can only be compared in a file, so a compressed one is unpacked, and a pipe left in
   * doubt.
   */
  private static void checkUnpacked(InputFile file, LogMap map, Judging judging)
      throws IOException {
    Path path = file.path();
    if (path == null) {
      long offset =
          map.stepsBack.isEmpty()
              ? map.reopenings.get(map.reopenings.size() - 1)
              : map.stepsBack.get(0);
      judging
          .report()
          .add(
              Finding.warning(
                      "order-unchecked",
                      file.name(),
                      "the log starts over or steps back in time here, and a pipe cannot be read again to see why")
                  .at(offset)
                  .withCause("a restart, or a stretch that is repeated or out of order")
                  .withNext("check it as a file"));
      return;
    }
    try (InputFile again = InputFile.open(path)) {
      addFindings(
          LogOrder.ofSound(again.randomAccess(Spool.defaultDirectory()), map, () -> false),
          file,
          judging);
    }
  }

  private static void addFindings(List<Disorder> found, InputFile file, Judging judging) {
    for (Disorder disorder : found.subList(0, Math.min(found.size(), LISTED_STRETCHES))) {
      Disorder.Kind kind = disorder.kind();
      Finding.Severity severity =
          kind.isProven() ? Finding.Severity.ERROR : Finding.Severity.WARNING;
      judging
          .report()
          .add(
              new Finding(severity, kind.code(), file.name(), kind.symptom())
                  .at(disorder.offset())
                  .withLength(disorder.length())
                  .withCause(kind.story())
                  .withNext(next(kind, file, judging.remedies())));
    }
  }

  private static String next(Disorder.Kind kind, InputFile file, Remedies remedies) {
    if (kind.isProven()) return remedies.salvage();
    return kind == Disorder.Kind.POSSIBLE_REPEAT && file.isPlainFile()
        ? "if they were made only once: " + remedies.recover() + " --use once"
        : "look at its commands with rdbkit inspect --log";
  }
}
