package rdbkit.server.command;

import java.math.BigInteger;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.text.Glob;
import rdbkit.format.io.Slice;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.Reply;

/**
 * What follows the cursor in SCAN, SSCAN, HSCAN and ZSCAN.
 *
 * @param type SCAN's TYPE
 * @param noValues HSCAN's NOVALUES
 */
public record ScanOptions(
    @Nullable Slice pattern, long count, @Nullable String type, boolean noValues) {
  private static final int DEFAULT_COUNT = 10;

  /** An unsigned 64-bit number, read as leniently as Redis reads it. */
  public static long cursor(Call call, int index) {
    String text = call.text(index);
    if (text.isEmpty()) return 0;
    if (text.matches("[+-]?[0-9]{1,20}")) {
      var number = new BigInteger(text);
      if (number.abs().bitLength() <= Long.SIZE) return number.longValue();
    }
    throw CommandException.error("invalid cursor");
  }

  public static ScanOptions parse(Call call, int firstIndex) {
    String command = call.command().name();
    Slice pattern = null;
    long count = DEFAULT_COUNT;
    String type = null;
    boolean noValues = false;
    for (int i = firstIndex; i < call.count(); i++) {
      if (call.is(i, "MATCH")) {
        pattern = call.arg(++i);
      } else if (call.is(i, "COUNT")) {
        count = call.longArg(++i);
        if (count < 1) throw CommandException.syntax();
      } else if (call.is(i, "TYPE") && command.equals("scan")) {
        type = call.text(++i);
      } else if (call.is(i, "NOVALUES") && command.equals("hscan")) {
        noValues = true;
      } else {
        throw CommandException.syntax();
      }
    }
    return new ScanOptions(pattern, count, type, noValues);
  }

  /** Writes the reply up to its array of elements. */
  public static void beginReply(Reply reply, long nextCursor) {
    reply.array(2);
    reply.bulk(nextCursor);
  }

  public boolean matches(Slice name) {
    return pattern == null || Glob.matches(pattern, name);
  }
}
