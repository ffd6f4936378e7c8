package rdbkit.server.replay;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.io.ByteInput;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.Value;

/**
 * Partitions on disk. Each holds the keys of its share of the groups, and then their commands, so
 * that it can be replayed by itself. The commands that reach all keys are kept once, beside them.
 */
final class Lanes implements Closeable {
  private static final int KEY = 'K';
  private static final int COMMAND = 'C';

  private final Spool[] lanes;
  private final Spool everywhere;
  private final KeyRecords.Writer keys;
  private final int salt;
  private final int[] firstGroups;
  private final boolean[] areMixed;

  Lanes(Path directory, int count, int salt) {
    this.salt = salt;
    lanes = new Spool[count];
    Arrays.setAll(lanes, i -> new Spool(directory, 0));
    everywhere = new Spool(directory, 0);
    keys = new KeyRecords.Writer(directory);
    firstGroups = new int[count];
    areMixed = new boolean[count];
  }

  /** One of {@code count}, independently for each salt. */
  static int choose(int group, int salt, int count) {
    return (int)
        ((Hashing.mix((long) salt << Integer.SIZE ^ group) >>> Integer.SIZE) * count
            >>> Integer.SIZE);
  }

  void key(int group, KeyRecord key, Value value, RdbVersion version) throws IOException {
    keys.write(group, key, value, version, begin(group, KEY));
  }

  void command(int group, LoggedCommand command) throws IOException {
    CommandRecords.write(command, group, begin(group, COMMAND));
  }

  void everywhere(LoggedCommand command) throws IOException {
    CommandRecords.write(command, 0, everywhere);
  }

  private Spool begin(int group, int kind) throws IOException {
    int lane = choose(group, salt, lanes.length);
    if (lanes[lane].size() == 0) firstGroups[lane] = group;
    areMixed[lane] |= firstGroups[lane] != group;
    lanes[lane].write(kind);
    return lanes[lane];
  }

  int count() {
    return lanes.length;
  }

  long byteCount(int lane) {
    return lanes[lane].size();
  }

  /** Whether it holds several groups, and so could be dealt again. */
  boolean isMixed(int lane) {
    return areMixed[lane];
  }

  /** Empties a lane into {@code partition}. Threads may do so for different lanes at once. */
  void move(int lane, Partition partition) throws IOException {
    ByteInput shared;
    synchronized (everywhere) {
      shared = everywhere.read();
    }
    var command = new LoggedCommand();
    var pending = new LoggedCommand();
    boolean isPending = readNext(shared, pending);
    try (Spool spool = lanes[lane]) {
      ByteInput in = spool.read();
      var reader = new KeyRecords.Reader(in, partition::key);
      while (!in.atEnd()) {
        if (in.readUnsignedByte() == KEY) {
          reader.readKey();
          continue;
        }
        int group = CommandRecords.read(in, command);
        for (;
            isPending && pending.position < command.position;
            isPending = readNext(shared, pending)) {
          partition.everywhere(pending);
        }
        partition.command(group, command);
      }
    }
    for (; isPending; isPending = readNext(shared, pending)) partition.everywhere(pending);
  }

  private static boolean readNext(ByteInput in, LoggedCommand command) throws IOException {
    if (in.atEnd()) return false;
    CommandRecords.read(in, command);
    return true;
  }

  @Override
  public void close() throws IOException {
    try (keys;
        everywhere) {
      for (Spool lane : lanes) lane.close();
    }
  }
}
