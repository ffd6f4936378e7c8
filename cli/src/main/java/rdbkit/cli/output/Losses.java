package rdbkit.cli.output;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.target.Feature;
import rdbkit.format.target.Loss;
import rdbkit.format.target.LossListener;

/** Counts what the writers leave out, and lists it by kind. */
final class Losses implements LossListener {
  static final int LISTED = 100;

  private static final class Kind {
    final List<String> places = new ArrayList<>();
    long count;
  }

  private final OutputOptions options;
  private final Terminal terminal;
  private final Map<Feature, Kind> kinds = new EnumMap<>(Feature.class);
  private boolean refused;

  Losses(OutputOptions options, Terminal terminal) {
    this.options = options;
    this.terminal = terminal;
  }

  @Override
  public void lost(Loss loss) {
    Kind kind = kinds.computeIfAbsent(loss.feature(), feature -> new Kind());
    kind.count++;
    if (loss.feature().isBookkeeping()) return;
    refused = !options.lossy();
    if (options.listsEveryLoss()) {
      terminal.log(loss.feature().description() + ": " + loss.place());
    } else if (kind.count <= LISTED) {
      kind.places.add(loss.place());
    }
  }

  boolean isRefused() {
    return refused;
  }

  boolean includes(Feature feature) {
    return kinds.containsKey(feature);
  }

  /** {@code holder} is, for example, {@code Redis 7.0}. */
  void list(String holder) {
    for (Map.Entry<Feature, Kind> entry : kinds.entrySet()) {
      Feature feature = entry.getKey();
      Kind kind = entry.getValue();
      String what =
          holder
              + " cannot hold "
              + feature.description()
              + " ("
              + Sizes.grouped(kind.count)
              + "); ";
      if (feature.isBookkeeping()) {
        if (!refused) terminal.log("Note: " + what + feature.consequence() + ".");
        continue;
      }
      terminal.log(
          (refused ? what + "with --lossy " : "Lost: " + what)
              + feature.consequence()
              + (kind.places.isEmpty() ? "." : ":"));
      for (String place : kind.places) terminal.log("  " + place);
      if (!kind.places.isEmpty() && kind.count > LISTED) {
        terminal.log(
            "  and " + Sizes.grouped(kind.count - LISTED) + " more, which --list-losses names");
      }
    }
  }
}
