package rdbkit.cli.analysis;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.memory.Allocator;
import rdbkit.cli.memory.KeySizer;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.Longs;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;

/**
 * A meter that adds up every key. Its lanes size the values; the keys are then counted in the
 * file's order, on which the {@link PrefixTree} and the ties of a ranking depend.
 */
abstract class KeyCounter extends KeyMeter {
  private static final ValueType[] TYPES = ValueType.values();
  private static final Encoding[] ENCODINGS = Encoding.values();

  private final MeasuredKey measured = new MeasuredKey();

  KeyCounter(@Nullable ServerVersion target, @Nullable Allocator allocator) {
    super(target, allocator);
  }

  abstract void count(KeyRecord key, MeasuredKey figures) throws IOException;

  @Override
  public final void key(KeyRecord key, Value value) throws IOException {
    measured.measure(key, value, sizer());
    count(key, measured);
  }

  @Override
  public final Lane fork() {
    return new Sizing(newSizer());
  }

  @SuppressWarnings("EnumOrdinal") // They never leave this process.
  private final class Sizing implements Lane {
    private final KeySizer sizer;
    private final MeasuredKey figures = new MeasuredKey();
    private final Longs words = new Longs();
    private final ByteBuilder names = new ByteBuilder();
    private int db;
    private int takenWords;
    private int takenBytes;

    Sizing(KeySizer sizer) {
      this.sizer = sizer;
    }

    @Override
    public void key(KeyRecord key, Value value) throws IOException {
      figures.measure(key, value, sizer);
      db = key.db();
      names.write(key.name());
      words.add(
          (long) key.name().length() << Integer.SIZE
              | (key.frequency() + 1) << 16
              | key.type().ordinal() << 8
              | key.encoding().ordinal());
      words.add(key.expiresAtMillis());
      words.add(key.idleSeconds());
      words.add(key.offset());
      figures.writeTo(words);
    }

    @Override
    public Run endRun() {
      int runDb = db;
      int from = takenWords;
      int to = words.size();
      int firstByte = takenBytes;
      takenWords = to;
      takenBytes = names.length();
      return () -> {
        KeyRecord key = new KeyRecord();
        Slice name = new Slice().set(names.array(), firstByte, 0);
        for (int at = from; at < to; at += 4 + MeasuredKey.WORDS) countAt(at, runDb, key, name);
      };
    }

    /** Moves {@code name} on to the next key's. */
    private void countAt(int at, int runDb, KeyRecord key, Slice name) throws IOException {
      long head = words.get(at);
      name.set(name.array(), name.end(), (int) (head >>> Integer.SIZE));
      key.reset(runDb, name, TYPES[(int) head >> 8 & 0xff])
          .setEncoding(ENCODINGS[(int) head & 0xff])
          .setFrequency(((int) head >> 16) - 1)
          .setExpiresAtMillis(words.get(at + 1))
          .setIdleSeconds(words.get(at + 2))
          .setOffset(words.get(at + 3));
      measured.readFrom(words, at + 4);
      measured.expires = key.expires();
      count(key, measured);
    }

    @Override
    public void clear() {
      words.clear();
      names.setLength(0);
      takenWords = 0;
      takenBytes = 0;
    }
  }
}
