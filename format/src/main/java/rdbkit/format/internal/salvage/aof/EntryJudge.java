package rdbkit.format.internal.salvage.aof;

import static rdbkit.format.internal.aof.FileBytes.CR_CR_LF;
import static rdbkit.format.internal.aof.FileBytes.CR_LF;
import static rdbkit.format.internal.aof.FileBytes.LF;

import java.io.IOException;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.aof.FileBytes;
import rdbkit.format.internal.aof.FrameReader;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;

/**
 * Tries to read one entry at any offset of a damaged log. Unlike {@link FrameReader} it sees
 * through what editors do to line ends, it distrusts garbled names and zeroed sectors, and a
 * failure is an answer and not an exception.
 */
final class EntryJudge {
  static final String BYTE_ORDER_MARK = "\u00ef\u00bb\u00bf";

  static final int MAX_NAME_BYTES = 128;
  private static final int STEPS_WHEN_SPENT = 1024;

  enum Kind {
    COMMAND,
    TIMESTAMP,
    COMMENT,
    /** Empty lines and byte-order marks. */
    BLANK,
    BROKEN,
    END
  }

  /** What a change of line ends did to those inside a word. */
  private enum Content {
    UNCHANGED,
    LOST_CR,
    GAINED_CR
  }

  /** Where the entry ends, or where it goes wrong. */
  long end;

  /** Null for an unknown name. */
  @Nullable CommandSpec spec;

  /** A timestamp's seconds, or the database of a SELECT. */
  long number;

  /** The line end of the command's first line. */
  int lineEnd;

  boolean changedLineEnds;

  /** The file ends after the command's last word, without all of its line end. */
  boolean unterminated;

  /** Why a broken entry was refused although its framing holds, or null. */
  @Nullable Cause objection;

  private final FileBytes bytes;
  private final UnknownNames unknownNames;
  private final Command head = new Command();
  private Content content = Content.UNCHANGED;
  private long wordEnd;

  /** How many of the command's inner lines end otherwise than its first. */
  private long oddLineEnds;

  private boolean logHasOddLineEnds;

  // False starts that each walk far would make a search quadratic. Once they have cost as much as
  // reading the file a few times, no entry may take more than a fixed number of steps.
  private long steps;
  private long stepLimit = Long.MAX_VALUE;
  private long wastedSteps;

  EntryJudge(FileBytes bytes) {
    this.bytes = bytes;
    this.unknownNames = new UnknownNames(bytes);
  }

  Kind read(long offset) throws IOException {
    return read(offset, null);
  }

  /** Writes the entry to {@code out} as a server would have; pass it only for a whole entry. */
  Kind read(long offset, @Nullable OutputStream out) throws IOException {
    changedLineEnds = false;
    unterminated = false;
    objection = null;
    end = offset;
    int first = bytes.at(offset);
    if (first < 0) return Kind.END;
    if (first == '#') return annotation(offset, out);
    if (first != '*') return blank(offset);
    steps = 0;
    if (command(offset, out == null ? null : new CommandWriter(out))) return Kind.COMMAND;
    wastedSteps += steps;
    if (wastedSteps > 4 * bytes.size + (1 << 24)) stepLimit = STEPS_WHEN_SPENT;
    return Kind.BROKEN;
  }

  /** Whether a server could have logged the command that was just read. */
  boolean isLoggable() {
    CommandSpec known = spec;
    if (known == null) return UnknownNames.isModuleCommand(head.arg(0));
    return isLoggable(known);
  }

  static boolean isLoggable(CommandSpec spec) {
    return spec.isWrite()
        || spec.group().equals("scripting")
        || spec == CommandCatalogue.SELECT
        || spec == CommandCatalogue.MULTI
        || spec == CommandCatalogue.EXEC;
  }

  private Kind blank(long offset) throws IOException {
    while (true) {
      int length = bytes.startsWith(end, BYTE_ORDER_MARK) ? 3 : bytes.lineEnd(end);
      if (length == 0) return end > offset ? Kind.BLANK : Kind.BROKEN;
      end += length;
    }
  }

  private Kind annotation(long offset, @Nullable OutputStream out) throws IOException {
    int length;
    while ((length = bytes.lineEnd(end)) == 0) {
      boolean fits = end - offset < FrameReader.MAX_ANNOTATION_BYTES - CR_LF;
      if (!fits || !FileBytes.isText(bytes.at(end))) return Kind.BROKEN;
      end++;
    }
    byte[] line = bytes.read(offset, (int) (end - offset));
    boolean isTimestamp = bytes.startsWith(offset, "#TS:");
    if (isTimestamp) {
      number = FrameReader.seconds(new Slice().set(line, 4, line.length - 4));
      if (number < 0) return Kind.BROKEN;
    } else if (!bytes.isBoundary(end + length) && bytes.at(end + length) != '#') {
      return Kind.BROKEN; // What is left of a torn timestamp has swallowed a command's first line.
    }
    changedLineEnds = length != CR_LF;
    end += length;
    if (out != null) {
      out.write(line);
      out.write(new byte[] {'\r', '\n'});
    }
    return isTimestamp ? Kind.TIMESTAMP : Kind.COMMENT;
  }

  private boolean command(long offset, @Nullable CommandWriter out) throws IOException {
    if (!header(offset, '*')) return false;
    long count = bytes.number;
    lineEnd = bytes.headerLineEnd;
    if (count == 0 || count > Integer.MAX_VALUE) return false;
    if (out != null) out.begin(count);
    head.clear();
    oddLineEnds = 0;
    for (long i = 0; i < count; i++) {
      if (++steps > stepLimit || !header(end, '$')) return false;
      long start = end;
      long length = bytes.number;
      if (i < 2) head.add(bytes.read(start, (int) Math.min(length, MAX_NAME_BYTES)));
      if (!word(start, length, i == count - 1)) return false;
      if (length >= FileBytes.SECTOR_BYTES && bytes.holdsZeroedSectors(start, wordEnd)) {
        objection = Cause.ZERO_HOLE;
        return false;
      }
      if (out != null) writeWord(start, length, out);
    }
    boolean endsOddly = bytes.lineEnd(wordEnd) != lineEnd;
    // One odd line end in a whole log is as likely the seam where bytes are missing.
    logHasOddLineEnds |= oddLineEnds > 1 || (oddLineEnds == 0 && lineEnd != CR_LF);
    if (oddLineEnds == 1 && !logHasOddLineEnds && !endsOddly) {
      objection = Cause.LINE_ENDS;
      return false;
    }
    if (makesSense(count)) return true;
    objection = Cause.BAD_COMMAND;
    return false;
  }

  private boolean header(long offset, char marker) throws IOException {
    long after = bytes.header(offset, marker);
    end = after < 0 ? ~after : after;
    changedLineEnds |= after >= 0 && bytes.headerLineEnd != CR_LF;
    if (after >= 0 && marker == '$' && bytes.headerLineEnd != lineEnd) oddLineEnds++;
    return after >= 0;
  }

  private boolean makesSense(long count) throws IOException {
    CommandSpec found = CommandCatalogue.resolve(head);
    spec = found;
    if (found == null) return unknownNames.isPlausible(head.arg(0));
    if (!found.acceptsCount(count)) return !LogReader.isArityCertain(found);
    if (found != CommandCatalogue.SELECT) return true;
    number = LogReader.databaseNumber(head.arg(1));
    return number >= 0;
  }

  private boolean word(long start, long length, boolean isLast) throws IOException {
    content = Content.UNCHANGED;
    if (lineEnd == LF) return wordAmongLfs(start, length, isLast);
    if (lineEnd == CR_CR_LF && wordAmongExtraCrs(start, length, isLast)) return true;
    return endWord(start + length, isLast);
  }

  /**
   * Each LF in the word may have been CR LF, so the word may be shorter than its header says. It
   * ends at the first LF that this allows and that the next header follows. Its bytes are certain
   * if all of its LFs have lost a CR, or none.
   */
  private boolean wordAmongLfs(long start, long length, boolean isLast) throws IOException {
    long lineFeeds = 0;
    if (length > 2 * (bytes.size - start)) return endWord(start + length, isLast);
    for (long at = start; at < start + length; at++) {
      int next = bytes.at(at);
      end = at;
      if (++steps > stepLimit) return false;
      if (next >= 0 && next != '\n') continue;
      if (at - start + lineFeeds >= length && (next < 0 || continuesAt(at + 1, isLast))) {
        content = Content.LOST_CR;
        return at - start + lineFeeds == length && endWord(at, isLast);
      }
      if (next < 0) return false;
      lineFeeds++;
    }
    return endWord(start + length, isLast) && (lineFeeds == 0 || continuesAt(end, isLast));
  }

  /** A transfer that doubled the CR of the framing also put one before each LF in the word. */
  private boolean wordAmongExtraCrs(long start, long length, boolean isLast) throws IOException {
    if (length > bytes.size - start) return false;
    long at = start;
    for (long left = length; left > 0; left--) {
      if (++steps > stepLimit) return false;
      at += bytes.lineEnd(at) == CR_LF ? 2 : 1;
    }
    if (bytes.lineEnd(at) != CR_CR_LF || !endWord(at, isLast)) return false;
    content = Content.GAINED_CR;
    return true;
  }

  private boolean continuesAt(long offset, boolean isLast) throws IOException {
    if (!isLast) return bytes.header(offset, '$') >= 0;
    return bytes.isBoundary(offset) || bytes.isBoundary(offset + bytes.lineEnd(offset));
  }

  private boolean endWord(long offset, boolean isLast) throws IOException {
    wordEnd = offset;
    end = Math.min(offset, bytes.size);
    int length = bytes.lineEnd(offset);
    if (length == CR_LF) {
      end += length;
      return true;
    }
    // A word that has lost a byte or two takes in its own line end, which must not pass for data.
    int lastByte = bytes.at(offset - 1);
    if (length == 0) {
      boolean lacksLf = offset + 1 == bytes.size && bytes.at(offset) == '\r';
      boolean lacksBoth = offset == bytes.size && lastByte != '\r' && lastByte != '\n';
      if (lacksLf) end++;
      unterminated = isLast && (lacksLf || lacksBoth);
      return unterminated;
    }
    if (length != lineEnd) {
      if ((length == LF && lastByte == '\r') || !continuesAt(offset + length, isLast)) return false;
      if (!isLast) oddLineEnds++;
    }
    end += length;
    changedLineEnds = true;
    return true;
  }

  private void writeWord(long start, long length, CommandWriter writer) throws IOException {
    OutputStream out = writer.beginWord(length);
    if (content == Content.UNCHANGED) {
      bytes.in.seek(start);
      bytes.in.transferTo(out, length);
    } else {
      for (long at = start; at < wordEnd; at++) {
        int next = bytes.at(at);
        if (content == Content.LOST_CR && next == '\n') out.write('\r');
        if (content == Content.LOST_CR || bytes.lineEnd(at) != CR_LF) out.write(next);
      }
    }
    writer.endWord();
  }
}
