package rdbkit.server.salvage;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Slice;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.StoredValue;

/** The keys and commands of one sound file, each with its place. */
final class Records {
  /** A key of a dataset; {@code name} has a character for each byte. */
  record Key(int db, String name) {
    static Key of(int db, Slice name) {
      return new Key(db, new String(name.array(), name.offset(), name.length(), ISO_8859_1));
    }

    @Override
    public String toString() {
      return db + ":" + name.substring(0, Math.min(60, name.length())).replaceAll("[^ -~]", "?");
    }
  }

  /**
   * A snapshot's key or a command.
   *
   * @param unitStart with {@code unitEnd}, the bounds of its transaction, or else its own
   * @param name a stored key's name, or null for a command
   */
  record Item(int db, long hash, int start, int end, int unitStart, int unitEnd, String name) {
    long placedHash() {
      return Hashing.mix(hash + db);
    }
  }

  final byte[] bytes;
  final List<Item> items = new ArrayList<>();

  /** Where the commands start. */
  final int snapshotEnd;

  Records(byte[] bytes) throws IOException {
    this.bytes = bytes;
    ByteInput in = ByteInput.of(bytes);
    if (RdbReader.startsAt(in)) {
      new RdbReader(in)
          .read(
              (key, value) -> {
                String name = Key.of(0, key.name()).name();
                int start = (int) key.offset();
                int end = (int) ((StoredValue) value).endOffset();
                items.add(new Item(key.db(), hash(start, end), start, end, start, end, name));
              });
    }
    snapshotEnd = (int) in.position();
    LogReader log = new LogReader(in);
    List<Item> open = new ArrayList<>();
    int unitStart = -1;
    while (log.next()) {
      int start = (int) log.offset();
      int end = (int) log.endOffset();
      if (unitStart < 0) unitStart = start;
      CommandSpec spec = log.spec();
      if (spec != CommandCatalogue.SELECT
          && spec != CommandCatalogue.MULTI
          && spec != CommandCatalogue.EXEC) {
        open.add(new Item(log.db(), hash(start, end), start, end, 0, 0, null));
      }
      if (log.inTransaction()) continue;
      for (Item item : open)
        items.add(new Item(item.db, item.hash, item.start, item.end, unitStart, end, null));
      open.clear();
      unitStart = -1;
    }
  }

  private long hash(int start, int end) {
    return Hashing.hash(bytes, start, end - start, 1);
  }

  /** The keys that an item names. */
  List<Key> keysOf(Item item) throws IOException {
    if (item.name != null) return List.of(new Key(item.db, item.name));
    LogReader log = new LogReader(ByteInput.of(Arrays.copyOfRange(bytes, item.start, item.end)));
    log.next();
    List<Key> keys = new ArrayList<>();
    for (int position : log.spec() == null ? new int[0] : log.spec().keyPositions(log.command())) {
      keys.add(Key.of(item.db, log.command().arg(position)));
    }
    return keys;
  }
}
