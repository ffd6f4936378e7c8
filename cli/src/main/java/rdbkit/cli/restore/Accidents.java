package rdbkit.cli.restore;

import java.io.IOException;
import java.util.List;
import rdbkit.cli.analysis.Destructions;
import rdbkit.cli.analysis.Effect;
import rdbkit.cli.analysis.LogAnalysis;
import rdbkit.cli.analysis.LogCursor;
import rdbkit.cli.analysis.LogPlace;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Times;

/** The commands of a log that someone may want undone, as inspect finds them. */
final class Accidents {
  /** The latest are shown, since an accident is usually recent. */
  private static final int MOST_SHOWN = 20;

  /** {@code options} leave it out. */
  record Accident(String description, List<String> options) {}

  private Accidents() {}

  static List<Accident> in(Input input) throws IOException {
    LogAnalysis analysis = new LogAnalysis();
    input.forEachPart(
        (name, part, isBase) -> {
          if (isBase) return;
          if (part.hasSnapshot()) part.readSnapshotInto((key, value) -> {});
          if (!part.hasCommands()) return;
          LogCursor cursor = new LogCursor(name, part.bytes(), analysis.lastSeconds());
          while (cursor.next()) analysis.add(cursor);
        });
    List<Destructions.Event> events = analysis.destructions().events();
    return events.stream()
        .skip(Math.max(0, events.size() - MOST_SHOWN))
        .map(Accidents::of)
        .toList();
  }

  /** The part is always named, since a rewrite may add another at any time. */
  private static Accident of(Destructions.Event event) {
    LogPlace place = event.place();
    String offset = place.file() + ":" + place.offset();
    boolean isDelete = event.effect() == Effect.DELETE;
    String description =
        event.command()
            + (isDelete ? " of " + Sizes.counted(event.deletedKeys(), "key") : "")
            + (isDelete || event.effect() == Effect.FLUSH_DATABASE ? " in db " + place.db() : "")
            + " at offset "
            + offset
            + (place.timestampSeconds() == LogReader.NONE
                ? ""
                : ", " + Times.format(1000 * place.timestampSeconds()));
    return new Accident(
        description,
        event.commands() == 1
            ? List.of("--skip-offset", offset)
            : List.of("--skip-deletes", offset + "-" + event.lastOffset()));
  }
}
