package rdbkit.cli.live;

import java.io.IOException;
import java.util.Locale;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;

/**
 * Asks when a key expires, as a part of a pipeline or a transaction. Before Redis 7.0 a server
 * tells only how long is left, which is exact if its clock shows the same millisecond before and
 * after. So it is asked twice: {@code TIME PTTL TIME PTTL TIME}.
 */
public final class ExpiryQuestion {
  /** The answer for a key that does not exist. One that stays has {@link KeyRecord#NO_EXPIRY}. */
  public static final long NO_KEY = -2;

  private static final int ATTEMPTS = 2;

  private final Connection connection;
  private final boolean tellsTimes;

  public ExpiryQuestion(Connection connection) throws IOException {
    this.connection = connection;
    String answer = connection.call("PEXPIRETIME", "rdbkit-probe").text();
    tellsTimes = !answer.toLowerCase(Locale.ROOT).matches(".*(pexpiretime|unknown command).*");
  }

  public int commandCount() {
    return tellsTimes ? 1 : 1 + 2 * ATTEMPTS;
  }

  public void ask(Slice name) throws IOException {
    if (tellsTimes) {
      connection.commands().begin(2).word("PEXPIRETIME").word(name);
      return;
    }
    connection.send("TIME");
    for (int i = 0; i < ATTEMPTS; i++) {
      connection.commands().begin(2).word("PTTL").word(name);
      connection.send("TIME");
    }
  }

  /** Reads the replies to {@link #ask}. */
  public long answer(Slice name) throws IOException {
    if (tellsTimes) return number(name);
    long best = NO_KEY;
    long narrowest = Long.MAX_VALUE;
    long before = Node.millisOf(connection.read());
    for (int i = 0; i < ATTEMPTS; i++) {
      long left = number(name);
      long after = Node.millisOf(connection.read());
      if (after - before < narrowest) best = left < 0 ? left : before + left;
      narrowest = Math.min(narrowest, after - before);
      before = after;
    }
    return best;
  }

  private long number(Slice name) throws IOException {
    Reply reply = connection.read();
    if (reply.isError()) throw connection.refusal("to give " + Quoting.abbreviate(name), reply);
    return reply.number();
  }
}
