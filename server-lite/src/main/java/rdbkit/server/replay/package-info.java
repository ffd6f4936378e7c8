/**
 * Turns a log into a dataset. {@link rdbkit.server.replay.Replay} loads all of it into one engine,
 * as a server must. {@link rdbkit.server.replay.LogDataset} replays only what the commands touch:
 *
 * <ol>
 *   <li>A <i>survey</i> reads the commands for their keys. Names that meet in one command, as in a
 *       RENAME, form a <i>group</i>, and no group has a bearing on another.
 *   <li>The snapshot's other keys stream to the reader; flushes and swaps are rules over them.
 *   <li>The groups are <i>dealt</i> to engines side by side and, once those outgrow their memory,
 *       to <i>lanes</i> on disk, which are replayed one by one.
 *   <li>A group with a command that the engine <i>lacks</i> is <i>carried</i> to an output that
 *       holds commands. For any other reader its keys are <i>incomplete</i>.
 * </ol>
 *
 * A script may touch any key, so a log that holds one goes through a single engine.
 */
@NullMarked
package rdbkit.server.replay;

import org.jspecify.annotations.NullMarked;
