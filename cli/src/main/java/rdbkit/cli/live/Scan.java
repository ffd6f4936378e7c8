package rdbkit.cli.live;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.rdb.Distinct;
import rdbkit.format.internal.rdb.DumpPayload;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.internal.resp.ReplyReader;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.rdb.write.RdbWriter;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.record.StoredValue;
import rdbkit.format.stage.Filters;
import rdbkit.format.target.Feature;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;

/** Builds snapshots from SCAN and DUMP. Each key is whole, but they are not all of one moment. */
final class Scan implements Closeable {
  private static final String PAGE_KEYS = "500";
  private static final int MAX_BATCH_KEYS = 512;
  private static final long BATCH_BYTES = 8 << 20;

  private final Connection connection;
  private final Node node;
  private final Filters wanted;
  private final Outputs outputs;
  private final Spool payload = new Spool(Spool.defaultDirectory());

  /** SCAN may return a key twice. */
  private final Distinct seen = new Distinct();

  private final ExpiryQuestion expiry;
  private final long startMillis;
  private final Map<RdbVersion, RdbWriter> writers = new LinkedHashMap<>();
  private int batchKeys = 8;

  /** Gives the stream for one more RDB. */
  @FunctionalInterface
  interface Outputs {
    OutputStream next() throws IOException;
  }

  Scan(Connection connection, Filters wanted, Outputs outputs) throws IOException {
    this.connection = connection;
    this.wanted = wanted;
    this.outputs = outputs;
    node = new Node(connection);
    startMillis = node.nowMillis();
    // Neither is needed: one keeps DUMP from counting as a use, the other lets a replica answer.
    connection.call("CLIENT", "NO-TOUCH", "on");
    if (node.isClustered()) connection.call("READONLY");
    expiry = new ExpiryQuestion(connection);
  }

  void copy(Consumer<String> notes) throws IOException {
    node.requireCurrentData();
    Map<Bytes, Bytes> libraries = node.libraries();
    if (libraries == null)
      notes.accept(
          "Warning: "
              + connection.address()
              + " refuses FUNCTION LIST, so any function libraries are missing.");
    int onlyDb = connection.address().db();
    for (int db : onlyDb == Address.ANY_DB ? node.databases() : List.of(onlyDb)) {
      if (wanted.keepsDb(db)) copyDatabase(db);
    }
    // A replica that began a full sync meanwhile has dropped the keys that were being scanned.
    new Node(connection).requireCurrentData();
    if (writers.isEmpty())
      writer(Objects.requireNonNullElse(node.version(), ServerVersion.REDIS_7_0).rdbVersion());
    if (libraries != null && !libraries.isEmpty()) {
      RdbWriter holder =
          writer(
              writers.keySet().stream()
                  .filter(version -> Target.of(version).holds(Feature.FUNCTION))
                  .findFirst()
                  .orElse(ServerVersion.REDIS_7_0.rdbVersion()));
      for (Bytes code : libraries.values()) holder.function(code.slice());
    }
    for (RdbWriter writer : writers.values()) writer.end();
  }

  /** Payloads are copied as they are, and a server need not give all of them one version. */
  private RdbWriter writer(RdbVersion version) throws IOException {
    RdbWriter writer = writers.get(version);
    if (writer != null) return writer;
    writer = new RdbWriter(outputs.next(), WriteOptions.of(Target.of(version)));
    writers.put(version, writer);
    writer.begin(version);
    if (!node.release().isEmpty())
      writer.aux(Slice.utf8(node.family() + "-ver"), Slice.utf8(node.release()));
    writer.aux(Slice.utf8("ctime"), Slice.utf8(Long.toString(startMillis / 1000)));
    return writer;
  }

  private void copyDatabase(int db) throws IOException {
    connection.select(db);
    seen.start(Long.MAX_VALUE);
    String cursor = "0";
    do {
      Reply page = connection.require("SCAN", cursor, "COUNT", PAGE_KEYS);
      cursor = page.item(0).text();
      List<Slice> names = new ArrayList<>();
      for (Reply item : page.item(1).items()) {
        Slice name = item.bytes().slice();
        if (wanted.keepsName(name) && seen.add(name)) names.add(name);
      }
      copyPage(names);
    } while (!cursor.equals("0"));
  }

  /**
   * A server holds the replies that we have not read, so large values are asked for few at a time.
   */
  private void copyPage(List<Slice> names) throws IOException {
    for (int asked = 0, read = 0; read < names.size(); ) {
      for (int end = Math.min(names.size(), read + batchKeys); asked < end; asked++)
        ask(names.get(asked));

      long byteCount = 0;
      for (; read < asked; read++) byteCount += receive(names.get(read));
      batchKeys =
          byteCount > BATCH_BYTES
              ? Math.max(1, batchKeys / 4)
              : Math.min(MAX_BATCH_KEYS, 2 * batchKeys);
    }
  }

  private void ask(Slice name) throws IOException {
    connection.commands().begin(2).word("DUMP").word(name);
    expiry.ask(name);
  }

  /** Returns the payload's size. */
  private long receive(Slice name) throws IOException {
    payload.clear();
    ReplyReader in = connection.replies();
    Reply.Kind kind = in.next();
    if (kind == Reply.Kind.STRING) in.copyString(payload);
    Reply other = kind == Reply.Kind.STRING ? null : in.rest(kind);
    if (other != null && !other.isNull())
      throw connection.refusal("to give " + Quoting.abbreviate(name), other);
    long millis = expiry.answer(name);
    if (other != null || millis == ExpiryQuestion.NO_KEY) return 0; // It went meanwhile.
    DumpPayload.read(
        payload.read(),
        name,
        (key, value) -> {
          key.setDb(connection.selectedDb()).setExpiresAtMillis(millis);
          writer(((StoredValue) value).version()).key(key, value);
        });
    return payload.size();
  }

  @Override
  public void close() throws IOException {
    try (payload) {
      for (RdbWriter writer : writers.values()) writer.close();
    }
  }
}
