package rdbkit.cli.restore;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** All that a run reports, except the keys that it leaves, which may be millions. */
final class Findings {
  private static final int EXAMPLES_PER_CHANGE = 5;

  /** A planned change. */
  record Example(Change change, Place place, String before, String after) {}

  /** The commands that are left out, in words. */
  final List<String> accident = new ArrayList<>();

  final Tally planned = new Tally();
  final List<Example> examples = new ArrayList<>();

  /** The planned changes that take a key from a client. */
  long overwriteCount;

  final List<Libraries.Step> libraries = new ArrayList<>();
  final List<Libraries.Step> librariesDone = new ArrayList<>();
  final List<String> notes = new ArrayList<>();
  final List<String> warnings = new ArrayList<>();

  /** What fails the run without being about certain keys. */
  final List<String> doubts = new ArrayList<>();

  /** Null until something is written. */
  @Nullable Tally done;

  @Nullable Path saved;
  @Nullable String wayBack;

  boolean plansWrites() {
    return planned.total() > 0 || !libraries.isEmpty();
  }

  void plan(Order order, Values values) throws IOException {
    planned.add(order);
    if (planned.count(order.change()) > EXAMPLES_PER_CHANGE) return;
    Place place = order.place();
    examples.add(
        new Example(
            order.change(),
            place,
            values.describe(place, order.found()),
            values.describe(place, order.wanted())));
  }
}
