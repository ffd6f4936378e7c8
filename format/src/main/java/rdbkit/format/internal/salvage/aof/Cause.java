package rdbkit.format.internal.salvage.aof;

import java.io.IOException;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.aof.FileBytes;
import rdbkit.format.internal.salvage.aof.EntryJudge.Kind;

/** The likely story behind a damaged stretch of a log. */
public enum Cause {
  TORN_WRITE(
      "torn-write",
      "the log ends inside an entry",
      "a torn write: the server or its machine stopped, the disk filled, or a copy was cut short"),
  OPEN_TRANSACTION(
      LogReader.OPEN_TRANSACTION,
      "the log ends inside a transaction",
      "a torn write: the server stopped between MULTI and EXEC"),
  WRITES_AFTER_MULTI(
      LogReader.WRITES_AFTER_MULTI,
      "later writes follow a transaction that has no EXEC; a server's next start would drop them",
      "a server cut a torn command, left the MULTI before it, and went on writing"),
  ZERO_TAIL(
      "zero-tail",
      "the log ends in zero bytes",
      "zeros after a power cut: the file had grown, but its data had not reached the disk"),
  ZERO_HOLE(
      "zero-hole",
      "a stretch of the log reads as zero bytes",
      "zeroed sectors: a power cut or a failing disk lost what was written there"),
  TORN_THEN_APPENDED(
      "torn-then-appended",
      "an entry stops halfway, and other commands follow it",
      "a torn write with later writes behind it, as when a full disk gets room again"),
  WRONG_LENGTH(
      "wrong-length",
      "a length does not fit its word, and takes in the commands after it",
      "a changed length, or bytes missing from the word, as after an edit by hand"),
  FOREIGN_BYTES(
      "foreign-bytes",
      "something other than a command stands where one should start",
      "foreign bytes: another program wrote to the file, or a part of it was overwritten"),
  MISSING_BYTES(
      "missing-bytes",
      "the end of a command stands without its start",
      "bytes are missing: a write was torn, or lines were removed by hand"),
  BAD_COMMAND(
      "bad-command",
      "a command is well framed, but no server would run it",
      "changed bytes, or an edit by hand"),
  LINE_ENDS(
      "line-ends",
      "lines do not end in CR LF",
      "line ends changed by an editor, by git or by a transfer in text mode"),
  BYTE_ORDER_MARK(
      "byte-order-mark", "a byte-order mark stands before a command", "saved as text by an editor"),
  BLANK_LINE("blank-line", "an empty line stands between commands", "saved as text by an editor"),
  RE_ENCODED(
      "re-encoded",
      "bytes were converted to another character encoding",
      "saved as text by an editor or a shell, which replaced or widened bytes"),
  CHANGED_BYTES(
      "bad-framing",
      "the framing of a command is broken",
      "changed, added or missing bytes: a failing disk, a bad copy or an edit by hand");

  private static final int EXAMINED_BYTES = 64 * 1024;
  private static final int HOLE_BYTES = 8;
  private static final String REPLACEMENT_CHARACTER = "\u00ef\u00bf\u00bd";

  private final String code;
  private final String symptom;
  private final String story;

  Cause(String code, String symptom, String story) {
    this.code = code;
    this.symptom = symptom;
    this.story = story;
  }

  /** A stable name, for scripts. */
  public String code() {
    return code;
  }

  /** What is there, in plain words. */
  public String symptom() {
    return symptom;
  }

  /** How it came about. */
  public String story() {
    return story;
  }

  /** For the entry at {@code start}; {@code resume} is the next true command, or the file's end. */
  static Cause of(CommandRuns runs, long start, long resume) throws IOException {
    FileBytes bytes = runs.bytes;
    EntryJudge judge = runs.judge;
    Kind kind = judge.read(start);
    if (kind == Kind.END) return OPEN_TRANSACTION;
    if (kind == Kind.BLANK) return bytes.lineEnd(start) > 0 ? BLANK_LINE : BYTE_ORDER_MARK;
    if (kind != Kind.BROKEN) {
      return judge.changedLineEnds ? LINE_ENDS : judge.unterminated ? TORN_WRITE : MISSING_BYTES;
    }
    if (judge.objection != null) return judge.objection;
    long failure = judge.end;
    boolean isLast = resume == bytes.size;
    if (isLast && bytes.skipZeros(failure, resume) == resume) {
      boolean zeros = failure < resume || bytes.hasZeros(resume - HOLE_BYTES, HOLE_BYTES);
      return zeros ? ZERO_TAIL : TORN_WRITE;
    }
    if (bytes.hasZeros(failure, HOLE_BYTES)) return ZERO_HOLE;
    if (bytes.startsWith(start, "\u00ff\u00fe*\0") || bytes.startsWith(start, "\u00fe\u00ff\0*")) {
      return RE_ENCODED;
    }
    int first = bytes.at(start);
    if (first != '*' && first != '#') return first == '$' ? MISSING_BYTES : FOREIGN_BYTES;
    for (long at = start; at < Math.min(Math.min(failure, resume), start + EXAMINED_BYTES); at++) {
      if (bytes.startsWith(at, REPLACEMENT_CHARACTER)) return RE_ENCODED;
    }
    if (isLast || resume > failure) return CHANGED_BYTES;
    return resume < failure && bytes.at(resume - 1) == '\n' ? WRONG_LENGTH : TORN_THEN_APPENDED;
  }
}
