package rdbkit.server.type.stream;

import java.io.IOException;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Bytes;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;
import rdbkit.format.record.StreamState.Idempotence;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;
import rdbkit.format.resp.Command;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;
import rdbkit.server.keyspace.LiveValue;

/** A stream: its entries, the counters that outlive them, its groups and its producers. */
public final class StreamValue extends LiveValue {
  /** The most text that one entry may have. */
  public static final long MAX_ENTRY_BYTES = 1 << 30;

  private static final int OWN_BYTES = 400;
  private static final int CONSUMER_CLOCKS_RDB_VERSION = 11;
  private static final int IDEMPOTENCE_RDB_VERSION = 13;
  private static final int RELEASE_RDB_VERSION = 14;

  private final StreamEntries entries;
  private final Map<Bytes, ConsumerGroup> groups = new TreeMap<>();
  private final GroupTotals totals = new GroupTotals();
  private @Nullable Producers producers;
  private StreamId lastId = StreamId.ZERO;
  private StreamId firstId = StreamId.ZERO;
  private StreamId maxDeletedId = StreamId.ZERO;
  private long entriesAdded;

  /**
   * Whether a file brought consumers with two clocks, which Redis 7.0's format cannot hold. A clock
   * set here is no reason to write files that Redis 7.0 cannot load.
   */
  private boolean loadedConsumerClocks;

  /** An empty stream with the configured settings for idempotence. */
  public StreamValue(Config config) {
    entries = new StreamEntries();
    int duration = config.get(Settings.STREAM_IDMP_DURATION);
    int size = config.get(Settings.STREAM_IDMP_MAXSIZE);
    var settings = new Idempotence(duration, size, List.of(), 0, 0);
    if (!settings.equals(Idempotence.DEFAULT)) producers = new Producers(settings);
  }

  StreamValue(StreamEntries entries, StreamState state) {
    this.entries = entries;
    lastId = state.lastId();
    firstId = state.firstId();
    maxDeletedId = state.maxDeletedId();
    entriesAdded = state.entriesAdded();
    for (StreamState.Group group : state.groups()) {
      addGroup(group.name()).restore(group);
      loadedConsumerClocks |=
          group.consumers().stream().anyMatch(each -> each.activeAtMillis() != each.seenAtMillis());
    }
    if (state.idempotence() != null) producers = new Producers(state.idempotence());
  }

  /** Builds a stream from the record stream. */
  public static StreamValue read(Value value, Config config) throws IOException {
    var importer = new StreamImporter(NodeLimit.of(config));
    value.read(importer);
    return importer.result();
  }

  /** The length of the words from {@code from} on. */
  public static long textBytes(Command words, int from) {
    long total = 0;
    for (int i = from; i < words.count(); i++) total += words.length(i);
    return total;
  }

  // Entries

  public long length() {
    return entries.length();
  }

  public int nodeCount() {
    return entries.nodeCount();
  }

  /** The highest ID given out, whether or not its entry is left. */
  public StreamId lastId() {
    return lastId;
  }

  /** The oldest entry's ID, or {@code 0-0}. */
  public StreamId firstId() {
    return firstId;
  }

  /** The highest ID deleted by name; trimming does not count. */
  public StreamId maxDeletedId() {
    return maxDeletedId;
  }

  public long entriesAdded() {
    return entriesAdded;
  }

  public void setCounters(StreamId newLastId, long newEntriesAdded, StreamId newMaxDeletedId) {
    lastId = newLastId;
    entriesAdded = newEntriesAdded;
    maxDeletedId = newMaxDeletedId;
  }

  public StreamRange rising(StreamId from, StreamId to) {
    return entries.rising(from, to);
  }

  public StreamRange falling(StreamId from, StreamId to) {
    return entries.falling(from, to);
  }

  /** The entries above an ID. */
  public StreamRange after(StreamId id) {
    StreamId from = StreamIds.next(id);
    return from == null ? rising(id, StreamId.ZERO) : rising(from, StreamIds.MAX);
  }

  public @Nullable StreamEntry entry(StreamId id) {
    return rising(id, id).next();
  }

  public @Nullable StreamEntry firstEntry() {
    return rising(StreamId.ZERO, StreamIds.MAX).next();
  }

  public @Nullable StreamEntry lastEntry() {
    return entries.last();
  }

  /** {@code id} must be above {@link #lastId}. Names and values alternate from {@code from} on. */
  public void append(StreamId id, Command words, int from, Config config) {
    entries.append(id, words, from, NodeLimit.of(config));
    lastId = id;
    entriesAdded++;
    if (length() == 1) firstId = id;
  }

  /** Returns whether the entry existed. */
  public boolean delete(StreamId id) {
    if (!entries.delete(id)) return false;
    if (id.compareTo(maxDeletedId) > 0) maxDeletedId = id;
    if (id.equals(firstId) || length() == 0) findFirstId();
    return true;
  }

  /** Returns how many went. {@code mayGo} is asked about each, unless the trim keeps references. */
  public long trim(Trim trim, Predicate<StreamId> mayGo) {
    long count = entries.trim(trim, mayGo);
    if (count > 0) findFirstId();
    return count;
  }

  private void findFirstId() {
    StreamEntry first = firstEntry();
    firstId = first == null ? StreamId.ZERO : first.id();
  }

  // Groups and producers

  /** By name. */
  public Collection<ConsumerGroup> groups() {
    return Collections.unmodifiableCollection(groups.values());
  }

  public @Nullable ConsumerGroup group(Bytes name) {
    return groups.get(name);
  }

  /** The name must be new. */
  public ConsumerGroup addGroup(Bytes name) {
    var group = new ConsumerGroup(name, totals);
    groups.put(name, group);
    return group;
  }

  public void removeGroup(ConsumerGroup group) {
    groups.remove(group.name());
    group.discard();
  }

  /** Whether some group has yet to read or to acknowledge an entry. */
  public boolean isNeeded(StreamId id) {
    return groups.values().stream().anyMatch(group -> group.needs(id));
  }

  /** For a change. */
  public Producers producers() {
    if (producers == null) producers = new Producers(Idempotence.DEFAULT);
    return producers;
  }

  /** Null while there are only the default settings and no history. */
  public @Nullable Idempotence idempotence() {
    return producers == null || producers.isDefault() ? null : producers.state();
  }

  @Override
  public ValueType type() {
    return ValueType.STREAM;
  }

  @Override
  public String encodingName() {
    return "stream";
  }

  @Override
  public long pieceCount() {
    long count = nodeCount();
    for (ConsumerGroup group : groups()) count += 1 + group.pending().size();
    return count;
  }

  @Override
  public long memoryBytes() {
    long idempotenceBytes = producers == null ? 0 : producers.memoryBytes();
    return BASE_BYTES + OWN_BYTES + entries.memoryBytes() + totals.memoryBytes + idempotenceBytes;
  }

  @Override
  public int rdbVersion() {
    if (totals.releasedCount > 0) return RELEASE_RDB_VERSION;
    if (producers != null && !producers.isDefault()) return IDEMPOTENCE_RDB_VERSION;
    return loadedConsumerClocks ? CONSUMER_CLOCKS_RDB_VERSION : COMMON_RDB_VERSION;
  }

  @Override
  public boolean isEmpty() {
    return false;
  }

  @Override
  public StreamValue copy() {
    var copy = new StreamValue(entries.share(), freezeState().get());
    copy.loadedConsumerClocks = loadedConsumerClocks;
    return copy;
  }

  @Override
  public Value freeze() {
    StreamEntries frozen = entries.share();
    Supplier<StreamState> state = freezeState();
    return sink -> {
      sink.begin(frozen.length());
      frozen.writeTo(sink);
      sink.streamState(state.get());
    };
  }

  private Supplier<StreamState> freezeState() {
    var own =
        new StreamState(
            length(), lastId, firstId, maxDeletedId, entriesAdded, List.of(), idempotence());
    List<Supplier<StreamState.Group>> frozen =
        groups().stream().map(ConsumerGroup::freeze).toList();
    return () ->
        new StreamState(
            own.length(),
            own.lastId(),
            own.firstId(),
            own.maxDeletedId(),
            own.entriesAdded(),
            frozen.stream().map(Supplier::get).toList(),
            own.idempotence());
  }
}
