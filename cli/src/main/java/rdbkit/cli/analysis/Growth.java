package rdbkit.cli.analysis;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.ServerVersion;

/**
 * How the families of keys differ in size between two datasets. Both go into one tree, so that a
 * family means the same on either side, and both are sized for Redis 8.0, so that neither an
 * upgrade nor an encoding looks like growth.
 */
public final class Growth {
  private static final int MAX_PREFIXES = 2000;

  /**
   * The keys of one pattern that are in no other family.
   *
   * @param pattern with a star for each ID; it ends in {@code ...} if its keys go on in many ways
   */
  public record Family(
      Bytes pattern, long keysBefore, long keysAfter, long bytesBefore, long bytesAfter) {
    static Family of(Bytes pattern, Tally both) {
      return new Family(
          pattern,
          both.keys() - both.laterKeys,
          both.laterKeys,
          both.memoryBytes() - both.laterMemoryBytes,
          both.laterMemoryBytes);
    }

    boolean hasChanged() {
      return keysBefore != keysAfter || bytesBefore != bytesAfter;
    }
  }

  private final Prefix root;

  private Growth(Prefix root) {
    this.root = root;
  }

  public static Growth between(RecordSource before, RecordSource after) throws IOException {
    PrefixTree tree = new PrefixTree();
    before.read(new Side(tree, false));
    after.read(new Side(tree, true));
    return new Growth(tree.finish(MAX_PREFIXES));
  }

  public Family total() {
    return Family.of(Bytes.utf8("..."), root.tally());
  }

  /**
   * Those whose size has changed, by how much memory they have gained or lost. They add up to the
   * whole change.
   */
  public List<Family> changedFamilies() {
    List<Family> families = new ArrayList<>();
    collect(root, families);
    families.removeIf(family -> !family.hasChanged());
    families.sort(
        Comparator.comparingLong(family -> -Math.abs(family.bytesAfter - family.bytesBefore)));
    return families;
  }

  private static void collect(Prefix prefix, List<Family> families) {
    boolean isLeaf = prefix.children().isEmpty();
    ByteBuilder pattern = new ByteBuilder();
    pattern.write(prefix.pattern().slice());
    if (!isLeaf || !prefix.whole()) pattern.write(Slice.utf8("..."));
    families.add(
        Family.of(Bytes.wrap(pattern.toByteArray()), isLeaf ? prefix.tally() : prefix.rest()));
    for (Prefix child : prefix.children()) collect(child, families);
  }

  private static final class Side extends KeyCounter {
    private final PrefixTree tree;
    private final boolean isLater;

    Side(PrefixTree tree, boolean isLater) {
      super(ServerVersion.REDIS_8_0, null);
      this.tree = tree;
      this.isLater = isLater;
    }

    @Override
    void count(KeyRecord key, MeasuredKey measured) {
      measured.isLater = isLater;
      tree.add(key.name(), key.type(), measured);
    }
  }
}
