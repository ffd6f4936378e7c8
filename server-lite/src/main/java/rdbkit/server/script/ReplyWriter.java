package rdbkit.server.script;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import org.luaj.vm2.LuaNumber;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.server.engine.Reply;
import rdbkit.server.script.lua.Machine;
import rdbkit.server.script.lua.Table;
import rdbkit.server.script.lua.Values;

/**
 * Turns what a script returns into its reply. No metamethod runs, so the script cannot act again.
 */
final class ReplyWriter {
  private static final int FORMAT_LENGTH = "txt".length();

  private final Machine machine;
  private final Reply reply;
  private final int start;

  /** Only after {@code redis.setresp(3)} is a boolean a boolean. */
  private final boolean hasBooleans;

  ReplyWriter(Machine machine, Reply reply, boolean hasBooleans) {
    this.machine = machine;
    this.reply = reply;
    this.hasBooleans = hasBooleans;
    start = reply.mark();
  }

  static String withoutOuterLineEnds(String text) {
    int start = 0;
    int end = text.length();
    while (start < end && "\r\n".indexOf(text.charAt(start)) >= 0) start++;
    while (start < end && "\r\n".indexOf(text.charAt(end - 1)) >= 0) end--;
    return text.substring(start, end);
  }

  void write(LuaValue value) {
    write(value, 0);
  }

  private void write(LuaValue value, int depth) {
    // Tables that hold one another make a reply far larger than themselves.
    machine.requireWithinLimit(reply.length() - start);
    machine.spend(1);
    if (value instanceof LuaString string)
      reply.bulk(string.m_bytes, string.m_offset, string.m_length);
    else if (value instanceof LuaNumber) reply.integer(Values.truncate(value.todouble()));
    else if (value instanceof Table table) writeTable(table, depth + 1);
    else if (value.isboolean() && hasBooleans) reply.bool(value.toboolean());
    else if (value.isboolean() && value.toboolean()) reply.integer(1);
    else reply.nil();
  }

  private void writeTable(Table table, int depth) {
    if (depth > Machine.MAX_NESTING) {
      reply.error("ERR reached lua stack limit");
    } else if (table.field("err") instanceof LuaString error) {
      reply.error(withoutOuterLineEnds(Values.textBeforeZero(error)));
    } else if (table.field("ok") instanceof LuaString status) {
      reply.status(Values.textBeforeZero(status));
    } else if (table.field("double") instanceof LuaNumber number) {
      reply.doubleText(Doubles.format(number.todouble()));
    } else if (table.field("big_number") instanceof LuaString digits) {
      writeBigNumber(Values.text(digits).replace('\r', ' ').replace('\n', ' '));
    } else if (table.field("verbatim_string") instanceof Table verbatim
        && verbatim.field("format") instanceof LuaString format
        && verbatim.field("string") instanceof LuaString text) {
      writeVerbatim(Values.textBeforeZero(format), Values.text(text));
    } else if (table.field("map") instanceof Table map) {
      writeKeys(map, true, depth);
    } else if (table.field("set") instanceof Table set) {
      writeKeys(set, false, depth);
    } else {
      int count = 0;
      while (!table.rawget(count + 1).isnil()) count++;
      reply.array(count);
      for (int i = 1; i <= count; i++) write(table.rawget(i), depth);
    }
  }

  private void writeKeys(Table table, boolean withValues, int depth) {
    int count = 0;
    for (int at = table.nextPosition(0); at >= 0; at = table.nextPosition(at + 1)) count++;
    if (withValues) reply.map(count);
    else reply.set(count);
    for (int at = table.nextPosition(0); at >= 0; at = table.nextPosition(at + 1)) {
      write(table.keyAt(at), depth);
      if (withValues) write(table.valueAt(at), depth);
    }
  }

  private void writeBigNumber(String digits) {
    if (reply.isResp3()) writeRaw("(" + digits);
    else reply.bulk(digits.getBytes(ISO_8859_1));
  }

  private void writeVerbatim(String format, String text) {
    String body = (format + "   ").substring(0, FORMAT_LENGTH) + ":" + text;
    if (reply.isResp3()) writeRaw("=" + body.length() + "\r\n" + body);
    else reply.bulk(text.getBytes(ISO_8859_1));
  }

  private void writeRaw(String encoded) {
    byte[] bytes = (encoded + "\r\n").getBytes(ISO_8859_1);
    reply.raw(bytes, 0, bytes.length);
  }
}
