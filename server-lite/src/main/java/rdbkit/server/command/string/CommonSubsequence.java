package rdbkit.server.command.string;

import java.util.ArrayList;
import java.util.List;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Slice;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.Reply;
import rdbkit.server.keyspace.LiveKey;

/** LCS: the longest common subsequence of two strings. */
final class CommonSubsequence {
  /** Bytes of the subsequence that are adjacent in both strings. */
  private record Run(int firstStart, int secondStart, int length) {}

  private final Slice first;
  private final Slice second;
  private final int length;

  /**
   * A bit for each pair of prefixes: whether dropping the last byte of the first leaves a longer
   * subsequence than dropping that of the second. The way back needs no more than this.
   */
  private final long[] dropFirst;

  private CommonSubsequence(Slice first, Slice second) {
    this.first = first;
    this.second = second;
    dropFirst = new long[Math.toIntExact((long) first.length() * second.length() / Long.SIZE + 1)];
    int[] row = new int[second.length() + 1];
    long cell = 0;
    for (int i = 0; i < first.length(); i++) {
      int diagonal = 0;
      for (int j = 0; j < second.length(); j++, cell++) {
        int above = row[j + 1];
        if (above > row[j]) dropFirst[(int) (cell >>> 6)] |= 1L << cell;
        row[j + 1] = first.byteAt(i) == second.byteAt(j) ? diagonal + 1 : Math.max(above, row[j]);
        diagonal = above;
      }
    }
    length = row[second.length()];
  }

  static void lcs(Call call) {
    Slice first = string(call, 1);
    Slice second = string(call, 2);
    boolean lengthOnly = false;
    boolean indexes = false;
    boolean withLengths = false;
    long minRunLength = 0;
    for (int i = 3; i < call.count(); i++) {
      switch (call.keyword(i)) {
        case "LEN" -> lengthOnly = true;
        case "IDX" -> indexes = true;
        case "WITHMATCHLEN" -> withLengths = true;
        case "MINMATCHLEN" -> minRunLength = call.longArg(++i);
        default -> throw CommandException.syntax();
      }
    }
    if (lengthOnly && indexes) {
      throw CommandException.error("If you want both the length and indexes, please just use IDX.");
    }
    // Redis's limit, for its four bytes a pair. Here it bounds the time more than the memory.
    long pairs = (first.length() + 1L) * (second.length() + 1L);
    if (pairs > Math.min(1L << 36, call.config().get(Settings.PROTO_MAX_BULK_LEN) / 4)) {
      throw CommandException.error(
          "Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len");
    }
    var common = new CommonSubsequence(first, second);
    if (lengthOnly) call.reply().integer(common.length);
    else if (indexes) common.replyRuns(call.reply(), minRunLength, withLengths);
    else call.reply().bulk(common.bytes());
  }

  private static Slice string(Call call, int index) {
    LiveKey key = call.db().find(call.arg(index));
    Slice value = key == null ? new Slice() : key.string();
    if (value == null)
      throw CommandException.error("The specified keys must contain string values");
    return value;
  }

  /** From the last to the first. */
  private List<Run> runs() {
    List<Run> runs = new ArrayList<>();
    int i = first.length();
    int j = second.length();
    while (i > 0 && j > 0) {
      int run = 0;
      while (run < Math.min(i, j) && first.byteAt(i - run - 1) == second.byteAt(j - run - 1)) run++;
      if (run > 0) {
        i -= run;
        j -= run;
        runs.add(new Run(i, j, run));
      } else {
        long cell = (i - 1L) * second.length() + j - 1;
        if ((dropFirst[(int) (cell >>> 6)] >>> cell & 1) != 0) i--;
        else j--;
      }
    }
    return runs;
  }

  private byte[] bytes() {
    var bytes = new ByteBuilder(length);
    List<Run> runs = runs();
    for (int i = runs.size() - 1; i >= 0; i--) {
      bytes.write(first.array(), first.offset() + runs.get(i).firstStart, runs.get(i).length);
    }
    return bytes.array();
  }

  private void replyRuns(Reply reply, long minLength, boolean withLengths) {
    List<Run> runs = runs().stream().filter(run -> run.length >= minLength).toList();
    reply.map(2);
    reply.bulk("matches");
    reply.array(runs.size());
    for (Run run : runs) {
      reply.array(withLengths ? 3 : 2);
      for (int start : new int[] {run.firstStart, run.secondStart}) {
        reply.array(2);
        reply.integer(start);
        reply.integer(start + run.length - 1);
      }
      if (withLengths) reply.integer(run.length);
    }
    reply.bulk("len");
    reply.integer(length);
  }
}
