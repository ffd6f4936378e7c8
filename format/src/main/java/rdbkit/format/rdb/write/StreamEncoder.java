package rdbkit.format.rdb.write;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.rdb.Primitives;
import rdbkit.format.internal.target.StreamFeatures;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;
import rdbkit.format.record.ValueType;
import rdbkit.format.target.Feature;
import rdbkit.format.target.WriteOptions;

/** A stream, in the newest layout of the target that every server of its RDB version reads. */
final class StreamEncoder extends Encoder {
  private static final int RAW_ID_BYTES = 16;

  private final StreamNodeBuilder node = new StreamNodeBuilder();
  private boolean shortBackLength;
  private @Nullable StreamState state;
  private int typeByte;

  StreamEncoder(WriteOptions options, Primitives primitives, Spool body) {
    super(options, primitives, body);
    shortBackLength = target.usesShortBackLength();
  }

  /** A stream has no encoding without listpacks, so its back-lengths must suit the server. */
  void useShortBackLength() {
    shortBackLength = true;
  }

  @Override
  void start(ValueType type) throws IOException {
    super.start(type);
    node.clear();
    state = null;
  }

  @Override
  public boolean streamNode(StreamId master, Slice listpack, int entryCount) throws IOException {
    endNode();
    if (entryCount > 0) writeNode(master, listpack);
    return true;
  }

  @Override
  public void streamEntry(long millis, long sequence, int fieldCount) throws IOException {
    if (node.isFull()) endNode();
    node.startEntry(millis, sequence, fieldCount);
  }

  @Override
  public void streamField(Slice name, Slice value) {
    node.addField(name, value);
  }

  @Override
  public void streamState(StreamState state) {
    this.state = state;
  }

  private void endNode() throws IOException {
    if (node.isEmpty()) return;
    writeNode(node.master(), node.build(shortBackLength));
    node.clear();
  }

  private void writeNode(StreamId master, Slice listpack) throws IOException {
    body.write(RAW_ID_BYTES);
    writeRawId(master);
    primitives.writeString(body, listpack);
    count++;
  }

  @Override
  int finish(KeyRecord key) throws IOException {
    StreamState stream = Objects.requireNonNull(state, "a stream ends with its state");
    endNode();
    for (Feature feature : StreamFeatures.of(stream)) options.admits(feature, key);
    typeByte = newestType();
    Primitives.writeLength(body, stream.length());
    writeId(stream.lastId());
    if (typeByte >= Codes.STREAM_2) {
      writeId(stream.firstId());
      writeId(stream.maxDeletedId());
      Primitives.writeLength(body, stream.entriesAdded());
    }
    Primitives.writeLength(body, stream.groups().size());
    for (StreamState.Group group : stream.groups()) {
      writeGroup(typeByte >= Codes.STREAM_5 ? group : StreamFeatures.withoutReleased(group));
    }
    if (typeByte >= Codes.STREAM_4) {
      writeIdempotence(
          Objects.requireNonNullElse(stream.idempotence(), StreamState.Idempotence.DEFAULT));
    }
    return typeByte;
  }

  private int newestType() {
    if (target.holds(Feature.STREAM_RELEASE)) return Codes.STREAM_5;
    if (target.holds(Feature.STREAM_IDEMPOTENCE)) return Codes.STREAM_4;
    if (target.holds(Feature.CONSUMER_CLOCKS)) return Codes.STREAM_3;
    return target.holds(Feature.STREAM_COUNTERS) ? Codes.STREAM_2 : Codes.STREAM;
  }

  private void writeGroup(StreamState.Group group) throws IOException {
    primitives.writeString(body, group.name().slice());
    writeId(group.lastDeliveredId());
    if (typeByte >= Codes.STREAM_2) Primitives.writeLength(body, group.entriesRead());
    Map<Bytes, List<StreamId>> owned = new HashMap<>();
    Primitives.writeLength(body, group.pending().size());
    for (StreamState.Pending entry : group.pending()) {
      writeRawId(entry.id());
      body.writeLongLe(entry.deliveredAtMillis());
      Primitives.writeLength(body, entry.deliveryCount());
      if (entry.consumer() != null)
        owned.computeIfAbsent(entry.consumer(), name -> new ArrayList<>()).add(entry.id());
    }
    Primitives.writeLength(body, group.consumers().size());
    for (StreamState.Consumer consumer : group.consumers()) {
      primitives.writeString(body, consumer.name().slice());
      body.writeLongLe(consumer.seenAtMillis());
      if (typeByte >= Codes.STREAM_3) body.writeLongLe(consumer.activeAtMillis());
      writeRawIds(owned.getOrDefault(consumer.name(), List.of()));
    }
    if (typeByte >= Codes.STREAM_5) writeRawIds(group.released());
  }

  private void writeIdempotence(StreamState.Idempotence idempotence) throws IOException {
    Primitives.writeLength(body, idempotence.durationSeconds());
    Primitives.writeLength(body, idempotence.maxEntries());
    Primitives.writeLength(body, idempotence.producers().size());
    for (StreamState.Producer producer : idempotence.producers()) {
      primitives.writeString(body, producer.name().slice());
      Primitives.writeLength(body, producer.additions().size());
      for (StreamState.Addition addition : producer.additions()) {
        primitives.writeString(body, addition.idempotentId().slice());
        writeId(addition.entryId());
      }
    }
    Primitives.writeLength(body, idempotence.idsAdded());
    Primitives.writeLength(body, idempotence.idsDuplicate());
  }

  private void writeId(StreamId id) throws IOException {
    Primitives.writeLength(body, id.millis());
    Primitives.writeLength(body, id.sequence());
  }

  private void writeRawIds(List<StreamId> ids) throws IOException {
    Primitives.writeLength(body, ids.size());
    for (StreamId id : ids) writeRawId(id);
  }

  private void writeRawId(StreamId id) throws IOException {
    body.writeLongLe(Long.reverseBytes(id.millis()));
    body.writeLongLe(Long.reverseBytes(id.sequence()));
  }
}
