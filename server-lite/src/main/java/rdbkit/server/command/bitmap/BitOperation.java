package rdbkit.server.command.bitmap;

import java.util.ArrayList;
import java.util.List;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.EventClass;
import rdbkit.server.keyspace.StringValue;

/** BITOP's operations. Shorter strings are padded with zeros. */
enum BitOperation {
  AND,
  OR,
  XOR,
  NOT,
  /** In the first string and in none of the others. */
  DIFF,
  /** In one of the others, and not in the first. */
  DIFF1,
  /** In the first and in one of the others. */
  ANDOR,
  /** In exactly one string. */
  ONE;

  /** BITOP operation destination source... */
  static void bitop(Call call) {
    BitOperation operation = parse(call);
    List<Slice> sources = new ArrayList<>();
    for (int i = 3; i < call.count(); i++) sources.add(BitmapCommands.read(call, i));
    byte[] result = operation.apply(sources.toArray(Slice[]::new));
    Slice destination = call.arg(2);
    if (result.length > 0) {
      call.db().put(destination, new StringValue(result));
      call.changed(destination, EventClass.STRING, "set");
      if (operation.isRecent()) call.propagate("SET", destination, Slice.of(result));
    } else if (call.db().remove(destination)) {
      call.changed(destination, EventClass.GENERIC, "del");
      if (operation.isRecent()) call.propagate("DEL", destination);
    }
    call.reply().integer(result.length);
  }

  private static BitOperation parse(Call call) {
    boolean single = call.count() == 4;
    for (BitOperation operation : values()) {
      if (!call.is(1, operation.name())) continue;
      if (operation == NOT && !single) throw operation.needs("a single source key");
      if (single && List.of(DIFF, DIFF1, ANDOR).contains(operation)) {
        throw operation.needs("at least two source keys");
      }
      return operation;
    }
    throw CommandException.syntax();
  }

  /** A server before Redis 8.2 would pass over it in a log, without a word. */
  private boolean isRecent() {
    return compareTo(NOT) > 0;
  }

  private CommandException needs(String sources) {
    return CommandException.error("BITOP " + name() + " must be called with " + sources + ".");
  }

  private byte[] apply(Slice[] sources) {
    int length = 0;
    for (Slice source : sources) length = Math.max(length, source.length());
    byte[] result = new byte[length];
    for (int at = 0; at < length; at += Long.BYTES) {
      long word = combine(sources, at);
      if (length - at >= Long.BYTES) LittleEndian.putLong(result, at, word);
      else LittleEndian.put(result, at, word, length - at);
    }
    return result;
  }

  private long combine(Slice[] sources, int at) {
    long first = wordAt(sources[0], at);
    long inAll = first;
    long inOddCount = first;
    long inOthers = 0;
    long inSeveral = 0;
    for (int i = 1; i < sources.length; i++) {
      long word = wordAt(sources[i], at);
      inAll &= word;
      inOddCount ^= word;
      inSeveral |= (first | inOthers) & word;
      inOthers |= word;
    }
    return switch (this) {
      case AND -> inAll;
      case OR -> first | inOthers;
      case XOR -> inOddCount;
      case NOT -> ~first;
      case DIFF -> first & ~inOthers;
      case DIFF1 -> ~first & inOthers;
      case ANDOR -> first & inOthers;
      case ONE -> inOddCount & ~inSeveral;
    };
  }

  private static long wordAt(Slice source, int at) {
    int left = source.length() - at;
    if (left >= Long.BYTES) return LittleEndian.getLong(source.array(), source.offset() + at);
    long word = 0;
    for (int i = 0; i < left; i++) word |= (source.byteAt(at + i) & 0xffL) << 8 * i;
    return word;
  }
}
