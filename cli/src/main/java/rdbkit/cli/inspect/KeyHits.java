package rdbkit.cli.inspect;

import java.io.IOException;
import java.util.List;
import rdbkit.cli.analysis.KeyMeter;
import rdbkit.cli.select.Doubts;
import rdbkit.format.internal.record.ForwardingLane;
import rdbkit.format.internal.record.PassingLane;
import rdbkit.format.internal.search.Needles;
import rdbkit.format.internal.search.Spot;
import rdbkit.format.internal.search.ValueSearch;
import rdbkit.format.io.Quoting;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.Value;

/** The places in one dataset that hold the text of {@code --grep}. */
final class KeyHits extends KeyMeter {
  final Listing hits;
  final Doubts unsearched = new Doubts();
  long keyCount;

  /** Keys that have the text in their name alone, which is no hit. */
  long nameCount;

  private final Needles needles;
  private final ValueSearch search;

  KeyHits(Needles needles, Listing hits) {
    super(null, null);
    this.needles = needles;
    this.hits = hits;
    search = new ValueSearch(needles);
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    if (search.finds(key, value, (spot, layers) -> add(key, spot, layers))) keyCount++;
    else if (needles.areIn(key.name())) nameCount++;
    String doubt = search.doubt();
    if (doubt != null) unsearched.add(key, doubt);
  }

  /** Keys with something to report are rare, and left to the reader's thread. */
  @Override
  public Lane fork() {
    Needles own = needles.twin();
    ValueSearch trial = new ValueSearch(own);
    return ForwardingLane.before(
        PassingLane.ALL,
        lane ->
            (key, value) -> {
              if (trial.finds(key, value, (spot, layers) -> {})
                  || trial.doubt() != null
                  || own.areIn(key.name())) throw PassingLane.givingUp();
            });
  }

  private void add(KeyRecord key, Spot spot, List<String> layers) throws IOException {
    hits.add(
        new Members()
            .put("db", key.db())
            .put("key", key.name().toBytes())
            .put("type", key.type().label())
            .putAll(json(spot, layers)),
        "db %d\t%s\t%s\t%s"
                .formatted(key.db(), Quoting.quote(key.name()), key.type().label(), spot.describe())
            + (layers.isEmpty() ? "" : ", in " + String.join(", ", layers)));
  }

  static Members json(Spot spot, List<String> layers) {
    return new Members()
        .put("part", spot.part())
        .putKnown("position", spot.position())
        .putKnown("name", spot.name())
        .put("layers", layers);
  }
}
