package rdbkit.server.replay;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.server.keyspace.Loader;

/** What the survey learns of a log's snapshot, mostly from its first records. */
final class SnapshotFacts implements RecordSink {
  /** Valkey 9.2's, the first that can hold commands between its keys. */
  private static final int STORED_COMMANDS_VERSION = 81;

  /** Thrown to stop at the first key. */
  private static final class Enough extends IOException {
    private static final long serialVersionUID = 1;
  }

  /** Null for a log of commands alone. */
  @Nullable RdbVersion version;

  boolean isFromValkey;
  boolean hasKeys;
  boolean hasFunctions;
  long createdSeconds;

  /** Whether keys and commands take turns, so that only one engine can follow them. */
  boolean isInterleaved;

  private boolean stopsAtKey;

  /** Returns whether it was read to its end. */
  boolean read(PartReader part, boolean mayStopEarly) throws IOException {
    stopsAtKey = mayStopEarly;
    try {
      part.snapshot().withoutValues();
      part.readSnapshotInto(this);
      return true;
    } catch (Enough e) {
      return false;
    }
  }

  @Override
  public void begin(RdbVersion found) {
    version = found;
    isFromValkey = found.dialect() == Dialect.VALKEY;
    if (isFromValkey && found.number() >= STORED_COMMANDS_VERSION) stopsAtKey = false;
  }

  @Override
  public void aux(Slice name, Slice value) {
    String field = name.toString();
    if (field.equals("ctime") && Integers.isCanonical(value))
      createdSeconds = Integers.parse(value);
    isFromValkey |= Loader.marksValkey(field, value);
  }

  @Override
  public void function(Slice code) {
    hasFunctions = true;
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    hasKeys = true;
    if (stopsAtKey) throw new Enough();
  }

  @Override
  public void command(int db, List<Bytes> words, long offset) {
    isInterleaved = true;
  }

  /** Gives an engine the dialect that loading the snapshot would. */
  void prepare(Loader loader) {
    if (version != null) loader.begin(version);
    if (isFromValkey) loader.aux(Slice.utf8("valkey-ver"), Slice.utf8(""));
  }
}
