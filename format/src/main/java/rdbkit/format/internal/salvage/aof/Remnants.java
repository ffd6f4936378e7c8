package rdbkit.format.internal.salvage.aof;

import java.io.IOException;
import rdbkit.format.internal.aof.FileBytes;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;

/** Picks the names and first words of commands out of dropped bytes, to report and never to run. */
public final class Remnants {
  private static final int SEARCHED_BYTES = 16 << 20;
  private static final int MAX_WORDS = 64;
  private static final int MAX_WORD_BYTES = 1024;

  /** {@code words} are those still readable, from the name on; a long one is left empty. */
  @FunctionalInterface
  public interface Listener {
    void found(CommandSpec spec, Command words);
  }

  private Remnants() {}

  static void find(FileBytes bytes, long from, long to, Listener listener) throws IOException {
    long limit = Math.min(to, from + SEARCHED_BYTES);
    Command words = new Command();
    for (long at = from; (at = bytes.nextMarker(at, limit)) < limit; ) {
      words.clear();
      long next = word(bytes, at, to, words);
      CommandSpec spec = next < 0 ? null : CommandCatalogue.find(words.arg(0, new Slice()));
      at++;
      if (spec == null || !EntryJudge.isLoggable(spec)) continue;
      while (next >= 0) {
        at = next;
        next = words.count() < MAX_WORDS ? word(bytes, at, to, words) : -1;
      }
      listener.found(spec, words);
    }
  }

  /** Adds the well-framed word at {@code offset} and returns its end, or else -1. */
  private static long word(FileBytes bytes, long offset, long to, Command words)
      throws IOException {
    long start = bytes.header(offset, '$');
    long length = bytes.number;
    if (start < 0 || start + length >= to) return -1;
    int lineEnd = bytes.lineEnd(start + length);
    if (lineEnd == 0) return -1;
    words.add(bytes.read(start, length > MAX_WORD_BYTES ? 0 : (int) length));
    return start + length + lineEnd;
  }
}
