package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Lane;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;

/** Reads the keys that lie whole in a block into a lane, from guessed starts. */
final class Scout {
  /** What a lane made of the keys between two offsets, were they of database {@code db}. */
  record Found(long start, long end, int db, RdbTraits traits, Lane.Run run) {}

  /** Of the latest block, in order. */
  final Deque<Found> found = new ArrayDeque<>();

  private final Lane lane;
  private final RecordSink sink;
  private final SeekableInput in = ByteInput.of(new byte[0]);
  private final RecordReader records;
  private final RecordEnds ends;
  private final StringRun strings;
  private boolean isBroken;
  private boolean isAtCut;

  Scout(Lane lane, RdbVersion version, boolean offersValues) {
    this.lane = lane;
    sink = lane::key;
    records = new RecordReader(in, version);
    ends = new RecordEnds(version);
    strings = offersValues ? new StringRun(version) : new StringRun();
  }

  /** Whether it stopped in the middle of a key, after which its lane is of no use. */
  boolean isBroken() {
    return isBroken;
  }

  void read(Slice block, long position, int db) {
    in.reset(block, position);
    records.setDb(db);
    ends.reset(block);
    isAtCut = false;
    try {
      lane.clear();
      for (int at = block.offset(); !isAtCut && (at = ends.guess(at)) >= 0; at = in.cursor()) {
        in.advance(at - in.cursor());
        long start = in.position();
        readRun();
        if (in.position() > start)
          found.add(new Found(start, in.position(), db, records.takeTraits(), lane.endRun()));
      }
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      isBroken = true; // If it is more than a wrong guess, the reader meets it again.
    }
  }

  private void readRun() throws IOException {
    while (true) {
      strings.pass(in, Long.MAX_VALUE, records.db(), sink);
      int end = ends.after(in.cursor());
      isAtCut = end == RecordEnds.CUT;
      // KeyDB's aux fields belong to the key before them, so the sink must see that key itself.
      if (end < 0 || in.buffer()[end] == (byte) Opcode.AUX) return;
      records.read(sink);
    }
  }
}
