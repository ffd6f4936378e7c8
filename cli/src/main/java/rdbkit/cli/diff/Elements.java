package rdbkit.cli.diff;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.record.WholeValueSink;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.jsonl.RedisJson;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;
import rdbkit.format.stage.Filters;

/**
 * Takes values apart into {@link Element}s, and so defines what counts in a comparison. Left out is
 * what a server's version or the moment of saving decides: encodings, access statistics, and a
 * stream's clocks and counters.
 */
final class Elements implements WholeValueSink, Closeable {
  /** Sources cut long strings at different places, so they are cut anew. */
  static final int CHUNK_BYTES = 64 * 1024;

  private static final Slice NONE = new Slice();
  private static final long NEVER = KeyRecord.NO_EXPIRY;

  private final Filters filters;
  private final ByteBuilder held = new ByteBuilder();
  private final Spool moduleItems = new Spool(Spool.defaultDirectory());
  private final byte[] score = new byte[Long.BYTES];
  private final Slice view = new Slice();
  private final Slice entryId = new Slice();
  private final List<Element> marks = new ArrayList<>();
  private Element.Sink sink = (part, name, value, expiresAtMillis) -> {};
  private @Nullable Long moduleId;
  private int entryFieldsLeft;
  private long count;
  private long statedSize;

  /** Leaves out what servers change without logging it: idle consumers and delivery counts. */
  boolean takesOnlyLogged;

  Elements(Filters filters) {
    this.filters = filters;
  }

  /** Returns false for a collection without elements, which no server would hold. */
  boolean read(KeyRecord key, Value value, Element.Sink target) throws IOException {
    sink = target;
    count = 0;
    statedSize = UNKNOWN_SIZE;
    moduleId = null;
    marks.clear();
    Bytes metadata = key.metadata();
    if (metadata != null) mark("module metadata", Quoting.quote(metadata.slice()));
    if (key.noEvict()) mark("no-evict", "on");
    value.read(this);
    if (moduleId != null) endModule(moduleId);
    if (held.length() > 0) emitHeld(Part.BYTES, NONE);
    return count > 0 || key.type() == ValueType.STRING || !marks.isEmpty();
  }

  /** The few properties of the last key that stand outside its value. */
  List<Element> marks() {
    return marks;
  }

  private void mark(String name, String value) {
    marks.add(new Element(Part.PROPERTY, Bytes.utf8(name), Bytes.utf8(value), NEVER));
  }

  private void emit(Part part, Slice name, Slice value, long expiresAtMillis) throws IOException {
    count++;
    sink.accept(part, name, value, expiresAtMillis);
  }

  private void emitHeld(Part part, Slice name) throws IOException {
    emit(part, name, held.view(view), NEVER);
    held.setLength(0);
  }

  private void property(String name, Object value) throws IOException {
    emit(Part.PROPERTY, Slice.utf8(name), Slice.utf8(value.toString()), NEVER);
  }

  @Override
  public void begin(long size) {
    statedSize = size;
  }

  @Override
  public void part(Slice bytes) throws IOException {
    boolean isOneChunk =
        bytes.length() == statedSize && statedSize > 0 && statedSize <= CHUNK_BYTES;
    if (moduleId != null) moduleItems.write(bytes);
    else if (isOneChunk) emit(Part.BYTES, NONE, bytes, NEVER);
    else chunk(bytes);
  }

  private void chunk(Slice bytes) throws IOException {
    for (int at = bytes.offset(), length; at < bytes.end(); at += length) {
      length = Math.min(bytes.end() - at, CHUNK_BYTES - held.length());
      held.write(bytes.array(), at, length);
      if (held.length() == CHUNK_BYTES) emitHeld(Part.BYTES, NONE);
    }
  }

  @Override
  public void module(long id) {
    moduleId = id;
  }

  /** A JSON document is its text in each version of its module; other data is its stored bytes. */
  private void endModule(long id) throws IOException {
    Slice document = RedisJson.text(id, moduleItems.read());
    mark(
        "module type",
        ModuleId.name(id) + (document == null ? " version " + ModuleId.version(id) : ""));
    if (document != null) {
      chunk(document);
    } else {
      Slice piece = new Slice();
      for (ByteInput in = moduleItems.read(); !in.atEnd(); ) chunk(in.read(piece, in.buffered()));
    }
    moduleItems.clear();
  }

  @Override
  public void opaque(RdbVersion version, int typeByte) {
    mark("vendor type", typeByte + " of " + version);
  }

  @Override
  public void element(Slice element) throws IOException {
    emit(Part.INDEX, NONE, element, NEVER);
  }

  @Override
  public void member(Slice member, long expiresAtMillis) throws IOException {
    emit(Part.MEMBER, member, NONE, expiresAtMillis);
  }

  @Override
  public void scored(Slice member, double value) throws IOException {
    // Adding zero turns -0 into 0, as some encodings do.
    LittleEndian.putLong(score, 0, Double.doubleToLongBits(value + 0.0));
    emit(Part.SCORE, member, view.set(score), NEVER);
  }

  @Override
  public void field(Slice name, Slice value, long expiresAtMillis) throws IOException {
    emit(Part.FIELD, name, value, expiresAtMillis);
  }

  @Override
  public void arrayCursor(long index) {
    mark("insert cursor", Long.toUnsignedString(index));
  }

  @Override
  public void arrayElement(long index, Slice element) throws IOException {
    emit(Part.INDEX, Slice.utf8(Long.toUnsignedString(index)), element, NEVER);
  }

  @Override
  public void streamEntry(long millis, long sequence, int fieldCount) throws IOException {
    entryId.set(Slice.utf8(new StreamId(millis, sequence).toString()));
    entryFieldsLeft = fieldCount;
    if (fieldCount == 0) emitHeld(Part.ENTRY, entryId);
  }

  @Override
  public void streamField(Slice name, Slice value) throws IOException {
    holdWord(name);
    holdWord(value);
    if (--entryFieldsLeft == 0) emitHeld(Part.ENTRY, entryId);
  }

  private void holdWord(Slice word) {
    LittleEndian.putInt(held.reserve(Integer.BYTES), held.length(), word.length());
    held.setLength(held.length() + Integer.BYTES);
    held.write(word);
  }

  @Override
  public void streamState(StreamState stream) throws IOException {
    property("last ID", stream.lastId());
    for (StreamState.Group group : stream.groups()) {
      String name = "group " + quote(group.name());
      property(name, "delivered up to " + group.lastDeliveredId());
      for (StreamState.Consumer consumer : group.consumers()) {
        if (!takesOnlyLogged) property(name + " consumer " + quote(consumer.name()), "exists");
      }
      for (StreamState.Pending entry : group.pending()) {
        Bytes owner = entry.consumer();
        property(
            name + " pending " + entry.id(),
            (owner == null ? "released" : "with " + quote(owner))
                + (takesOnlyLogged
                    ? ""
                    : ", delivered " + Sizes.counted(entry.deliveryCount(), "time")));
      }
    }
    StreamState.Idempotence idempotence = stream.idempotence();
    if (idempotence != null) idempotence(idempotence);
  }

  private void idempotence(StreamState.Idempotence state) throws IOException {
    StreamState.Idempotence usual = StreamState.Idempotence.DEFAULT;
    if (state.durationSeconds() != usual.durationSeconds())
      property("IDMP-DURATION", state.durationSeconds());
    if (state.maxEntries() != usual.maxEntries()) property("IDMP-MAXSIZE", state.maxEntries());
    for (StreamState.Producer producer : state.producers()) {
      for (StreamState.Addition addition : producer.additions()) {
        long ageSeconds = (filters.nowMillis() - addition.entryId().millis()) / 1000;
        if (filters.dropExpired() && ageSeconds >= state.durationSeconds())
          continue; // A server forgets it.

        property(
            "producer " + quote(producer.name()) + " ID " + quote(addition.idempotentId()),
            addition.entryId());
      }
    }
  }

  private static String quote(Bytes name) {
    return Quoting.quote(name.slice());
  }

  @Override
  public void close() throws IOException {
    moduleItems.close();
  }
}
