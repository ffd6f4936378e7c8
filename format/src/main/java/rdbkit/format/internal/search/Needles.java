package rdbkit.format.internal.search;

import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.Utf8;
import rdbkit.format.io.Slice;

/**
 * The texts that are sought, in each spelling that serialisers give them. MessagePack, protobuf,
 * pickle, BSON and PHP keep UTF-8 as it is. .NET may use UTF-16, Java has its own form for emoji,
 * Kryo sets the top bit of a text's last byte, and JSON may escape any character.
 */
public final class Needles {
  /** The other spellings of a shorter text turn up in binary numbers by chance. */
  private static final int MIN_RESPELLED_LENGTH = 4;

  /** JSON within a JSON string, and that once more. */
  private static final int ESCAPE_LEVELS = 3;

  /** What one byte can grow to: an escape, with its backslash doubled at each further level. */
  private static final int MAX_ESCAPED_BYTES = 9;

  /** A shorter text turns up by chance when tokens and hashes are read as base64. */
  private static final int MIN_DISTINCTIVE_LENGTH = 6;

  private final List<String> texts;
  private final List<Spelling> spellings = new ArrayList<>();
  private final boolean ignoresCase;
  private final ByteBuilder folded = new ByteBuilder();
  private final ByteBuilder unescaped = new ByteBuilder();
  private final Slice foldedView = new Slice();
  private final Slice unescapedView = new Slice();
  private int longest;

  /** Bytes fold as UTF-8, which in UTF-16 is right only for ASCII. */
  private boolean foldsUtf16;

  /** No text may be empty. */
  /** The same, for another thread. */
  public Needles twin() {
    return new Needles(texts, ignoresCase);
  }

  public Needles(List<String> texts, boolean ignoresCase) {
    this.texts = List.copyOf(texts);
    this.ignoresCase = ignoresCase;
    for (String text : texts) {
      byte[] utf8 = text.getBytes(StandardCharsets.UTF_8);
      add(utf8, false);
      if (text.codePoints().anyMatch(Character::isSupplementaryCodePoint))
        add(javaForm(text), false);
      if (text.length() < MIN_RESPELLED_LENGTH) continue;
      foldsUtf16 |= ignoresCase && utf8.length != text.length();
      add(text.getBytes(StandardCharsets.UTF_16LE), false);
      add(text.getBytes(StandardCharsets.UTF_16BE), false);
      if (utf8.length == text.length()) {
        byte[] marked = utf8.clone();
        marked[marked.length - 1] |= (byte) 0x80;
        add(marked, true);
      }
    }
  }

  private void add(byte[] bytes, boolean endsMarked) {
    spellings.add(new Spelling(fold(Slice.of(bytes)).toByteArray(), endsMarked));
    longest = Math.max(longest, bytes.length);
  }

  private static byte[] javaForm(String text) {
    ByteBuilder bytes = new ByteBuilder();
    for (int i = 0; i < text.length(); i++) writeUtf8(text.charAt(i), bytes);
    return bytes.toByteArray();
  }

  /** Also of a lone surrogate, so that an escaped pair comes out in Java's form. */
  private static void writeUtf8(int codePoint, ByteBuilder out) {
    int length = Utf8.length(codePoint);
    out.write(length == 1 ? codePoint : 0xff00 >> length | codePoint >> 6 * (length - 1));
    for (int i = length - 2; i >= 0; i--) out.write(0x80 | codePoint >> 6 * i & 0x3f);
  }

  /** Those that noise does not hold by chance; perhaps none. */
  Needles distinctive() {
    return new Needles(
        texts.stream().filter(text -> text.length() >= MIN_DISTINCTIVE_LENGTH).toList(),
        ignoresCase);
  }

  /** No spelling has fewer bytes than its text has characters. */
  int fewestBytes() {
    return texts.stream().mapToInt(String::length).min().orElse(Integer.MAX_VALUE);
  }

  /** Windows over a long value must share this many bytes. */
  int reach() {
    return longest * MAX_ESCAPED_BYTES;
  }

  public boolean areIn(Slice bytes) {
    return areSpelledIn(bytes) || (foldsUtf16 && areInUtf16(bytes));
  }

  private boolean areInUtf16(Slice bytes) {
    for (Charset order : List.of(StandardCharsets.UTF_16LE, StandardCharsets.UTF_16BE)) {
      for (int shift = 0; shift < Math.min(2, bytes.length()); shift++) {
        String text =
            new String(bytes.array(), bytes.offset() + shift, bytes.length() - shift, order);
        if (areSpelledIn(Slice.utf8(text))) return true;
      }
    }
    return false;
  }

  private boolean areSpelledIn(Slice bytes) {
    Slice text = bytes;
    for (int level = 0; ; level++) {
      Slice searched = fold(text);
      for (int i = 0; i < spellings.size(); i++) {
        if (spellings.get(i).isIn(searched)) return true;
      }
      if (level == ESCAPE_LEVELS || !hasBackslash(text)) return false;
      Slice plainer = unescape(text == unescapedView ? Slice.of(text.toByteArray()) : text);
      if (plainer == null) return false;
      text = plainer;
    }
  }

  private static boolean hasBackslash(Slice text) {
    byte[] array = text.array();
    for (int i = text.offset(), end = text.end(); i < end; i++) {
      if (array[i] == '\\') return true;
    }
    return false;
  }

  /** Null if it has none of JSON's escapes. */
  private @Nullable Slice unescape(Slice text) {
    unescaped.setLength(0);
    for (int i = 0; i < text.length(); i++) {
      byte next = text.byteAt(i);
      int simple =
          next == '\\' && i + 1 < text.length() ? "\"\\/bfnrt".indexOf(text.byteAt(i + 1)) : -1;
      int unit = next == '\\' ? escapedUnit(text, i) : -1;
      if (simple >= 0) {
        unescaped.write("\"\\/\b\f\n\r\t".charAt(simple));
        i++;
      } else if (unit >= 0) {
        writeUtf8(unit, unescaped);
        i += 5;
      } else {
        unescaped.write(next);
      }
    }
    return unescaped.length() == text.length() ? null : unescaped.view(unescapedView);
  }

  private static int escapedUnit(Slice text, int backslash) {
    if (backslash + 6 > text.length() || text.byteAt(backslash + 1) != 'u') return -1;
    int unit = 0;
    for (int i = backslash + 2; i < backslash + 6; i++) {
      if (!HexFormat.isHexDigit(text.byteAt(i))) return -1;
      unit = unit << 4 | HexFormat.fromHexDigit(text.byteAt(i));
    }
    return unit;
  }

  private Slice fold(Slice text) {
    if (!ignoresCase) return text;
    folded.setLength(0);
    for (int at = text.offset(); at < text.end(); ) {
      int codePoint = Utf8.codePointAt(text.array(), at, text.end());
      if (codePoint < 0) {
        folded.write(text.array()[at++]);
      } else {
        writeUtf8(Character.toLowerCase(Character.toUpperCase(codePoint)), folded);
        at += Utf8.length(codePoint);
      }
    }
    return folded.view(foldedView);
  }

  /** Sought by Horspool's method: the byte under the pattern's end says how far to move on. */
  private static final class Spelling {
    private final byte[] pattern;
    private final boolean endsMarked;
    private final int[] steps = new int[256];

    Spelling(byte[] pattern, boolean endsMarked) {
      this.pattern = pattern;
      this.endsMarked = endsMarked;
      Arrays.fill(steps, pattern.length);
      for (int i = 0; i < pattern.length - 1; i++)
        steps[pattern[i] & 0xff] = pattern.length - 1 - i;
    }

    boolean isIn(Slice text) {
      byte[] array = text.array();
      int end = text.end();
      int last = pattern.length - 1;
      for (int at = text.offset() + last; at < end; at += steps[array[at] & 0xff]) {
        if (array[at] != pattern[last] || !Arrays.equals(array, at - last, at, pattern, 0, last))
          continue;
        // A marked byte that starts a character is just the next character.
        if (!endsMarked || Utf8.codePointAt(array, at, end) < 0) return true;
      }
      return false;
    }
  }
}
