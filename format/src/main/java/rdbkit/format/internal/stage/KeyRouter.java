package rdbkit.format.internal.stage;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;

/**
 * A stage that passes each key on or leaves it out. KeyDB stores facts about a key as aux fields
 * just before and after it; those go wherever their key goes.
 */
public abstract class KeyRouter extends ForwardingSink {
  private @Nullable Bytes comingTimestamp;
  private @Nullable RecordSink lastRoute;

  protected KeyRouter(RecordSink next) {
    super(next);
  }

  /** The sink for the key, or null to leave it out. */
  protected abstract @Nullable RecordSink route(KeyRecord key) throws IOException;

  /** An aux field that belongs to no key. */
  protected void datasetAux(Slice name, Slice value) throws IOException {
    super.aux(name, value);
  }

  @Override
  public final void aux(Slice name, Slice value) throws IOException {
    if (name.contentEquals(KeyDbRecords.TIMESTAMP)) {
      comingTimestamp = value.toBytes();
    } else if (!KeyDbRecords.followsKey(name)) {
      datasetAux(name, value);
    } else if (lastRoute != null) {
      lastRoute.aux(name, value);
    }
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    RecordSink sink = route(key);
    if (lastRoute != sink) lastRoute = sink;
    if (comingTimestamp != null) {
      if (sink != null) sink.aux(Slice.of(KeyDbRecords.TIMESTAMP), comingTimestamp.slice());
      comingTimestamp = null;
    }
    if (sink != null) sink.key(key, value);
  }
}
