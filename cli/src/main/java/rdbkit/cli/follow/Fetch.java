package rdbkit.cli.follow;

import java.io.Closeable;
import java.io.IOException;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import rdbkit.cli.live.Connection;
import rdbkit.cli.live.ExpiryQuestion;
import rdbkit.cli.live.Node;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.rdb.DumpPayload;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.internal.resp.ReplyReader;
import rdbkit.format.record.RecordSink;

/**
 * Reads keys from a primary, each with the offset of its stream that the value is of.
 *
 * <pre>
 * MULTI  INFO replication  DUMP k1  PEXPIRETIME k1  DUMP k2 ...  EXEC
 * </pre>
 */
final class Fetch implements Closeable {
  private static final int MAX_BATCH_KEYS = 512;
  private static final long BATCH_BYTES = 8 << 20;

  private final Feed feed;
  private final Connection source;
  private final boolean isClustered;
  private final ExpiryQuestion expiry;
  private final Spool payload = new Spool(Spool.defaultDirectory());
  private final Map<Place, Long> offsets = new LinkedHashMap<>();
  private long byteCount;

  Fetch(Feed feed, Connection source) throws IOException {
    this.feed = feed;
    this.source = source;
    isClustered = new Node(source).isClustered();
    expiry = new ExpiryQuestion(source);
  }

  /** {@code sink} gets those that exist. Returns the offset of each. */
  Map<Place, Long> read(Collection<Place> keys, RecordSink sink) throws IOException {
    Map<Integer, List<Place>> databases = keys.stream().collect(Collectors.groupingBy(Place::db));
    for (List<Place> due : databases.values()) {
      source.select(due.get(0).db());
      // The primary holds a transaction's replies whole, so large values are asked for few at a
      // time.
      for (int start = 0, batchKeys = 8; start < due.size(); ) {
        List<Place> batch = due.subList(start, Math.min(due.size(), start + batchKeys));
        List<List<Place>> transactions =
            isClustered ? batch.stream().map(List::of).toList() : List.of(batch);
        byteCount = 0;
        for (List<Place> transaction : transactions) ask(transaction);
        for (List<Place> transaction : transactions) receive(transaction, sink);
        start += batch.size();
        batchKeys =
            byteCount > BATCH_BYTES
                ? Math.max(1, batchKeys / 4)
                : Math.min(MAX_BATCH_KEYS, 2 * batchKeys);
      }
    }
    return offsets;
  }

  private void ask(List<Place> keys) throws IOException {
    source.send("MULTI");
    source.send("INFO", "replication");
    for (Place key : keys) {
      source.commands().begin(2).word("DUMP").word(key.name().array());
      expiry.ask(key.name().slice());
    }
    source.send("EXEC");
  }

  private void receive(List<Place> keys, RecordSink sink) throws IOException {
    ReplyReader in = source.replies();
    for (int queued = 2 + (1 + expiry.commandCount()) * keys.size(); queued > 0; queued--)
      sound(in.read());
    Reply.Kind kind = in.next();
    if (kind != Reply.Kind.ARRAY) throw refusal(in.rest(kind));
    long offset = feed.offsetIn(sound(in.read()).text());
    for (Place place : keys) {
      offsets.put(place, offset);
      payload.clear();
      kind = in.next();
      if (kind == Reply.Kind.STRING) in.copyString(payload);
      else sound(in.rest(kind));
      long millis = expiry.answer(place.name().slice());
      if (kind != Reply.Kind.STRING || millis == ExpiryQuestion.NO_KEY) continue;
      byteCount += payload.size();
      DumpPayload.read(
          payload.read(),
          place.name().slice(),
          (key, value) -> sink.key(key.setDb(place.db()).setExpiresAtMillis(millis), value));
    }
  }

  private Reply sound(Reply reply) throws IOException {
    if (reply.isError()) throw refusal(reply);
    return reply;
  }

  private IOException refusal(Reply reply) {
    IOException refusal = source.refusal("to give keys again by MULTI, INFO and DUMP", reply);
    return reply.isError("BUSY") || reply.isError("LOADING")
        ? new Feed.AwayException(refusal)
        : refusal;
  }

  @Override
  public void close() throws IOException {
    payload.close();
  }
}
