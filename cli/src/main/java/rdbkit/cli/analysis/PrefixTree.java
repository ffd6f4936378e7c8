package rdbkit.cli.analysis;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Set;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ValueType;

/**
 * Groups keys by their {@link KeyShape}, in bounded memory.
 *
 * <p>IDs that look like words, such as user names, show up as a node with very many children. The
 * small ones are then merged under a star, and the node is <em>crowded</em>: from then on a new
 * name goes to the star, until it comes several times in close succession or with a large value.
 * What it had before stays with the star, so it is marked approximate. If the whole tree still
 * outgrows its limit, the smallest branches are dropped; their keys stay counted in their parents.
 */
@SuppressWarnings("EnumOrdinal") // They index tables that never leave this process.
final class PrefixTree {
  private static final int MAX_NODES = 60_000;
  private static final int MAX_CHILDREN = 512;

  /** A child with this fraction of its parent's keys or memory is never merged. */
  private static final int NOTABLE_SHARE = 128;

  /** In the end, this many siblings with only a few keys each are taken for IDs too. */
  private static final int MIN_RARE_SIBLINGS = 24;

  private static final int RARE_KEYS = 8;
  private static final int RARE_SHARE = 12;
  private static final int SIGHTINGS_TO_ADMIT = 4;
  private static final int SIGHTING_SLOTS = 1024;
  private static final int MAX_LITERAL_BYTES = 200;

  /** Fixed, so that the same file always gives the same tree. */
  private static final long SEED = 0x5eed;

  private static final Comparator<PrefixNode> LARGEST_FIRST =
      Comparator.<PrefixNode>comparingLong(node -> -node.tally.memoryBytes())
          .thenComparing(node -> node.pattern, Arrays::compareUnsigned)
          .thenComparing(node -> node.last);

  private final PrefixNode root = new PrefixNode(new byte[0], 0, false);
  private final KeyShape shape = new KeyShape();
  private final Slice pattern = new Slice();
  private final Slice literal = new Slice();
  private final byte[] starBytes = {KeyShape.STAR, 0};
  private final Slice star = new Slice();
  private final long[] sightedHashes = new long[SIGHTING_SLOTS];
  private final byte[] sightings = new byte[SIGHTING_SLOTS];
  private final KnownPaths knownPaths = new KnownPaths();
  private final PrefixNode[] path = new PrefixNode[KeyShape.MAX_SEGMENTS];
  private int nodeCount;

  void add(Slice key, ValueType type, MeasuredKey measured) {
    int typeBit = 1 << type.ordinal();
    root.add(measured, typeBit);
    long signature = measured.signature;
    PrefixNode[] known = knownPaths.find(signature);
    if (known != null) {
      for (PrefixNode node : known) node.add(measured, typeBit);
      return;
    }
    boolean wasThere = descend(key, typeBit, measured);
    if (wasThere && knownPaths.recurs(signature) && isBlindToDigits()) {
      knownPaths.remember(signature, Arrays.copyOf(path, shape.segmentCount()));
    }
    if (nodeCount > MAX_NODES) shrink();
  }

  /** Counts the key along its {@link #path}, and says whether all of that existed already. */
  private boolean descend(Slice key, int typeBit, MeasuredKey measured) {
    shape.read(key);
    boolean wasThere = true;
    PrefixNode node = root;
    for (int i = 0, count = shape.segmentCount(); i < count; i++) {
      boolean last = i == count - 1;
      long hash = hash(shape.pattern(i, pattern), last);
      PrefixNode child = node.child(hash);
      wasThere &= child != null;
      if (child == null) child = admit(node, hash, last, measured.memoryBytes);
      if (child.literal != null || child.tally.keys() == 0) {
        spell(child, shape.literal(i, key, literal));
      }
      child.add(measured, typeBit);
      path[i] = child;
      node = child;
    }
    return wasThere;
  }

  /** Whether other digits in the latest key would change neither its path nor a spelling on it. */
  private boolean isBlindToDigits() {
    for (int i = 0; i < shape.segmentCount(); i++) {
      for (byte next : path[i].literal != null ? path[i].literal : path[i].pattern) {
        if (next >= '0' && next <= '9') return false;
      }
    }
    return true;
  }

  /** The bytes that end a segment in at least one key in a hundred, the most common first. */
  List<String> separators() {
    long[] keys = new long[128];
    countSeparators(root, 0, 0, keys);
    List<String> found = new ArrayList<>();
    for (char c = 0; c < keys.length; c++) {
      if (keys[c] > root.tally.keys() / 100) found.add(String.valueOf(c));
    }
    found.sort(Comparator.comparingLong(separator -> -keys[separator.charAt(0)]));
    return found;
  }

  /** Ends the counting, and keeps the {@code limit} weightiest groups. */
  Prefix finish(int limit) {
    foldRare(root);
    Set<PrefixNode> shown = Collections.newSetFromMap(new IdentityHashMap<>());
    PriorityQueue<PrefixNode> candidates =
        new PriorityQueue<>(
            Comparator.comparingDouble(this::weight).reversed().thenComparing(LARGEST_FIRST));
    candidates.addAll(root.children());
    while (shown.size() < limit && !candidates.isEmpty()) {
      PrefixNode node = candidates.remove();
      shown.add(node);
      while (isPassage(node)) node = node.children().get(0);
      candidates.addAll(node.children());
    }
    return describe(root, new byte[0], false, shown);
  }

  /** Many small keys matter too. A lone key matters less here, since it has a list of its own. */
  private double weight(PrefixNode node) {
    double memory = (double) node.tally.memoryBytes() / root.tally.memoryBytes();
    if (node.tally.keys() == 1) return memory / 4;
    return memory + 0.5 * node.tally.keys() / root.tally.keys();
  }

  private static void spell(PrefixNode node, Slice literal) {
    if (node.tally.keys() == 0) {
      if (literal.length() <= MAX_LITERAL_BYTES) node.literal = literal.toByteArray();
    } else if (node.literal != null && !literal.contentEquals(node.literal)) {
      node.literal = null;
    }
  }

  private PrefixNode admit(PrefixNode parent, long hash, boolean last, long memoryBytes) {
    if (parent.childCount() >= MAX_CHILDREN) {
      foldSmallChildren(parent, Long.MAX_VALUE, NOTABLE_SHARE);
      // The merging may have made the very star that this key asks for.
      PrefixNode made = parent.child(hash);
      if (made != null) return made;
    }
    boolean notable = memoryBytes > parent.tally.memoryBytes() / NOTABLE_SHARE;
    if (parent.crowded && !notable && !isFrequent(hash ^ Hashing.mix(parent.hash))) {
      return starUnder(parent, pattern, last);
    }
    return create(parent, pattern, hash, last);
  }

  private boolean isFrequent(long hash) {
    int slot = (int) hash & SIGHTING_SLOTS - 1;
    if (sightedHashes[slot] != hash) {
      sightedHashes[slot] = hash;
      sightings[slot] = 0;
    }
    if (++sightings[slot] < SIGHTINGS_TO_ADMIT) return false;
    sightings[slot] = 0;
    return true;
  }

  private PrefixNode create(PrefixNode parent, Slice pattern, long hash, boolean last) {
    PrefixNode child = new PrefixNode(pattern.toByteArray(), hash, last);
    child.approximate = parent.pruned || (parent.crowded && !isStar(child));
    parent.attach(child);
    nodeCount++;
    return child;
  }

  /** The child that stands for any segment that ends as {@code pattern} does. */
  private PrefixNode starUnder(PrefixNode parent, Slice pattern, boolean last) {
    if (!last) starBytes[1] = pattern.byteAt(pattern.length() - 1);
    long hash = hash(star.set(starBytes, 0, last ? 1 : 2), last);
    PrefixNode child = parent.child(hash);
    return child != null ? child : create(parent, star, hash, last);
  }

  private void foldSmallChildren(PrefixNode parent, long maxKeys, int share) {
    knownPaths.forget();
    List<PrefixNode> small = new ArrayList<>();
    for (PrefixNode child : parent.detachChildren()) {
      if (isSmall(child, parent, maxKeys, share)) {
        small.add(child);
      } else {
        parent.attach(child);
      }
    }
    parent.crowded = true;
    for (PrefixNode child : small) {
      merge(child, starUnder(parent, Slice.of(child.pattern), child.last));
    }
  }

  private static boolean isSmall(PrefixNode child, PrefixNode parent, long maxKeys, int share) {
    long keys = child.tally.keys();
    return !isStar(child)
        && keys <= maxKeys
        && keys <= Math.max(1, parent.tally.keys() / share)
        && child.tally.memoryBytes() <= parent.tally.memoryBytes() / share;
  }

  private void merge(PrefixNode from, PrefixNode into) {
    nodeCount--;
    if (into.tally.keys() == 0) {
      into.literal = from.literal;
    } else if (!Arrays.equals(into.literal, from.literal)) {
      into.literal = null;
    }
    into.tally.add(from.tally);
    into.types |= from.types;
    into.pruned |= from.pruned;
    for (PrefixNode child : from.children()) {
      PrefixNode twin = into.child(child.hash);
      if (twin != null) {
        twin.approximate |= child.approximate;
        merge(child, twin);
      } else {
        child.approximate |= into.crowded && !isStar(child);
        into.attach(child);
      }
    }
    if (from.crowded && !into.crowded) {
      into.crowded = true;
      for (PrefixNode child : into.children()) child.approximate |= !isStar(child);
    }
    if (into.childCount() >= MAX_CHILDREN) foldSmallChildren(into, Long.MAX_VALUE, NOTABLE_SHARE);
  }

  private void foldRare(PrefixNode node) {
    int rare = 0;
    for (PrefixNode child : node.children()) {
      if (isSmall(child, node, RARE_KEYS, RARE_SHARE)) rare++;
    }
    if (rare >= MIN_RARE_SIBLINGS) foldSmallChildren(node, RARE_KEYS, RARE_SHARE);
    for (PrefixNode child : node.children()) foldRare(child);
  }

  private void shrink() {
    knownPaths.forget();
    for (long share = 4L * MAX_NODES; nodeCount > MAX_NODES / 2; share /= 2) {
      nodeCount = dropBelow(root, root.tally.keys() / share, root.tally.memoryBytes() / share);
    }
  }

  /** Returns how many nodes are left under {@code node}. */
  private static int dropBelow(PrefixNode node, long keys, long memoryBytes) {
    int left = 0;
    for (PrefixNode child : node.detachChildren()) {
      if (child.tally.keys() <= keys && child.tally.memoryBytes() <= memoryBytes) {
        node.crowded = true;
        node.pruned = true;
      } else {
        node.attach(child);
        left += 1 + dropBelow(child, keys, memoryBytes);
      }
    }
    return left;
  }

  private static Prefix describe(
      PrefixNode first, byte[] parentPattern, boolean underApproximate, Set<PrefixNode> shown) {
    ByteBuilder pattern = new ByteBuilder();
    pattern.write(parentPattern);
    boolean approximate = underApproximate;
    PrefixNode node = first;
    while (true) {
      pattern.write(node.literal != null ? node.literal : node.pattern);
      approximate |= node.approximate;
      if (!shown.contains(first) || !isPassage(node)) break;
      node = node.children().get(0);
    }
    List<PrefixNode> nodes = node.children();
    nodes.sort(LARGEST_FIRST);
    List<Prefix> children = new ArrayList<>();
    Tally rest = new Tally();
    // Naming the one child that is left takes no more room than calling it the rest.
    long hidden = nodes.stream().filter(child -> !shown.contains(child)).count();
    if (hidden == 1 && nodes.size() > 1) shown.addAll(nodes);
    for (PrefixNode child : nodes) {
      if (!shown.contains(child)) continue;
      if (children.isEmpty()) rest.add(node.tally);
      children.add(describe(child, pattern.toByteArray(), approximate, shown));
      rest.subtract(child.tally);
    }
    List<ValueType> types = new ArrayList<>();
    for (ValueType type : ValueType.values()) {
      if ((node.types >> type.ordinal() & 1) != 0) types.add(type);
    }
    return new Prefix(
        Bytes.wrap(pattern.toByteArray()),
        node.last,
        approximate,
        node.tally,
        types,
        children,
        rest);
  }

  /** {@code low} and {@code high} hold a bit for each separator on the way to the node. */
  private static void countSeparators(PrefixNode node, long low, long high, long[] keys) {
    for (PrefixNode child : node.children()) {
      if (child.last) continue;
      int separator = child.pattern[child.pattern.length - 1];
      long lowBit = separator < Long.SIZE ? 1L << separator : 0;
      long highBit = separator < Long.SIZE ? 0 : 1L << separator;
      if ((low & lowBit | high & highBit) == 0) keys[separator] += child.tally.keys();
      countSeparators(child, low | lowBit, high | highBit, keys);
    }
  }

  /** A node that all its keys leave by the same child, so that the two are shown as one. */
  private static boolean isPassage(PrefixNode node) {
    return node.childCount() == 1 && node.children().get(0).tally.keys() == node.tally.keys();
  }

  private static boolean isStar(PrefixNode node) {
    return node.pattern.length == (node.last ? 1 : 2) && node.pattern[0] == KeyShape.STAR;
  }

  private static long hash(Slice pattern, boolean last) {
    return Hashing.hash(pattern, SEED) << 1 >>> 1 | (last ? Long.MIN_VALUE : 0);
  }
}
