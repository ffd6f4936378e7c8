package rdbkit.server.script;

import static org.luaj.vm2.LuaValue.FALSE;
import static org.luaj.vm2.LuaValue.NIL;
import static org.luaj.vm2.LuaValue.TRUE;

import java.util.Arrays;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.io.Slice;
import rdbkit.server.engine.Reply;
import rdbkit.server.script.lua.Machine;
import rdbkit.server.script.lua.Table;
import rdbkit.server.script.lua.Values;

/**
 * Turns a command's reply into what {@code redis.call} returns. The reply is our own, and well
 * formed.
 */
final class ReplyReader {
  private static final LuaString OK = Values.string("ok");
  private static final int FORMAT_LENGTH = "txt".length();

  private final Machine machine;
  private final byte[] bytes;
  private final Slice line = new Slice();
  private int at;

  ReplyReader(Machine machine, Reply reply) {
    this.machine = machine;
    bytes = reply.buffer();
    at = reply.offset();
  }

  /** {@code sorted} is only for a reply that is an array of strings. */
  LuaValue read(boolean sorted) {
    LuaValue value = next();
    if (sorted && value instanceof Table array) {
      var items = new LuaString[array.length()];
      Arrays.setAll(items, i -> array.rawget(i + 1));
      Arrays.sort(items, Values::compare);
      for (int i = 0; i < items.length; i++) array.rawset(i + 1, items[i]);
    }
    return value;
  }

  private LuaValue next() {
    byte type = bytes[at++];
    int start = at;
    while (bytes[at] != '\r') at++;
    line.set(bytes, start, at - start);
    at += 2;
    return switch (type) {
      case ':' -> Values.number((double) Integers.parse(line));
      case '$' -> count() < 0 ? FALSE : string(count(), 2);
      case '*' -> count() < 0 ? FALSE : array(count());
      case '+' -> status();
      case '-' -> new Table(machine).put("err", lineAsString());
      case '_' -> NIL;
      case '#' -> LuaValue.valueOf(line.byteAt(0) == 't');
      case ',' -> new Table(machine).put("double", Values.number(Doubles.parse(line)));
      case '%' -> new Table(machine).put("map", keyed(count(), true));
      case '~' -> new Table(machine).put("set", keyed(count(), false));
      case '=' -> new Table(machine).put("verbatim_string", verbatim(count()));
      default ->
          throw new IllegalStateException("no command replies to a script with " + (char) type);
    };
  }

  private int count() {
    return (int) Integers.parse(line);
  }

  private LuaString lineAsString() {
    return machine.string(bytes, line.offset(), line.length());
  }

  private Table status() {
    var table = new Table(machine, 0, 1);
    table.rawset(OK, lineAsString());
    return table;
  }

  private LuaString string(int length, int separatorLength) {
    LuaString string = machine.string(bytes, at, length);
    at += length + separatorLength;
    return string;
  }

  /** Grown item by item, as Redis does, for the size decides a table's length once it has holes. */
  private Table array(int count) {
    var array = new Table(machine);
    for (int i = 1; i <= count; i++) array.rawset(i, next());
    return array;
  }

  private Table keyed(int count, boolean hasValues) {
    var table = new Table(machine);
    for (int i = 0; i < count; i++) table.rawset(next(), hasValues ? next() : TRUE);
    return table;
  }

  private Table verbatim(int length) {
    LuaString format = string(FORMAT_LENGTH, 1);
    return new Table(machine)
        .put("string", string(length - FORMAT_LENGTH - 1, 2))
        .put("format", format);
  }
}
