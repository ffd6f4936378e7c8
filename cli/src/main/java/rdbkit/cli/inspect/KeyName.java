package rdbkit.cli.inspect;

import java.util.List;
import rdbkit.format.internal.text.Words;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;

/**
 * A key as the command line gives it. A shell cannot pass every byte, so the escaped form that
 * reports print, such as {@code a\x00b}, names the key too.
 */
final class KeyName {
  private final Slice literal;
  private final Slice unescaped;

  KeyName(String typed) {
    literal = Slice.utf8(typed);
    List<byte[]> words =
        Words.split(Slice.utf8(typed.startsWith("\"") ? typed : '"' + typed + '"'));
    unescaped = words != null && words.size() == 1 ? Slice.of(words.get(0)) : literal;
  }

  boolean matches(Slice name) {
    return name.contentEquals(literal) || name.contentEquals(unescaped);
  }

  @Override
  public String toString() {
    return Quoting.quote(unescaped);
  }
}
