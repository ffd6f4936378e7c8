package rdbkit.format.internal.rdb;

import java.io.IOException;
import rdbkit.format.internal.io.Legend;
import rdbkit.format.internal.resp.ReplicationFrame;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.StoredValue;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;

/** Names the fields of an RDB around one offset, by watching where the reader stands. */
public final class RdbLegend {
  /** Records that end within this many bytes before the offset are explained too. */
  private static final int CONTEXT_BYTES = 256;

  private final SeekableInput in;
  private final Legend legend;
  private final RdbVersion version;
  private final RecordReader records;

  private RdbLegend(SeekableInput in, RdbVersion version, Legend legend) {
    this.in = in;
    this.version = version;
    this.legend = legend;
    records = new RecordReader(in, version);
  }

  /** Reads from the header until the legend is complete or the RDB ends. */
  public static void explain(SeekableInput in, Legend legend) throws IOException {
    ReplicationFrame.read(in);
    legend.field(in.position(), "the line that a primary sends before its snapshot");
    RdbVersion version = RdbReader.readHeader(in);
    legend.field(in.position(), "header: " + version);
    explainRecords(in, version, legend);
  }

  /** As {@link #explain}, from the start of any record. */
  public static void explainRecords(SeekableInput in, RdbVersion version, Legend legend)
      throws IOException {
    new RdbLegend(in, version, legend).read();
  }

  private void read() throws IOException {
    passDistantRecords();
    RecordSink describer = new Describer();
    while (!legend.isComplete()) {
      int opcode = records.read(describer);
      if (opcode == Opcode.EOF) {
        legend.field(in.position(), "end of the records");
        if (!version.hasChecksum()) return;
        boolean present = in.readLongLe() != 0;
        legend.field(in.position(), present ? "CRC64 of all before it" : "zeros: no checksum");
        return;
      }
      legend.field(in.position(), otherRecord(opcode));
    }
  }

  private void passDistantRecords() throws IOException {
    long start = in.position();
    try {
      while (records.read((key, value) -> {}) != Opcode.EOF
          && in.position() < legend.offset() - CONTEXT_BYTES) {
        start = in.position();
      }
    } catch (DamageException e) {
      // It comes up again when the record is read with its fields named.
    }
    in.seek(start);
    legend.moveTo(start);
  }

  private String otherRecord(int opcode) {
    return switch (opcode) {
      case Opcode.SELECT_DB -> "select database " + records.db();
      case Opcode.SLOT_INFO -> "the size of a cluster slot";
      default -> "a record with opcode " + opcode;
    };
  }

  private final class Describer implements RecordSink {
    @Override
    public void aux(Slice name, Slice value) {
      legend.field(
          in.position(),
          "aux field " + Quoting.abbreviate(name) + ": " + Quoting.abbreviate(value));
    }

    @Override
    public void function(Slice code) {
      legend.field(in.position(), "function library " + Quoting.abbreviate(code));
    }

    @Override
    public void moduleAux(long moduleId, boolean afterKeys, Value value) throws IOException {
      value.read(ValueSink.DISCARD);
      legend.field(in.position(), "data of module type " + ModuleId.name(moduleId));
    }

    @Override
    public void databaseSize(int db, long keyCount, long expiringKeyCount) {
      legend.field(
          in.position(),
          "size hint: " + Sizes.counted(keyCount, "key") + ", " + expiringKeyCount + " expiring");
    }

    @Override
    public void key(KeyRecord key, Value value) throws IOException {
      String name = "key " + Quoting.abbreviate(key.name());
      long valueStart = in.position();
      in.seek(legend.position());
      explainPrefixes(key);
      String layout = key.type().label() + " (" + key.encoding().label() + ")";
      if (in.peek() == ((StoredValue) value).typeByte()) {
        legend.field(in.position() + 1, "type: " + layout);
        legend.field(valueStart, name);
      } else {
        legend.field(valueStart, "further attributes, the type " + layout + " and " + name);
      }
      in.seek(valueStart);
      long end = Long.MAX_VALUE;
      try {
        new ValueLegend(in, key, legend).read(value);
        end = in.position();
      } finally {
        legend.record(key.offset(), end, "the record of " + name);
      }
    }

    private void explainPrefixes(KeyRecord key) throws IOException {
      while (true) {
        int opcode = in.peek();
        if (opcode == Opcode.EXPIRE_MILLIS || opcode == Opcode.EXPIRE_SECONDS) {
          in.skip(opcode == Opcode.EXPIRE_MILLIS ? 1 + Long.BYTES : 1 + Integer.BYTES);
          legend.field(in.position(), "expires at " + Times.format(key.expiresAtMillis()));
        } else if (opcode == Opcode.FREQUENCY) {
          in.skip(2);
          legend.field(in.position(), "access frequency " + key.frequency());
        } else if (opcode == Opcode.IDLE) {
          in.skip(1);
          new RdbInput(in).readLength();
          legend.field(in.position(), "idle for " + Sizes.counted(key.idleSeconds(), "second"));
        } else {
          return;
        }
      }
    }
  }
}
