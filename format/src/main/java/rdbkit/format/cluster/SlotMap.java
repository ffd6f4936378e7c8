package rdbkit.format.cluster;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import rdbkit.format.internal.cluster.HashSlot;

/** Which shard of a cluster owns each hash slot. */
public final class SlotMap {
  public static final int UNASSIGNED = -1;

  /** ID, address, flags, primary, two times, epoch and link state precede a node's slots. */
  private static final int FIRST_SLOT_COLUMN = 8;

  private static final Pattern RANGE = Pattern.compile("(\\d{1,5})(?:-(\\d{1,5}))?");

  private final int[] owners = new int[HashSlot.COUNT];
  private final List<String> names = new ArrayList<>();

  private SlotMap() {
    Arrays.fill(owners, UNASSIGNED);
  }

  /**
   * Equal ranges, as {@code redis-cli --cluster create} assigns them, named like {@code 0-5460}.
   */
  public static SlotMap even(int shardCount) {
    SlotMap map = new SlotMap();
    int first = 0;
    for (int shard = 0; shard < shardCount; shard++) {
      int end = (int) Math.round((shard + 1.0) * HashSlot.COUNT / shardCount);
      Arrays.fill(map.owners, first, end, shard);
      map.names.add(first + "-" + (end - 1));
      first = end;
    }
    return map;
  }

  /**
   * Reads a {@code nodes.conf}, the reply to CLUSTER NODES, or a cluster backup's {@code
   * nodes.json}. Shards are named by their primary's {@code host:port}. Throws {@link
   * IllegalArgumentException} with a message for the user.
   */
  public static SlotMap ofNodes(String text) {
    SlotMap map = new SlotMap();
    if (text.stripLeading().startsWith("[")) map.readBackup(text);
    else map.readLines(text);
    if (map.names.isEmpty()) throw new IllegalArgumentException("no node owns any slot");
    return map;
  }

  private void readBackup(String text) {
    for (BackupNodes.Node node : BackupNodes.of(text)) {
      for (String range : node.ranges()) assign(range, node.line());
      if (!node.ranges().isEmpty()) names.add(node.address());
    }
  }

  private void readLines(String text) {
    int number = 0;
    for (String line : text.lines().toList()) {
      number++;
      String[] columns = line.strip().split("\\s+", -1);
      if (line.isBlank() || columns[0].equals("vars")) continue;
      if (columns.length < FIRST_SLOT_COLUMN) {
        throw new IllegalArgumentException(
            "line " + number + " is not a node as nodes.conf lists them");
      }
      boolean ownsSlots = false;
      for (int i = FIRST_SLOT_COLUMN; i < columns.length; i++) {
        if (columns[i].startsWith("[")) continue; // A slot on the move, which its owner lists too.
        assign(columns[i], number);
        ownsSlots = true;
      }
      if (ownsSlots) names.add(columns[1].split("[@,]", -1)[0]);
    }
  }

  private void assign(String range, int line) {
    Matcher parts = RANGE.matcher(range);
    boolean isRange = parts.matches();
    int first = isRange ? Integer.parseInt(parts.group(1)) : 0;
    int last = isRange && parts.group(2) != null ? Integer.parseInt(parts.group(2)) : first;
    if (!isRange || last < first || last >= HashSlot.COUNT) {
      throw new IllegalArgumentException(
          "line " + line + " has '" + range + "' where a range of slots belongs");
    }
    for (int slot = first; slot <= last; slot++) {
      if (owners[slot] != UNASSIGNED)
        throw new IllegalArgumentException(
            "line " + line + " gives slot " + slot + " a second owner");
      owners[slot] = names.size();
    }
  }

  /** The shards, in the order of their numbers. */
  public List<String> names() {
    return Collections.unmodifiableList(names);
  }

  /** The shard's number, or {@link #UNASSIGNED}. */
  public int ownerOf(int slot) {
    return owners[slot];
  }
}
