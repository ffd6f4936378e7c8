package rdbkit.format.internal.salvage.aof;

import java.io.IOException;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.aof.FileBytes;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.salvage.aof.EntryJudge.Kind;

/**
 * Recognises where a server started again in the middle of a transaction.
 *
 * <pre>
 * SELECT 0  ...  MULTI  DECRBY a 50 | SELECT 0  SET x 1  SET y 2  ...
 *                                   ^ Redis cut a torn command here, and left its MULTI
 * </pre>
 *
 * All later writes then read as part of the transaction, and the next start reverts them. The sign
 * is a SELECT of the database that is already selected, which a server writes only before its first
 * command, with no EXEC to follow.
 */
final class Restarts {
  private final EntryJudge judge;

  /** The latest MULTI whose EXEC was found, so that no transaction is searched twice. */
  private long closedMulti = LogReader.NONE;

  Restarts(FileBytes bytes) {
    judge = new EntryJudge(bytes);
  }

  /** Whether the run ends in a transaction, and a server's next run starts there. */
  boolean follows(Run run) throws IOException {
    Run.Mark multi = run.beforeOpenMulti;
    if (multi == null || multi.offset() == closedMulti) return false;
    Kind kind = judge.read(run.end);
    if (kind == Kind.TIMESTAMP) kind = judge.read(judge.end);
    if (kind != Kind.COMMAND || judge.spec != CommandCatalogue.SELECT) return false;
    if (!LogReader.isRestartSign(judge.number, run.db, run.commands - multi.commands()))
      return false;
    do {
      kind = judge.read(judge.end);
      if (kind == Kind.END || kind == Kind.BROKEN) return true;
      if (kind == Kind.COMMAND && judge.spec == CommandCatalogue.MULTI) return true;
    } while (kind != Kind.COMMAND || judge.spec != CommandCatalogue.EXEC);
    closedMulti = multi.offset();
    return false;
  }
}
