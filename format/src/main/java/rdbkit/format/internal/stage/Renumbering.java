package rdbkit.format.internal.stage;

import java.io.IOException;
import java.util.Map;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.stage.Merge;

/** Moves keys to other databases. Where two databases become one, a {@link Merge} must follow. */
public final class Renumbering extends ForwardingSink {
  /** Stands in the map for every database that it does not name. */
  public static final int OTHERS = -1;

  private final Map<Integer, Integer> destinations;

  public Renumbering(Map<Integer, Integer> destinations, RecordSink next) {
    super(next);
    this.destinations = Map.copyOf(destinations);
  }

  @Override
  public void databaseSize(int db, long keyCount, long expiringKeyCount) throws IOException {
    super.databaseSize(destinationOf(db), keyCount, expiringKeyCount);
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    int db = key.db();
    super.key(key.setDb(destinationOf(db)), value);
    key.setDb(db);
  }

  private int destinationOf(int db) {
    return destinations.getOrDefault(db, destinations.getOrDefault(OTHERS, db));
  }
}
