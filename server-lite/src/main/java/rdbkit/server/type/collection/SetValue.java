package rdbkit.server.type.collection;

import java.io.IOException;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;
import rdbkit.server.keyspace.Database;

/** A set: an intset, then a listpack, then a hash table. It never goes back. */
public final class SetValue extends KeyedCollection {
  /** Keeps an intset far below 2 GB, whatever is configured. */
  private static final int MAX_INTSET_SIZE = 1 << 26;

  private Members members;

  public SetValue() {
    this(new IntegerMembers());
  }

  SetValue(Members members) {
    this.members = members;
  }

  /** An empty set in the encoding that this member calls for. */
  public static SetValue suitedTo(Slice firstMember) {
    return Integers.isCanonical(firstMember) ? new SetValue() : new SetValue(new PackedMembers());
  }

  /** Goes straight to a table if {@code count} members are too many for the present encoding. */
  public void expect(long count, Config config) {
    if (!allowsSize(count, config)) toTable(count);
  }

  /** Returns whether the member is new. */
  public boolean add(Slice member, Config config) {
    if (members instanceof IntegerMembers integers && !Integers.isCanonical(member)) {
      boolean small =
          PackLimit.SET.allowsSize(config, size() + 1L)
              && PackLimit.SET.allowsText(config, integers.longestText());
      moveTo(small ? new PackedMembers() : new MemberTable());
    }
    if (members instanceof Pack pack && !PackLimit.SET.allowsText(config, pack, member.length())) {
      if (contains(member)) return false;
      toTable(size());
    }
    if (!members.add(member)) return false;
    expect(size(), config);
    return true;
  }

  @Override
  public ValueType type() {
    return ValueType.SET;
  }

  @Override
  public SetValue copy() {
    return new SetValue(members.copy());
  }

  @Override
  Store store() {
    return members;
  }

  @Override
  void export(Cursor member, ValueSink sink) throws IOException {
    sink.member(member.name(), Database.NO_EXPIRY);
  }

  private boolean allowsSize(long size, Config config) {
    if (members instanceof IntegerMembers) {
      long limit = Math.min(config.get(Settings.SET_MAX_INTSET_ENTRIES), MAX_INTSET_SIZE);
      // An empty set may yet become a listpack.
      return size <= limit || (isEmpty() && PackLimit.SET.allowsSize(config, size));
    }
    return !isPacked() || PackLimit.SET.allowsSize(config, size);
  }

  private void toTable(long expectedSize) {
    var table = new MemberTable();
    table.expect(expectedSize);
    moveTo(table);
  }

  private void moveTo(Members target) {
    for (Cursor member = cursor(); member.next(); ) target.add(member.name());
    members = target;
  }
}
