package rdbkit.format.internal.mask;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.search.Needles;
import rdbkit.format.internal.search.TextSearch;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;

/** The rules of a masking, and its stage. Names, types, sizes, scores and expiry times stay. */
public final class Masks {
  /**
   * Masks the keys that match {@code glob}: their {@code field}, or without one all their values.
   */
  public static final class Rule {
    final String spelling;
    final Slice glob;
    final @Nullable Slice field;
    final @Nullable TextSearch fieldSearch;
    long keyCount;
    boolean hasMatchedName;
    boolean hasMaskedThisKey;

    public Rule(String spelling, String glob, @Nullable String field) {
      this.spelling = spelling;
      this.glob = Slice.utf8(glob);
      this.field = field == null ? null : Slice.utf8(field);
      fieldSearch = field == null ? null : new TextSearch(new Needles(List.of(field), false));
    }

    public String spelling() {
      return spelling;
    }

    /** The keys in which it has masked something. */
    public long keyCount() {
      return keyCount;
    }

    public boolean hasMatchedName() {
      return hasMatchedName;
    }

    void count() {
      if (!hasMaskedThisKey) keyCount++;
      hasMaskedThisKey = true;
    }
  }

  private static final Slice KEYDB_MEMBER = Slice.utf8("keydb-subexpire-key");

  private final List<Rule> rules;
  private final KeyedHash hash;

  public Masks(List<Rule> rules, byte[] secret) {
    this.rules = List.copyOf(rules);
    hash = new KeyedHash(secret);
  }

  public List<Rule> rules() {
    return rules;
  }

  public RecordSink before(RecordSink next) {
    return new ForwardingSink(next) {
      private final MaskedValue masked = new MaskedValue(hash);
      private boolean masksMembers;

      @Override
      public void key(KeyRecord key, Value value) throws IOException {
        boolean matches = masked.start(key, value, rules);
        masksMembers = matches && masked.masksAll() && key.type() != ValueType.HASH;
        if (matches) super.key(key.setEncoding(Encoding.UNKNOWN), masked);
        else super.key(key, value);
      }

      /** KeyDB names a member that expires once more, after its key. */
      @Override
      public void aux(Slice name, Slice value) throws IOException {
        super.aux(name, masksMembers && name.contentEquals(KEYDB_MEMBER) ? hash.of(value) : value);
      }
    };
  }
}
