package rdbkit.server.script;

import static org.luaj.vm2.LuaValue.FALSE;
import static org.luaj.vm2.LuaValue.NIL;
import static org.luaj.vm2.LuaValue.TRUE;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.resp.ReplyReader;
import rdbkit.format.io.Slice;
import rdbkit.server.engine.Reply;
import rdbkit.server.script.lua.Machine;
import rdbkit.server.script.lua.Table;
import rdbkit.server.script.lua.Values;

/**
 * Turns a command's reply into what {@code redis.call} returns. The reply is our own, and well
 * formed.
 */
final class ReplyToLua {
  private static final LuaString OK = Values.string("ok");
  private static final int FORMAT_LENGTH = "txt".length();

  private final Machine machine;
  private final ReplyReader in;

  ReplyToLua(Machine machine, Reply reply) {
    this.machine = machine;
    in = ReplyReader.of(reply.buffer(), reply.offset(), reply.length());
  }

  /** {@code sorted} is only for a reply that is an array of strings. */
  LuaValue read(boolean sorted) {
    LuaValue value;
    try {
      value = next();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    if (sorted && value instanceof Table array) {
      var items = new LuaString[array.length()];
      Arrays.setAll(items, i -> array.rawget(i + 1));
      Arrays.sort(items, Values::compare);
      for (int i = 0; i < items.length; i++) array.rawset(i + 1, items[i]);
    }
    return value;
  }

  private LuaValue next() throws IOException {
    return switch (in.next()) {
      case INTEGER -> Values.number((double) Integers.parse(in.text()));
      case STRING -> string(in.string());
      case ARRAY, PUSH -> array(in.length());
      case ABSENT -> FALSE;
      case STATUS -> status();
      case ERROR -> new Table(machine).put("err", string(in.text()));
      case NULL -> NIL;
      case BOOLEAN -> LuaValue.valueOf(in.text().byteAt(0) == 't');
      case DOUBLE -> new Table(machine).put("double", Values.number(Doubles.parse(in.text())));
      case BIG_NUMBER -> new Table(machine).put("big_number", string(in.text()));
      case MAP -> new Table(machine).put("map", keyed(in.length(), true));
      case SET -> new Table(machine).put("set", keyed(in.length(), false));
      case VERBATIM -> new Table(machine).put("verbatim_string", verbatim(in.string()));
      case ATTRIBUTE -> {
        keyed(in.length(), true);
        yield next();
      }
    };
  }

  private LuaString string(Slice bytes) {
    return machine.string(bytes.array(), bytes.offset(), bytes.length());
  }

  private Table status() {
    var table = new Table(machine, 0, 1);
    table.rawset(OK, string(in.text()));
    return table;
  }

  /** Grown item by item, as Redis does, for the size decides a table's length once it has holes. */
  private Table array(long count) throws IOException {
    var array = new Table(machine);
    for (int i = 1; i <= count; i++) array.rawset(i, next());
    return array;
  }

  private Table keyed(long count, boolean hasValues) throws IOException {
    var table = new Table(machine);
    for (int i = 0; i < count; i++) table.rawset(next(), hasValues ? next() : TRUE);
    return table;
  }

  private Table verbatim(Slice bytes) {
    int start = bytes.offset() + FORMAT_LENGTH + 1;
    return new Table(machine)
        .put("string", machine.string(bytes.array(), start, bytes.end() - start))
        .put("format", machine.string(bytes.array(), bytes.offset(), FORMAT_LENGTH));
  }
}
