package rdbkit.server.replay;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.io.ByteInput;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.Keyspace;
import rdbkit.server.keyspace.LiveValue;

/** The keys that the engines have computed: in their keyspaces, or in temporary files. */
final class ReplayedKeys implements Closeable {
  /** The first version with all that the engine knows of a stream. */
  private static final int LOSSLESS_VERSION = 11;

  private final Path directory;
  private final List<Keyspace> keyspaces = new ArrayList<>();
  private final List<Piece> pieces = new ArrayList<>();
  private final Map<Integer, Size> sizes = new HashMap<>();
  private RdbVersion neededVersion = RdbVersion.of(LiveValue.COMMON_RDB_VERSION);

  record Size(long keyCount, long expiringKeyCount) {
    private Size plus(Size more) {
      return new Size(keyCount + more.keyCount, expiringKeyCount + more.expiringKeyCount);
    }
  }

  /** A file that one thread fills. */
  final class Piece {
    private final Spool spool = new Spool(directory, 0);
    private final KeyRecords.Writer writer = new KeyRecords.Writer(directory);

    void add(Keyspace keyspace) throws IOException {
      measure(keyspace);
      RdbVersion version = losslessVersion(keyspace);
      keyspace.export(
          (key, value) -> {
            spool.write('K'); // Zeros after an empty key would read as damage.
            writer.write(0, key, value, version, spool);
          },
          Keyspace.Expired.KEEP);
    }

    private void read(RecordSink sink) throws IOException {
      ByteInput in = spool.read();
      var reader = new KeyRecords.Reader(in, (group, key, value, version) -> sink.key(key, value));
      while (!in.atEnd()) {
        in.advance(1);
        reader.readKey();
      }
    }
  }

  ReplayedKeys(Path directory) {
    this.directory = directory;
  }

  /** The snapshot's own if that will do, since an output in it can then copy the values. */
  static RdbVersion losslessVersion(Keyspace keyspace) {
    RdbVersion needed = keyspace.rdbVersion();
    if (needed.number() > LOSSLESS_VERSION) return needed;
    RdbVersion own = keyspace.extras().sourceVersion();
    return own != null && own.number() > LOSSLESS_VERSION ? own : RdbVersion.of(LOSSLESS_VERSION);
  }

  void keep(Keyspace keyspace) {
    measure(keyspace);
    keyspaces.add(keyspace);
  }

  Piece newPiece() {
    var piece = new Piece();
    pieces.add(piece);
    return piece;
  }

  private synchronized void measure(Keyspace keyspace) {
    RdbVersion needed = keyspace.rdbVersion();
    if (needed.number() > neededVersion.number()) neededVersion = needed;
    for (int index = 0; index < keyspace.databaseCount(); index++) {
      Database db = keyspace.database(index);
      if (db.size() > 0) sizes.merge(index, new Size(db.size(), db.expiringCount()), Size::plus);
    }
  }

  /** The oldest version from RDB 10 on that holds them. */
  synchronized RdbVersion neededVersion() {
    return neededVersion;
  }

  /** Whether {@link #read} gives each database's keys together. */
  synchronized boolean comeByDatabase() {
    return sizes.size() == 1 || (pieces.isEmpty() && keyspaces.size() == 1);
  }

  synchronized Size sizeOf(int db) {
    return sizes.getOrDefault(db, new Size(0, 0));
  }

  /** Calls nothing but {@link RecordSink#key}. */
  void read(RecordSink sink) throws IOException {
    RecordSink keysOnly = (key, value) -> sink.key(key, value);
    for (Keyspace keyspace : keyspaces) keyspace.export(keysOnly, Keyspace.Expired.KEEP);
    for (Piece piece : pieces) piece.read(sink);
  }

  @Override
  public void close() throws IOException {
    keyspaces.clear();
    for (Piece piece : pieces) {
      piece.writer.close();
      piece.spool.close();
    }
  }
}
