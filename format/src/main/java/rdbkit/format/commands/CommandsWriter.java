package rdbkit.format.commands;

import java.io.IOException;
import java.io.OutputStream;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.record.WritingLane;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.rdb.write.DumpWriter;
import rdbkit.format.record.DatasetWriter;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;
import rdbkit.format.target.Feature;
import rdbkit.format.target.Loss;
import rdbkit.format.target.WriteOptions;

/**
 * Writes the records it is given as the commands that build them in an empty server, using only
 * commands that the target knows. The result serves as a log and as input to {@code redis-cli
 * --pipe}. It is flushed after {@link #end}; closing frees temporary files and leaves the stream
 * open.
 */
public final class CommandsWriter implements DatasetWriter {
  private static final byte[] PEXPIREAT = Bytes.utf8("PEXPIREAT").array();

  private final WriteOptions options;
  private final ByteOutput out;
  private final CommandWriter commands;
  private final StringCommand strings;
  private final CollectionCommands collections;
  private final StreamCommands streams;
  private final DumpWriter dumps;
  private final Spool payload;
  private WritingLane.Selection selection = this::select;
  private boolean keysAreNew;
  private int selectedDb = -1;
  private long keyCount;

  public CommandsWriter(OutputStream stream, WriteOptions options) {
    this(options, ByteOutput.of(stream));
  }

  private CommandsWriter(WriteOptions options, ByteOutput out) {
    this.options = options;
    this.out = out;
    commands = new CommandWriter(out);
    strings = new StringCommand(out, options);
    collections = new CollectionCommands(out, options);
    streams = new StreamCommands(out, options);
    dumps = new DumpWriter(options);
    payload = new Spool(options.spoolDirectory());
  }

  /** For a caller that selects each key's database itself. */
  public CommandsWriter withoutSelect() {
    selection = db -> {};
    return this;
  }

  /** For a caller that knows that none of the keys exists. No command is then a script. */
  public CommandsWriter intoNewKeys() {
    keysAreNew = true;
    return this;
  }

  @Override
  public void function(Slice code) throws IOException {
    if (options.target().holds(Feature.FUNCTION)) {
      commands.begin(3).word("FUNCTION").word("LOAD").word(code);
    } else {
      options.losses().lost(Loss.ofFunction(code));
    }
  }

  @Override
  public void moduleAux(long moduleId, boolean afterKeys, Value value) throws IOException {
    options.losses().lost(Loss.ofModuleAux(moduleId));
  }

  @Override
  public void slotImport(Slice jobName, int[] slotRanges) throws IOException {
    options.losses().lost(new Loss(Feature.SLOT_IMPORT, Loss.NO_DB, jobName.toBytes()));
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    if (!options.admits(Feature.of(key.type()), key)) return;
    selection.select(key.db());
    boolean expiryIsSet = false;
    if (needsRestore(key)) {
      if (!restore(key, value)) return;
    } else if (key.type() == ValueType.STRING) {
      expiryIsSet = strings.write(key, value);
    } else if (key.type() == ValueType.STREAM) {
      streams.write(key, value, keysAreNew);
    } else if (!collections.write(key, value)) {
      return;
    }
    keyCount++;
    if (key.noEvict() && options.admits(Feature.NO_EVICT, key)) {
      commands.begin(4).word("BLESS").word("SET").word(key.name()).word("NO-EVICT");
    }
    if (key.expires() && !expiryIsSet) {
      commands.begin(3).word(PEXPIREAT).word(key.name()).word(key.expiresAtMillis());
    }
    if (key.idleSeconds() != KeyRecord.UNKNOWN || key.frequency() != KeyRecord.UNKNOWN) {
      options.losses().lost(Loss.ofKey(Feature.ACCESS_STATISTICS, key));
    }
  }

  private void select(int db) throws IOException {
    if (db == selectedDb) return;
    selectedDb = db;
    commands.select(db);
  }

  @Override
  public Lane fork() {
    WritingLane lane = new WritingLane(out, count -> keyCount += count);
    CommandsWriter twin =
        new CommandsWriter(
            options.withLosses(loss -> lane.defer(() -> options.losses().lost(loss))), lane.out());
    twin.selection = lane.deferring(selection);
    twin.keysAreNew = keysAreNew;
    return lane.writtenBy(twin);
  }

  /** No other command can carry what belongs to a module or a vendor. */
  private boolean needsRestore(KeyRecord key) throws IOException {
    return key.type() == ValueType.MODULE
        || key.type() == ValueType.OPAQUE
        || (key.metadata() != null && options.admits(Feature.KEY_METADATA, key));
  }

  private boolean restore(KeyRecord key, Value value) throws IOException {
    payload.clear();
    if (!dumps.write(key, value, payload)) return false;
    payload.copyTo(
        commands.begin(4).word("RESTORE").word(key.name()).word(0).beginWord(payload.size()));
    commands.endWord();
    return true;
  }

  @Override
  public long keyCount() {
    return keyCount;
  }

  @Override
  public void end() throws IOException {
    flush();
  }

  /** Hands what is buffered to the stream. Between keys, that is always whole commands. */
  @Override
  public void flush() throws IOException {
    out.flush();
  }

  @Override
  public void close() throws IOException {
    try (strings;
        collections;
        streams;
        dumps) {
      payload.close();
    }
  }
}
