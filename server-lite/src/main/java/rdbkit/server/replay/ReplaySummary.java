package rdbkit.server.replay;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a replay did.
 *
 * @param snapshotKeys the keys loaded from an RDB or a preamble
 * @param expiredKeys its keys that were dropped because their time had passed
 * @param commandCount the commands that were run, without SELECT, MULTI and EXEC
 * @param skipped commands left out on request
 * @param unreplayable commands that the engine cannot run, in a lossy replay: data was lost
 * @param failed commands that were run and got an error such as WRONGTYPE, as they would in Redis
 * @param cut where the first command that a stop left out starts; null if the whole log was read
 */
public record ReplaySummary(
    long snapshotKeys,
    long expiredKeys,
    long commandCount,
    List<Tally> skipped,
    List<Tally> unreplayable,
    List<Tally> failed,
    @Nullable LogOffset cut) {

  /** How many commands of one name there were, and the first of them. */
  public record Tally(Occurrence first, long count) {}
}
