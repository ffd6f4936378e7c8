package rdbkit.cli.verdict;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.AofReader;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.internal.salvage.aof.Tail;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.resp.Command;

/**
 * Counts the keys of a dump that a log does not name, in its base or in any command. Databases are
 * left aside, since keys move between them. Of a large dump it follows an even sample.
 */
final class UnwrittenKeys {
  private static final int MAX_FOLLOWED = 1 << 20;

  private final long seed = Hashing.randomSeed();
  private final BitSet named = new BitSet();
  private long[] hashes = new long[1024];
  private int count;
  private boolean inCommands;

  /** A key is followed if these bits of its hash are zero. */
  private long sampleMask;

  private UnwrittenKeys() {}

  /** For example {@code 12 keys}; null if there are none, or if a script may have written them. */
  static @Nullable String describe(Layout dump, Layout log) throws IOException {
    UnwrittenKeys keys = new UnwrittenKeys();
    try (PartReader part = dump.open(dump.path())) {
      part.snapshot().withoutValues();
      part.readSnapshotInto((key, value) -> keys.follow(key.name()));
    }
    keys.hashes = Arrays.stream(keys.hashes, 0, keys.count).sorted().distinct().toArray();
    if (!keys.strikeOut(log)) return null;
    int missing = keys.hashes.length - keys.named.cardinality();
    if (missing == 0) return null;
    return (keys.sampleMask == 0 ? "" : "about ")
        + Sizes.counted(missing * (keys.sampleMask + 1), "key");
  }

  private void follow(Slice name) {
    long hash = Hashing.hash(name, seed);
    if ((hash & sampleMask) != 0) return;
    if (count == hashes.length) hashes = Arrays.copyOf(hashes, 2 * count);
    hashes[count++] = hash;
    if (count < MAX_FOLLOWED) return;
    sampleMask = 2 * sampleMask + 1;
    int kept = 0;
    for (int i = 0; i < count; i++) {
      if ((hashes[i] & sampleMask) == 0) hashes[kept++] = hashes[i];
    }
    count = kept;
  }

  /** Returns false if the log's keys cannot all be known. */
  private boolean strikeOut(Layout log) throws IOException {
    Slice word = new Slice();
    RecordSink base =
        new RecordSink() {
          @Override
          public void key(KeyRecord key, Value value) {
            strikeOut(key.name());
          }

          @Override
          public void end() {
            inCommands = true;
          }
        };
    try (AofReader reader = AofReader.of(log, base)) {
      while (reader.next()) {
        inCommands = true;
        Command command = reader.log().command();
        CommandSpec spec = reader.log().spec();
        if (spec != null && (spec.name().startsWith("eval") || spec.name().equals("fcall")))
          return false;
        if (spec == null) {
          for (int i = 1; i < command.count(); i++) strikeOut(command.arg(i, word));
        } else {
          for (int position : spec.keyPositions(command)) strikeOut(command.arg(position, word));
        }
      }
    } catch (DamageException e) {
      // A torn end leaves what a server would load; after other damage, nothing can be said.
      String file = e.file();
      return inCommands
          && file != null
          && Tail.of(Path.of(file), e.recordOffset()).commandsBeyond() == 0;
    }
    return true;
  }

  private void strikeOut(Slice name) {
    long hash = Hashing.hash(name, seed);
    int index = (hash & sampleMask) == 0 ? Arrays.binarySearch(hashes, hash) : -1;
    if (index >= 0) named.set(index);
  }
}
