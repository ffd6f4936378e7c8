/**
 * Finds stretches of a log that are repeated, swapped or stale, for the check and the salvage
 * alike. {@link rdbkit.format.internal.salvage.order.LogOrder} is the way in.
 *
 * <ul>
 *   <li>A <b>repeat</b> is the second of two equal stretches side by side, as a log that is
 *       appended to itself or a restarted copy leaves. Its <b>period</b> is the length of each.
 *   <li>A <b>stale</b> stretch belongs to another place or to an older log.
 *   <li>A <b>step back</b> is a timestamp that is no later than the one before it. A running server
 *       writes none, whatever its clock does; one that has started again writes a SELECT after it.
 *   <li>An <b>arrangement</b> lists the stretches of a file in the order in which to read them.
 * </ul>
 *
 * <p>A repeat is left out. Without timestamps, a seam, or a command that no server logs twice, it
 * may be the workload's own, so it is kept and its keys are listed. Swapped stretches are ordered
 * by their timestamps, or by rejoining the commands that the borders of blocks cut. A stale stretch
 * is left out if its timestamps are older or its bytes stand elsewhere too; otherwise its keys are
 * listed, or the doubt is stated. A clock that was set back is no damage.
 */
@NullMarked
package rdbkit.format.internal.salvage.order;

import org.jspecify.annotations.NullMarked;
