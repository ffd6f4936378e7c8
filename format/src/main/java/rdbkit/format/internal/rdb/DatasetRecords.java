package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;

/** Reads the records that belong to no key: aux fields, functions, module data and hints. */
final class DatasetRecords {
  private static final int LAST_SLOT = 16383;

  private final RdbInput input;
  private final ByteInput in;
  private final RdbTraits traits;
  private final ValueReader values;
  private final RdbInput.Holder first = new RdbInput.Holder();
  private final RdbInput.Holder second = new RdbInput.Holder();

  DatasetRecords(Decoding decoding, ValueReader values) {
    input = decoding.input;
    in = input.in;
    traits = decoding.traits;
    this.values = values;
  }

  /** False if the opcode means nothing in this dialect. */
  boolean read(int opcode, int db, RecordSink sink) throws IOException {
    switch (opcode) {
      case Opcode.AUX -> readAux(sink);
      case Opcode.RESIZE_DB -> sink.databaseSize(db, input.readLength(), input.readLength());
      case Opcode.SLOT_INFO -> {
        input.readLength("bad-slot", "a hash slot", 0, LAST_SLOT);
        traits.sawSlotSize(input.readLength());
        traits.sawSlotSize(input.readLength());
      }
      case Opcode.MODULE_AUX -> readModuleAux(sink);
      case Opcode.FUNCTION -> readFunction(sink);
      case Opcode.FUNCTION_PREVIEW -> readPreviewFunction(sink);
      default -> {
        return switch (traits.version.dialect()) {
          case REDIS -> readRedis(opcode);
          case VALKEY -> readValkey(opcode, db, sink);
          case DRAGONFLY -> readDragonfly(opcode);
        };
      }
    }
    return true;
  }

  private void readAux(RecordSink sink) throws IOException {
    input.readString(first);
    Slice name = first.keep();
    Slice value = input.readString(second);
    String text = name.length() < 32 ? name.toString() : "";
    if (text.equals("df-ver"))
      traits.version = new RdbVersion(Dialect.DRAGONFLY, traits.version.number());
    traits.keyDb |= text.equals("mvcc-tstamp") || text.startsWith("keydb-");
    if (text.equals("slot-info")) readSlotSizes(value);
    sink.aux(name, value);
  }

  /** Valkey's form of the slot hint, such as {@code 866,2,0}: the slot, then numbers of keys. */
  private void readSlotSizes(Slice value) {
    String[] numbers = value.length() < 128 ? value.toString().split(",", -1) : new String[0];
    traits.garbledSlotSize |= numbers.length < 3;
    for (int i = 0; i < Math.min(numbers.length, 4); i++) {
      try {
        long number = Long.parseUnsignedLong(numbers[i]);
        if (i > 0) traits.sawSlotSize(number);
      } catch (NumberFormatException e) {
        traits.garbledSlotSize |= i < 3;
      }
    }
  }

  private void readFunction(RecordSink sink) throws IOException {
    long offset = in.position();
    Slice code = input.readString(first);
    if (code.length() < 2 || code.byteAt(0) != '#' || code.byteAt(1) != '!') {
      throw new DamageException(
          "bad-function", offset, "a library that starts with #!", "other text");
    }
    sink.function(code);
  }

  /**
   * Name, engine, an optional description and the code; later the first two moved into the code.
   */
  private void readPreviewFunction(RecordSink sink) throws IOException {
    Bytes name = input.readBytes();
    ByteBuilder code = new ByteBuilder();
    code.write(Slice.utf8("#!"));
    code.write(input.readString(first));
    code.write(Slice.utf8(" name="));
    code.write(name.array());
    code.write('\n');
    if (input.readLength("bad-function", "a description flag", 0, 1) == 1) input.skipString();
    code.write(input.readString(first));
    traits.previewFunction = true;
    sink.function(code.view(new Slice()));
  }

  private void readModuleAux(RecordSink sink) throws IOException {
    long moduleId = input.readLength();
    input.readLength(OpaqueValues.BAD_MODULE, "an item kind", 2, 2);
    boolean afterKeys = input.readLength(OpaqueValues.BAD_MODULE, "a load phase", 1, 2) == 2;
    boolean[] unread = {true};
    Value items =
        parts -> {
          if (!unread[0]) throw new IllegalStateException("module data can be read only once");
          unread[0] = false;
          values.opaque().readModule(moduleId, parts);
        };
    sink.moduleAux(moduleId, afterKeys, items);
    if (unread[0]) items.read(ValueSink.DISCARD);
  }

  private boolean readRedis(int opcode) throws IOException {
    if (opcode == Opcode.REDIS_HASH_TEMPLATE && traits.version.number() >= 15) {
      values.templates().readTemplate();
    } else if (opcode == Opcode.ENTERPRISE_SLOT) {
      input.readLength("bad-slot", "a hash slot", 0, LAST_SLOT);
      traits.enterprise = true;
    } else {
      return false;
    }
    return true;
  }

  private boolean readValkey(int opcode, int db, RecordSink sink) throws IOException {
    if (opcode == Opcode.VALKEY_SLOT_IMPORT) {
      Bytes job = input.readBytes();
      int[] slots =
          new int
              [2 * (int) input.readLength("bad-slot", "a number of slot ranges", 0, LAST_SLOT + 1)];
      for (int i = 0; i < slots.length; i++)
        slots[i] = (int) input.readLength("bad-slot", "a hash slot", 0, LAST_SLOT);
      sink.slotImport(job.slice(), slots);
    } else if (opcode == Opcode.VALKEY_COMMAND && traits.version.number() >= 81) {
      long offset = in.position() - 1;
      List<Bytes> words = new ArrayList<>();
      for (int left = readRespNumber('*'); left > 0; left--) {
        words.add(in.read(first.view, readRespNumber('$')).toBytes());
        expectLineEnd();
      }
      sink.command(db, words, offset);
    } else {
      return false;
    }
    return true;
  }

  private int readRespNumber(char mark) throws IOException {
    long offset = in.position();
    if (in.readUnsignedByte() != mark)
      throw new DamageException("bad-command", offset, "'" + mark + "'", "another byte");
    int number = 0;
    for (int digits = 0; digits < 9 && in.peek() >= '0' && in.peek() <= '9'; digits++) {
      number = 10 * number + in.readUnsignedByte() - '0';
    }
    expectLineEnd();
    return number;
  }

  private void expectLineEnd() throws IOException {
    in.require(2);
    if (!in.startsWith("\r\n"))
      throw new DamageException("bad-command", in.position(), "a line end", "other bytes");
    in.advance(2);
  }

  /** These carry data, so they cannot be passed over; none occurs in the single-file format. */
  private boolean readDragonfly(int opcode) throws IOException {
    if (opcode < 200 || opcode > 224) return false;
    long offset = in.position() - 1;
    throw new UnsupportedFormatException(
        "dragonfly-snapshot",
        offset,
        "record "
            + opcode
            + " at offset "
            + offset
            + " belongs to Dragonfly's sharded snapshots or its replication;"
            + " have it write one file with SAVE RDB");
  }
}
