package rdbkit.format.internal.search;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.rdb.ModuleItems;
import rdbkit.format.internal.rows.ElementRow;
import rdbkit.format.internal.rows.ElementRows;
import rdbkit.format.internal.stage.ForwardingValueSink;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;

/** Seeks text in everything that a value holds. */
public final class ValueSearch {
  /** Takes each place that holds the text, with the layers around it. */
  public interface Hits {
    void hit(Spot spot, List<String> layers) throws IOException;
  }

  private final TextSearch text;
  private final ElementRows rows = new ElementRows(Spool.defaultDirectory(), this::search);
  private final Spool item = new Spool(Spool.defaultDirectory());
  private @Nullable Hits hits;
  private boolean isFound;
  private @Nullable String doubt;

  public ValueSearch(Needles needles) {
    text = new TextSearch(needles);
  }

  /**
   * Reads the value. Without a taker of {@code hits}, the search ends at the first. A taker also
   * hears of a stream's deleted entries, whose bytes are still in the file.
   */
  public boolean finds(KeyRecord key, Value value, @Nullable Hits hits) throws IOException {
    this.hits = hits;
    isFound = false;
    doubt = null;
    rows.read(key, key.type() == ValueType.STREAM ? sink -> value.read(withState(sink)) : value);
    searchName("module metadata", key.metadata());
    return isFound;
  }

  /** Why a part of the latest value could not be searched, if so. */
  public @Nullable String doubt() {
    return doubt;
  }

  private void search(KeyRecord key, ElementRow row) throws IOException {
    if (isFound && hits == null) return;
    if (row.field != null && key.type() != ValueType.MODULE && note(text.finds(row.field))) {
      report(Spot.ofField("field name", row));
    }
    boolean isHit = row.value != null && note(text.finds(row.value));
    if (row.storedForm != null) isHit = findsInStored(key.type(), row.storedForm);
    if (isHit && hits != null) report(Spot.ofValue(key, row));
  }

  private boolean findsInStored(ValueType type, SeekableInput stored) throws IOException {
    if (type == ValueType.OPAQUE) {
      doubt = "it is of a vendor's own type";
      return note(text.finds(stored));
    }
    try (item) {
      for (ModuleItems items = new ModuleItems(stored, 0);
          items.copyNextString(item);
          item.clear()) {
        if (note(text.finds(item.read()))) return true;
      }
    }
    return false;
  }

  private ValueSink withState(ValueSink sink) {
    return new ForwardingValueSink(sink) {
      @Override
      public boolean streamNode(StreamId master, Slice listpack, int entryCount)
          throws IOException {
        if (hits != null) DeletedEntries.read(master, listpack, ValueSearch.this::searchDeleted);
        return false;
      }

      @Override
      public void streamState(StreamState state) throws IOException {
        for (StreamState.Group group : state.groups()) {
          searchName("group", group.name());
          for (StreamState.Consumer consumer : group.consumers())
            searchName("consumer", consumer.name());
        }
        if (state.idempotence() == null) return;
        for (StreamState.Producer producer : state.idempotence().producers()) {
          searchName("producer", producer.name());
          for (StreamState.Addition addition : producer.additions())
            searchName("idempotent ID", addition.idempotentId());
        }
      }
    };
  }

  private void searchDeleted(StreamId entry, Slice bytes) throws IOException {
    if (note(text.finds(bytes))) report(new Spot("deleted entry", entry.toString(), null));
  }

  private void searchName(String part, @Nullable Bytes name) throws IOException {
    if (name != null && note(text.finds(name.slice()))) report(new Spot(part, null, name));
  }

  private boolean note(boolean isHit) {
    isFound |= isHit;
    if (!isHit && doubt == null) doubt = text.doubt();
    return isHit;
  }

  private void report(Spot spot) throws IOException {
    if (hits != null) hits.hit(spot, text.layers());
  }
}
