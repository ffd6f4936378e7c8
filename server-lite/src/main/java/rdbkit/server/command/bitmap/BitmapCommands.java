package rdbkit.server.command.bitmap;

import java.util.Objects;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Slice;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Engine;
import rdbkit.server.keyspace.LiveKey;

/** The list of bit commands, and those that set, count and find single bits. */
public final class BitmapCommands {
  private static final long WINDOW_BITS = 1 << 20;

  /** The bits from {@code first} to {@code last}; none if they are in the wrong order. */
  private record Span(long first, long last) {
    /** Negative positions count from the end, and both are moved into the string. */
    static Span of(int byteCount, long start, long end, boolean inBits) {
      long size = inBits ? 8L * byteCount : byteCount;
      long first = Math.min(size, Math.max(0, start < 0 ? size + start : start));
      long last = Math.min(size - 1, Math.max(0, end < 0 ? size + end : end));
      return inBits ? new Span(first, last) : new Span(8 * first, 8 * last + 7);
    }

    boolean isEmpty() {
      return first > last;
    }

    /** Its start, as much of it as is read at once: a long string may not be in one piece. */
    Span head() {
      return new Span(first, Math.min(last, first | (WINDOW_BITS - 1)));
    }

    Span tail() {
      return new Span(head().last + 1, last);
    }

    /** Its bytes, in which its bits lie {@link #base} lower. */
    Slice bytesIn(LiveKey string) {
      return string.string(first >> 3, (last >> 3) + 1);
    }

    long base() {
      return first & -8;
    }
  }

  private BitmapCommands() {}

  public static void install(Engine engine) {
    CommandTable table = engine.commands();
    table.add("setbit", BitmapCommands::setbit);
    table.add("getbit", BitmapCommands::getbit);
    table.add("bitcount", BitmapCommands::bitcount);
    table.add("bitpos", BitmapCommands::bitpos);
    table.add("bitop", BitOperation::bitop);
    table.add("bitfield", call -> BitField.run(call, true));
    table.add("bitfield_ro", call -> BitField.run(call, false));
  }

  /** A missing key reads as an empty string. */
  static Slice read(Call call, int keyIndex) {
    return Objects.requireNonNullElseGet(call.db().readString(call.arg(keyIndex)), Slice::new);
  }

  /** The bit offset that {@code text} gives in units of {@code unitBits}. */
  static long offset(Call call, Slice text, int unitBits) {
    // Leaves room for a field that starts in the last byte.
    long maxBytes = ByteBuilder.MAX_LENGTH - Long.BYTES;
    if (!call.repeatsHistory()) {
      maxBytes = Math.min(maxBytes, call.config().get(Settings.PROTO_MAX_BULK_LEN));
    }
    long units = Integers.isCanonical(text) ? Integers.parse(text) : -1;
    if (units >= 0 && units <= (8 * maxBytes - 1) / unitBits) return units * unitBits;
    throw CommandException.error("bit offset is not an integer or out of range");
  }

  private static void setbit(Call call) {
    long offset = offset(call, call.arg(2), 1);
    long bit = call.longArg(3, 0, 1, "bit is not an integer or out of range");
    var bitmap = new EditedBitmap(call, offset);
    long old = bitmap.get(offset, 1);
    bitmap.set(offset, 1, bit);
    bitmap.report();
    call.reply().integer(old);
  }

  private static void getbit(Call call) {
    long offset = offset(call, call.arg(2), 1);
    LiveKey key = call.db().findString(call.arg(1));
    call.reply()
        .integer(
            key == null ? 0 : Bits.get(key.string(offset >> 3, (offset >> 3) + 1), offset & 7, 1));
  }

  /** BITCOUNT key [start end [BYTE|BIT]] */
  private static void bitcount(Call call) {
    if (call.count() == 3 || call.count() > 5) throw CommandException.syntax();
    long start = call.count() > 2 ? call.longArg(2) : 0;
    long end = call.count() > 2 ? call.longArg(3) : -1;
    boolean inBits = countsInBits(call, 4);
    LiveKey string = call.db().findString(call.arg(1));
    boolean reversed = start < 0 && start > end;
    call.reply()
        .integer(
            string == null || reversed
                ? 0
                : count(string, Span.of(string.stringLength(), start, end, inBits)));
  }

  private static long count(LiveKey string, Span span) {
    long count = 0;
    for (Span rest = span; !rest.isEmpty(); rest = rest.tail()) {
      Span head = rest.head();
      count += Bits.count(head.bytesIn(string), head.first - head.base(), head.last - head.base());
    }
    return count;
  }

  private static long find(LiveKey string, int bit, Span span) {
    for (Span rest = span; !rest.isEmpty(); rest = rest.tail()) {
      Span head = rest.head();
      long found =
          Bits.find(head.bytesIn(string), bit, head.first - head.base(), head.last - head.base());
      if (found >= 0) return head.base() + found;
    }
    return -1;
  }

  /** BITPOS key bit [start [end [BYTE|BIT]]] */
  private static void bitpos(Call call) {
    long bit = call.longArg(2);
    if (bit != 0 && bit != 1) throw CommandException.error("The bit argument must be 1 or 0.");
    if (call.count() > 6) throw CommandException.syntax();
    long start = call.count() > 3 ? call.longArg(3) : 0;
    boolean inBits = countsInBits(call, 5);
    boolean hasEnd = call.count() > 4;
    long end = hasEnd ? call.longArg(4) : -1;
    LiveKey string = call.db().findString(call.arg(1));
    if (string == null) {
      call.reply().integer(bit == 1 ? -1 : 0);
      return;
    }
    Span span = Span.of(string.stringLength(), start, end, inBits);
    long found = find(string, (int) bit, span);
    // With no end given, the zeros after the string count.
    if (found < 0 && bit == 0 && !hasEnd && !span.isEmpty()) found = span.last + 1;
    call.reply().integer(found);
  }

  private static boolean countsInBits(Call call, int index) {
    if (index >= call.count() || call.is(index, "BYTE")) return false;
    if (call.is(index, "BIT")) return true;
    throw CommandException.syntax();
  }
}
