package rdbkit.format.internal.salvage.aof;

import java.io.IOException;
import rdbkit.format.internal.aof.FileBytes;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.io.Slice;

/**
 * Recognises a command that only looks whole. When bytes go missing, or writing resumes after a
 * tear, the length of the broken word lands on some later CR LF about one time in eight.
 *
 * <pre>
 * *3 $3 SET $1 k $5 ab|xyz  $2 EX $2 60     one command's head, another's tail
 *                          ^ the framing fails only here
 * </pre>
 *
 * The sign is that the rest of the other command follows.
 */
final class Splices {
  private static final int MAX_LINE_BYTES = 64 * 1024;
  private static final int MAX_NAME_BYTES = 32;
  private static final int MAX_WORDS = 1024;

  private Splices() {}

  /** Whether the command that ends at {@code offset} is followed by the rest of another. */
  static boolean endsAt(FileBytes bytes, long offset) throws IOException {
    if (!bytes.startsWith(offset - 2, "\r\n")) return false;
    // If the command's last line is really a header of the other, it ends in that header's number.
    int lastDigit = bytes.at(offset - 3) - '0';
    if (afterWord(bytes, offset) >= 0) {
      return !isName(bytes, offset) || wordsFrom(bytes, offset) % 10 == lastDigit;
    }
    if (lastDigit < 0 || lastDigit > 9) return false;
    if (fulfilsHeaderBefore(bytes, offset)) return true;
    if (bytes.at(offset) == '*') return false;
    boolean isProse = bytes.at(offset) == '+' || bytes.at(offset) == '-';
    long end = offset;
    for (; !bytes.startsWith(end, "\r\n"); end++) {
      if (end - offset == MAX_LINE_BYTES || end == bytes.size) break;
      isProse |= bytes.at(end) == ' ';
    }
    if ((end - offset) % 10 != lastDigit) return false;
    if (afterWord(bytes, end + 2) >= 0) return !isName(bytes, end + 2);
    return !isProse && bytes.isBoundary(end + 2);
  }

  private static boolean fulfilsHeaderBefore(FileBytes bytes, long offset) throws IOException {
    long header = offset - 3;
    while (offset - header < MAX_NAME_BYTES && FileBytes.isDigit(bytes.at(header))) header--;
    return afterWord(bytes, header) >= 0;
  }

  /** The offset after the well-framed word at {@code offset}, or -1. */
  private static long afterWord(FileBytes bytes, long offset) throws IOException {
    long start = bytes.header(offset, '$');
    if (start < 0) return -1;
    long end = start + bytes.number;
    return bytes.startsWith(end, "\r\n") ? end + 2 : -1;
  }

  /** Whether the word at {@code offset} is the name of a command. */
  static boolean isName(FileBytes bytes, long offset) throws IOException {
    long start = bytes.header(offset, '$');
    if (start < 0 || bytes.number > MAX_NAME_BYTES) return false;
    return CommandCatalogue.find(Slice.of(bytes.read(start, (int) bytes.number))) != null;
  }

  private static int wordsFrom(FileBytes bytes, long offset) throws IOException {
    int count = 0;
    long next = afterWord(bytes, offset);
    for (; next >= 0 && count < MAX_WORDS; next = afterWord(bytes, next)) count++;
    return count;
  }
}
