package rdbkit.format.jsonl;

import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.Base64;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Parts;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.ValueSink;

/** A JSON value on a {@link Tape}. Each accessor refuses what it cannot take, and says why. */
final class Node {
  /** The digits of an unsigned 64-bit number. */
  private static final int MAX_DIGITS = 20;

  private static final int LONGEST_NUMBER_TEXT = 64;
  private static final BigInteger LARGEST_UNSIGNED =
      BigInteger.ONE.shiftLeft(64).subtract(BigInteger.ONE);

  private final SeekableInput tape;
  private final long position;
  private final String role;

  /** Takes the items of an array. */
  @FunctionalInterface
  interface Items {
    void accept(Node item) throws IOException;
  }

  /** Takes the members of an object, or the pairs of an array. */
  @FunctionalInterface
  interface Pairs {
    void accept(Node first, Node second) throws IOException;
  }

  /** {@code role} names the value in a message, such as {@code a score}. */
  Node(SeekableInput tape, long position, String role) {
    this.tape = tape;
    this.position = position;
    this.role = role;
  }

  Node as(String otherRole) {
    return new Node(tape, position, otherRole);
  }

  String role() {
    return role;
  }

  /** One of the constants of {@link Tape}; a long string is a string too. */
  int kind() throws IOException {
    int kind = kindAt(position);
    return kind == Tape.PART ? Tape.STRING : kind;
  }

  private int kindAt(long at) throws IOException {
    tape.seek(at);
    return tape.peek();
  }

  /** Where the value that starts at {@code start} ends. */
  private long endOf(long start) throws IOException {
    tape.seek(start);
    int depth = 0;
    int kind;
    do {
      kind = tape.readUnsignedByte();
      switch (kind) {
        case Tape.OBJECT, Tape.ARRAY -> depth++;
        case Tape.END -> depth--;
        case Tape.STRING, Tape.PART, Tape.NUMBER -> tape.skip(tape.readIntLe());
        default -> {}
      }
    } while (depth > 0 || kind == Tape.PART);
    return tape.position();
  }

  /** The items of an array, or the members of an object. */
  long size() throws IOException {
    int kind = kind();
    if (kind != Tape.ARRAY && kind != Tape.OBJECT) throw refuse("an array or object");
    long count = 0;
    for (long at = position + 1; kindAt(at) != Tape.END; at = endOf(at)) count++;
    return kind == Tape.OBJECT ? count / 2 : count;
  }

  void forEach(String itemRole, Items items) throws IOException {
    if (kind() != Tape.ARRAY) throw refuse("an array");
    for (long at = position + 1; kindAt(at) != Tape.END; at = endOf(at)) {
      items.accept(new Node(tape, at, itemRole));
    }
  }

  /** Takes {@code {"a":1}} and {@code [["a",1]]} alike. */
  void forEachPair(String firstRole, String secondRole, Pairs pairs) throws IOException {
    if (kind() == Tape.OBJECT) {
      for (long at = position + 1; kindAt(at) != Tape.END; ) {
        at = acceptPair(at, firstRole, secondRole, pairs);
      }
      return;
    }
    forEach(
        "each item of " + role,
        pair -> {
          if (pair.kind() != Tape.ARRAY || pair.size() != 2) {
            throw pair.refuse("a pair of " + firstRole + " and " + secondRole);
          }
          acceptPair(pair.position + 1, firstRole, secondRole, pairs);
        });
  }

  private long acceptPair(long at, String firstRole, String secondRole, Pairs pairs)
      throws IOException {
    long second = endOf(at);
    pairs.accept(new Node(tape, at, firstRole), new Node(tape, second, secondRole));
    return endOf(second);
  }

  /** A string, a number as it is spelled, or decoded base64. */
  Bytes bytes() throws IOException {
    int kind = kindAt(position);
    if (kind == Tape.STRING || kind == Tape.NUMBER) {
      tape.advance(1);
      return tape.read(new Slice(), tape.readIntLe()).toBytes();
    }
    ByteBuilder bytes = new ByteBuilder();
    readParts(new Parts(bytes));
    return Bytes.wrap(bytes.toByteArray());
  }

  /** As {@link #bytes}, in bounded memory. Returns how many there are. */
  long readParts(ValueSink sink) throws IOException {
    int kind = kind();
    if (kind == Tape.STRING || kind == Tape.NUMBER) return readParts(sink, false);
    Node base64 = kind == Tape.OBJECT ? new Members(this).find("base64") : null;
    if (base64 == null || base64.kind() != Tape.STRING)
      throw refuse("a string or {\"base64\":\"...\"}");
    try {
      return base64.readParts(sink, true);
    } catch (IllegalArgumentException e) {
      throw new Refusal(role + " is not valid base64");
    }
  }

  private long readParts(ValueSink sink, boolean decode) throws IOException {
    tape.seek(position);
    long total = 0;
    Slice part = new Slice();
    for (int kind = Tape.PART; kind == Tape.PART; total += part.length()) {
      kind = tape.readUnsignedByte();
      tape.read(part, tape.readIntLe());
      sink.part(decode ? part.set(Base64.getDecoder().decode(part.toByteArray())) : part);
    }
    return total;
  }

  /** A name, keyword or number. */
  String text() throws IOException {
    if (kind() != Tape.STRING && kind() != Tape.NUMBER) throw refuse("a string");
    return bytes().toString().strip();
  }

  boolean bool() throws IOException {
    if (kind() != Tape.TRUE && kind() != Tape.FALSE) throw refuse("true or false");
    return kind() == Tape.TRUE;
  }

  long signed() throws IOException {
    return integer(Long.MIN_VALUE, Long.MAX_VALUE);
  }

  long integer(long min, long max) throws IOException {
    BigInteger value = wholeNumber();
    if (value == null) throw refuse("a whole number");
    if (value.bitLength() > 63 || value.longValue() < min || value.longValue() > max) {
      throw refuse("a number from " + min + " to " + max);
    }
    return value.longValue();
  }

  long unsigned() throws IOException {
    BigInteger value = wholeNumber();
    if (value == null || value.signum() < 0 || value.compareTo(LARGEST_UNSIGNED) > 0) {
      throw refuse("a whole number from 0 to " + LARGEST_UNSIGNED);
    }
    return value.longValue();
  }

  /** Also as a string, and as tools that know only doubles print it: {@code 4.1024448e12}. */
  private @Nullable BigInteger wholeNumber() throws IOException {
    if (kind() != Tape.STRING && kind() != Tape.NUMBER) return null;
    String text = text();
    if (text.length() > LONGEST_NUMBER_TEXT) return null;
    try {
      BigDecimal value = new BigDecimal(text).stripTrailingZeros();
      boolean fits = value.scale() <= 0 && value.scale() >= -MAX_DIGITS;
      return fits ? value.toBigIntegerExact() : null;
    } catch (NumberFormatException | ArithmeticException e) {
      return null;
    }
  }

  double score() throws IOException {
    boolean isText = kind() == Tape.STRING || kind() == Tape.NUMBER;
    double score = isText ? Doubles.parse(Slice.utf8(text())) : Double.NaN;
    if (Double.isNaN(score)) throw refuse("a number, \"inf\" or \"-inf\"");
    return score;
  }

  StreamId streamId() throws IOException {
    try {
      return StreamId.parse(text());
    } catch (NumberFormatException e) {
      throw refuse("a stream ID such as \"1700000000000-0\"");
    }
  }

  Refusal refuse(String expected) throws IOException {
    String found =
        switch (kind()) {
          case Tape.OBJECT -> "an object";
          case Tape.ARRAY -> "an array of " + Sizes.counted(size(), "item");
          case Tape.TRUE -> "true";
          case Tape.FALSE -> "false";
          case Tape.NULL -> "null";
          default -> {
            tape.advance(1);
            yield Quoting.abbreviate(tape.read(new Slice(), tape.readIntLe()));
          }
        };
    return new Refusal(role + " must be " + expected + ", but is " + found);
  }
}
