package rdbkit.format.rdb.write;

import java.io.IOException;
import java.io.OutputStream;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.rdb.Primitives;
import rdbkit.format.internal.rdb.SummingStream;
import rdbkit.format.internal.record.WritingLane;
import rdbkit.format.io.Slice;
import rdbkit.format.record.DatasetWriter;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.Parts;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.Value;
import rdbkit.format.target.Feature;
import rdbkit.format.target.Loss;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;

/**
 * Writes the records it is given as an RDB, with only the types and opcodes that the target knows.
 * The file is complete and flushed after {@link #end}; closing frees temporary files and leaves the
 * stream open. Empty collections are left out, as no server keeps them.
 */
public final class RdbWriter implements DatasetWriter {
  private static final int MODULE_UNSIGNED_ITEM = 2;

  private final WriteOptions options;
  private final Target target;
  private final SummingStream summed;
  private final ByteOutput out;
  private final Primitives primitives;
  private final ValueWriter values;
  private WritingLane.Selection selection = this::select;
  private int selectedDb = -1;
  private boolean usesShortBackLength;
  private long keyCount;

  public RdbWriter(OutputStream stream, WriteOptions options) {
    this(options, new SummingStream(stream), stream);
  }

  private RdbWriter(WriteOptions options, SummingStream summed, OutputStream stream) {
    this(options, ByteOutput.of(options.checksum() ? summed : stream), summed);
  }

  private RdbWriter(WriteOptions options, ByteOutput out, SummingStream summed) {
    this.options = options;
    target = options.target();
    this.summed = summed;
    this.out = out;
    primitives = new Primitives(options.compress());
    values = new ValueWriter(options, primitives);
  }

  /** Writes the target's header, whatever the source's {@code version}. */
  @Override
  public void begin(RdbVersion version) throws IOException {
    out.writeAscii(target.version().header());
  }

  @Override
  public void aux(Slice name, Slice value) throws IOException {
    switch (name.toString()) {
      case "df-ver" -> {
        return; // It would make readers take the file for Dragonfly's.
      }
      case "valkey-ver" -> {
        // Valkey 9.0 and 9.1 share an RDB version, but not the form of back-lengths.
        boolean later = !value.toString().startsWith("9.0.");
        if (later && !target.isNamed() && target.version().dialect() == Dialect.VALKEY)
          useShortBackLength();
      }
      default -> {}
    }
    // Some vendors put aux fields in older versions too; only Redis itself cannot read those.
    if (target.isNamed() && !target.hasRedisRdb(7)) return;
    out.write(Codes.AUX);
    primitives.writeString(out, name);
    primitives.writeString(out, value);
  }

  @Override
  public void function(Slice code) throws IOException {
    if (!target.holds(Feature.FUNCTION)) {
      options.losses().lost(Loss.ofFunction(code));
      return;
    }
    out.write(Codes.FUNCTION);
    primitives.writeString(out, code);
  }

  @Override
  public void moduleAux(long moduleId, boolean afterKeys, Value value) throws IOException {
    if (!target.holds(Feature.MODULE_AUX)) {
      options.losses().lost(Loss.ofModuleAux(moduleId));
      return;
    }
    out.write(Codes.MODULE_AUX);
    Primitives.writeLength(out, moduleId);
    out.write(MODULE_UNSIGNED_ITEM);
    out.write(afterKeys ? 2 : 1);
    value.read(new Parts(out));
  }

  @Override
  public void slotImport(Slice jobName, int[] slotRanges) throws IOException {
    if (!target.holds(Feature.SLOT_IMPORT)) {
      options.losses().lost(new Loss(Feature.SLOT_IMPORT, Loss.NO_DB, jobName.toBytes()));
      return;
    }
    out.write(Codes.SLOT_IMPORT);
    Primitives.writePlainString(out, jobName);
    Primitives.writeLength(out, slotRanges.length / 2);
    for (int slot : slotRanges) Primitives.writeLength(out, slot);
  }

  @Override
  public void databaseSize(int db, long keyCount, long expiringKeyCount) throws IOException {
    // A server allocates a table of that size, so a damaged number must not be passed on.
    if (!target.hasRedisRdb(7) || (keyCount | expiringKeyCount) >>> Integer.SIZE != 0) return;
    select(db);
    out.write(Codes.RESIZE_DB);
    Primitives.writeLength(out, keyCount);
    Primitives.writeLength(out, expiringKeyCount);
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    int typeByte = values.prepare(key, value);
    if (typeByte == Encoder.NOTHING) return;
    keyCount++;
    selection.select(key.db());
    if (key.expires()) {
      out.write(Codes.EXPIRY_MILLIS);
      out.writeLongLe(key.expiresAtMillis());
    }
    if (key.idleSeconds() != KeyRecord.UNKNOWN || key.frequency() != KeyRecord.UNKNOWN)
      writeAccess(key);
    if (key.noEvict() && options.admits(Feature.NO_EVICT, key)) out.write(Codes.NO_EVICT);
    values.writeTypeByte(key, typeByte, out);
    primitives.writeString(out, key.name());
    values.write(key, value, out);
  }

  @Override
  public Lane fork() {
    WritingLane lane = new WritingLane(out, count -> keyCount += count);
    RdbWriter twin =
        new RdbWriter(
            options.withLosses(loss -> lane.defer(() -> options.losses().lost(loss))),
            lane.out(),
            summed);
    twin.selection = lane.deferring(selection);
    if (usesShortBackLength) twin.useShortBackLength();
    return lane.writtenBy(twin);
  }

  private void useShortBackLength() {
    usesShortBackLength = true;
    values.useShortBackLength();
  }

  private void writeAccess(KeyRecord key) throws IOException {
    if (!options.admits(Feature.ACCESS_STATISTICS, key)) return;
    if (key.idleSeconds() != KeyRecord.UNKNOWN) {
      out.write(Codes.IDLE);
      Primitives.writeLength(out, key.idleSeconds());
    }
    if (key.frequency() != KeyRecord.UNKNOWN) {
      out.write(Codes.FREQUENCY);
      out.write(key.frequency());
    }
  }

  private void select(int db) throws IOException {
    if (db == selectedDb) return;
    selectedDb = db;
    out.write(Codes.SELECT_DB);
    Primitives.writeLength(out, db);
  }

  @Override
  public long keyCount() {
    return keyCount;
  }

  @Override
  public void end() throws IOException {
    out.write(Codes.END);
    out.flush();
    out.writeLongLe(summed.checksum());
    out.flush();
  }

  /** Hands what is buffered to the stream. */
  @Override
  public void flush() throws IOException {
    out.flush();
  }

  @Override
  public void close() throws IOException {
    values.close();
  }
}
