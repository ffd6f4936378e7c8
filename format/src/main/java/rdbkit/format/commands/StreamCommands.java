package rdbkit.format.commands;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.record.TypedValueSink;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.internal.target.StreamFeatures;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;
import rdbkit.format.record.Value;
import rdbkit.format.target.Feature;
import rdbkit.format.target.Loss;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;

/**
 * Writes a stream with its groups, consumers and pending entries.
 *
 * <p>An entry can stay pending after it was deleted, but XCLAIM only takes entries that exist. So
 * each such ID is added as a placeholder, claimed and removed again. The IDs are known only after
 * the last entry, and XADD takes none out of order, which is why the entries wait in a spool.
 *
 * <p>Where the key may exist already, only the server can tell a placeholder from an entry that was
 * there before, so a script removes them.
 */
final class StreamCommands implements TypedValueSink, Closeable {
  private static final String PLACEHOLDER = "rdbkit-placeholder";
  private static final int IDS_PER_SCRIPT = 1000;

  /** Takes IDs in rising order. As in {@link #removeFromNewKey}, it trims what it can. */
  private static final String REMOVAL =
      """
      local key = KEYS[1]
      for _, id in ipairs(ARGV) do
        local entry = redis.call('XRANGE', key, id, id)[1]
        if entry and entry[2][1] == '%s' then
          if redis.call('XRANGE', key, '-', '+', 'COUNT', 1)[1][1] == id then
            redis.call('XTRIM', key, 'MAXLEN', redis.call('XLEN', key) - 1)
          else
            redis.call('XDEL', key, id)
          end
        end
      end
      """
          .replace("%s", PLACEHOLDER);

  private final ByteOutput out;
  private final WriteOptions options;
  private final Target target;
  private final CommandWriter commands;
  private final Spool additions;
  private final CommandWriter additionCommands;

  /** For each entry its ID, and where its XADD starts in {@link #additions}. */
  private final Spool index;

  private KeyRecord key = new KeyRecord();
  private boolean keyIsNew;

  StreamCommands(ByteOutput out, WriteOptions options) {
    this.out = out;
    this.options = options;
    target = options.target();
    commands = new CommandWriter(out);
    additions = new Spool(options.spoolDirectory());
    additionCommands = new CommandWriter(additions);
    index = new Spool(options.spoolDirectory());
  }

  void write(KeyRecord next, Value value, boolean isNew) throws IOException {
    key = next;
    keyIsNew = isNew;
    additions.clear();
    index.clear();
    value.read(this);
  }

  @Override
  public void streamEntry(long millis, long sequence, int fieldCount) throws IOException {
    index.writeLongLe(millis);
    index.writeLongLe(sequence);
    index.writeLongLe(additions.size());
    additionCommands.begin(3 + 2L * fieldCount).word("XADD").word(key.name());
    additionCommands.word(new StreamId(millis, sequence).toString());
  }

  @Override
  public void streamField(Slice name, Slice value) throws IOException {
    additionCommands.word(name).word(value);
  }

  @Override
  public void streamState(StreamState stream) throws IOException {
    reportLosses(stream);
    StreamState.Idempotence idempotence =
        target.holds(Feature.STREAM_IDEMPOTENCE) ? stream.idempotence() : null;
    List<StreamId> placeholders = writeEntries(mentionedIds(stream, idempotence));
    long length = stream.length() + placeholders.size();
    if (length == 0) command("XADD", "MAXLEN", 0, "0-1", "x", "y");
    setIds(stream, Math.max(stream.entriesAdded(), length));
    for (StreamState.Group group : stream.groups()) writeGroup(group);
    if (idempotence != null) writeIdempotence(idempotence);
    if (placeholders.isEmpty()) return;
    if (keyIsNew) {
      removeFromNewKey(placeholders, stream.length());
    } else {
      removeByScript(placeholders);
    }
    setIds(stream, stream.entriesAdded());
  }

  /** Unlike XDEL, trimming leaves no mark in the counters, so it removes all that it can. */
  private void removeFromNewKey(List<StreamId> placeholders, long length) throws IOException {
    StreamId first = index.size() == 0 ? null : readId(index.read());
    for (StreamId id : placeholders) {
      if (first != null && id.compareTo(first) > 0) command("XDEL", id);
    }
    command("XTRIM", "MAXLEN", length);
  }

  private void removeByScript(List<StreamId> placeholders) throws IOException {
    for (int from = 0; from < placeholders.size(); from += IDS_PER_SCRIPT) {
      List<StreamId> ids =
          placeholders.subList(from, Math.min(from + IDS_PER_SCRIPT, placeholders.size()));
      commands.begin(4L + ids.size()).word("EVAL").word(REMOVAL).word(1).word(key.name());
      append(ids.toArray());
    }
  }

  private void reportLosses(StreamState stream) throws IOException {
    for (Feature feature : StreamFeatures.of(stream)) {
      if (feature != Feature.CONSUMER_CLOCKS) options.admits(feature, key);
    }
    if (stream.groups().stream().anyMatch(group -> !group.consumers().isEmpty())) {
      options.losses().lost(Loss.ofKey(Feature.CONSUMER_CLOCKS, key));
    }
  }

  private static NavigableSet<StreamId> mentionedIds(
      StreamState stream, StreamState.@Nullable Idempotence idempotence) {
    NavigableSet<StreamId> ids = new TreeSet<>();
    for (StreamState.Group group : stream.groups()) {
      for (StreamState.Pending entry : group.pending()) ids.add(entry.id());
    }
    if (idempotence == null) return ids;
    for (StreamState.Producer producer : idempotence.producers()) {
      for (StreamState.Addition addition : producer.additions()) ids.add(addition.entryId());
    }
    return ids;
  }

  /** Writes the entries, and a placeholder for each of {@code needed} that is not among them. */
  private List<StreamId> writeEntries(NavigableSet<StreamId> needed) throws IOException {
    List<StreamId> placeholders = new ArrayList<>();
    ByteInput entries = index.read();
    ByteInput text = additions.read();
    while (!needed.isEmpty() && !entries.atEnd()) {
      StreamId id = readId(entries);
      text.transferTo(out, entries.readLongLe() - text.position());
      addPlaceholders(needed.headSet(id), placeholders);
      needed.remove(id);
    }
    text.transferTo(out, additions.size() - text.position());
    addPlaceholders(needed, placeholders);
    return placeholders;
  }

  private void addPlaceholders(Set<StreamId> ids, List<StreamId> added) throws IOException {
    for (StreamId id : ids) command("XADD", id, PLACEHOLDER, "");
    added.addAll(ids);
    ids.clear();
  }

  private static StreamId readId(ByteInput in) throws IOException {
    return new StreamId(in.readLongLe(), in.readLongLe());
  }

  private void setIds(StreamState stream, long entriesAdded) throws IOException {
    if (target.holds(Feature.STREAM_COUNTERS)) {
      command(
          "XSETID",
          stream.lastId(),
          "ENTRIESADDED",
          entriesAdded,
          "MAXDELETEDID",
          stream.maxDeletedId());
    } else {
      command("XSETID", stream.lastId());
    }
  }

  private void writeGroup(StreamState.Group group) throws IOException {
    Bytes name = group.name();
    if (target.holds(Feature.STREAM_COUNTERS)) {
      words(
          "XGROUP",
          "CREATE",
          key.name(),
          name,
          group.lastDeliveredId(),
          "ENTRIESREAD",
          group.entriesRead());
    } else {
      words("XGROUP", "CREATE", key.name(), name, group.lastDeliveredId());
    }
    for (StreamState.Consumer consumer : group.consumers()) {
      if (target.server().compareTo(ServerVersion.REDIS_6_2) >= 0) {
        words("XGROUP", "CREATECONSUMER", key.name(), name, consumer.name());
      } else {
        // Reading its history, which is still empty, is the only other way to make a consumer.
        words("XREADGROUP", "GROUP", name, consumer.name(), "STREAMS", key.name(), 0);
      }
    }
    Map<StreamId, Long> releasedCounts = new HashMap<>();
    for (StreamState.Pending entry : group.pending()) {
      if (entry.consumer() == null) {
        releasedCounts.put(entry.id(), entry.deliveryCount());
      } else {
        command(
            "XCLAIM",
            name,
            entry.consumer(),
            0,
            entry.id(),
            "TIME",
            entry.deliveredAtMillis(),
            "RETRYCOUNT",
            entry.deliveryCount(),
            "JUSTID",
            "FORCE");
      }
    }
    if (!target.holds(Feature.STREAM_RELEASE)) return;
    for (StreamId id : group.released()) {
      command(
          "XNACK",
          name,
          "FAIL",
          "IDS",
          1,
          id,
          "RETRYCOUNT",
          releasedCounts.getOrDefault(id, 0L),
          "FORCE");
    }
  }

  private void writeIdempotence(StreamState.Idempotence idempotence) throws IOException {
    command(
        "XCFGSET",
        "IDMP-DURATION",
        idempotence.durationSeconds(),
        "IDMP-MAXSIZE",
        idempotence.maxEntries());
    for (StreamState.Producer producer : idempotence.producers()) {
      for (StreamState.Addition addition : producer.additions()) {
        command("XIDMPRECORD", producer.name(), addition.idempotentId(), addition.entryId());
      }
    }
  }

  /** A command whose first argument is the key. */
  private void command(String name, Object... rest) throws IOException {
    commands.begin(2L + rest.length).word(name).word(key.name());
    append(rest);
  }

  private void words(Object... words) throws IOException {
    commands.begin(words.length);
    append(words);
  }

  private void append(Object[] words) throws IOException {
    for (Object word : words) {
      if (word instanceof Slice slice) {
        commands.word(slice);
      } else if (word instanceof Bytes bytes) {
        commands.word(bytes.array());
      } else {
        commands.word(word.toString());
      }
    }
  }

  @Override
  public void close() throws IOException {
    try (additions) {
      index.close();
    }
  }
}
