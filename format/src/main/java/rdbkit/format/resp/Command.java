package rdbkit.format.resp;

import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;

/**
 * The words of one command, its name first, as views of someone else's bytes. A parser reuses one
 * instance for every command; keep one with {@link #copy}.
 */
public final class Command {
  private static final int SHOWN_WORDS = 8;

  private byte[][] arrays;
  private int[] offsets;
  private int[] lengths;
  private int count;

  public Command() {
    this(8);
  }

  private Command(int capacity) {
    arrays = new byte[capacity][];
    offsets = new int[capacity];
    lengths = new int[capacity];
  }

  /** Views the arrays without copying them. */
  public static Command of(byte[]... words) {
    Command command = new Command(words.length);
    for (byte[] word : words) command.add(word);
    return command;
  }

  public static Command of(List<byte[]> words) {
    return of(words.toArray(new byte[0][]));
  }

  public static Command utf8(String... words) {
    Command command = new Command(words.length);
    for (String word : words) command.add(word.getBytes(StandardCharsets.UTF_8));
    return command;
  }

  public void clear() {
    count = 0;
  }

  /** Clears, and lets go of the arrays, so that an idle instance keeps no large buffer alive. */
  public void release() {
    Arrays.fill(arrays, null);
    count = 0;
  }

  public Command add(byte[] array, int offset, int length) {
    int index = count;
    if (index == offsets.length) grow();
    // Storing a reference costs a write barrier, and the array rarely changes.
    if (arrays[index] != array) arrays[index] = array;
    offsets[index] = offset;
    lengths[index] = length;
    count = index + 1;
    return this;
  }

  public Command add(byte[] word) {
    return add(word, 0, word.length);
  }

  public Command add(Slice word) {
    return add(word.array(), word.offset(), word.length());
  }

  private void grow() {
    int capacity = (int) Math.min(ByteBuilder.MAX_LENGTH, Math.max(8, 2L * count));
    arrays = Arrays.copyOf(arrays, capacity);
    offsets = Arrays.copyOf(offsets, capacity);
    lengths = Arrays.copyOf(lengths, capacity);
  }

  /** How many words there are, the name included. */
  public int count() {
    return count;
  }

  public byte[] array(int index) {
    return arrays[index];
  }

  public int offset(int index) {
    return offsets[index];
  }

  public int length(int index) {
    return lengths[index];
  }

  /** Points {@code view} at a word and returns it. */
  public Slice arg(int index, Slice view) {
    return view.set(arrays[index], offsets[index], lengths[index]);
  }

  public Slice arg(int index) {
    return arg(index, new Slice());
  }

  /** A copy of a word. */
  public byte[] bytes(int index) {
    return Arrays.copyOfRange(arrays[index], offsets[index], offsets[index] + lengths[index]);
  }

  /** Whether a word is the ASCII {@code keyword}, in any letter case. */
  public boolean is(int index, String keyword) {
    if (lengths[index] != keyword.length()) return false;
    byte[] array = arrays[index];
    int offset = offsets[index];
    for (int i = 0; i < keyword.length(); i++) {
      if (lowerCase(array[offset + i]) != lowerCase(keyword.charAt(i))) return false;
    }
    return true;
  }

  private static int lowerCase(int character) {
    return character >= 'A' && character <= 'Z' ? character | 0x20 : character;
  }

  /** The bytes of all words together, without framing. */
  public long byteCount() {
    long total = 0;
    for (int i = 0; i < count; i++) total += lengths[i];
    return total;
  }

  /** The same words in memory of their own. */
  public Command copy() {
    Command copy = new Command(count);
    long total = byteCount();
    if (total > ByteBuilder.MAX_LENGTH) {
      for (int i = 0; i < count; i++) copy.add(bytes(i));
      return copy;
    }
    byte[] joined = new byte[(int) total];
    int end = 0;
    for (int i = 0; i < count; i++) {
      System.arraycopy(arrays[i], offsets[i], joined, end, lengths[i]);
      copy.add(joined, end, lengths[i]);
      end += lengths[i];
    }
    return copy;
  }

  /** One line that is safe for a terminal, with long words and long commands cut short. */
  @Override
  public String toString() {
    StringBuilder text = new StringBuilder();
    for (int i = 0; i < Math.min(count, SHOWN_WORDS); i++) {
      if (i > 0) text.append(' ');
      text.append(Quoting.abbreviate(arg(i)));
    }
    if (count > SHOWN_WORDS) text.append(" ... (").append(count).append(" words)");
    return text.toString();
  }
}
