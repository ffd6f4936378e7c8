/**
 * The account of what a salvage loses, for logs and snapshots alike.
 *
 * <p>A salvage writes into a {@link rdbkit.format.internal.salvage.LossReport}. That yields a
 * {@code Report} for people, and {@link rdbkit.format.internal.salvage.Losses} for code that must
 * decide; {@code AofSalvage.losses()} and {@code SnapshotSalvage.losses()} return it after a run.
 *
 * <ul>
 *   <li>A <b>gap</b> is a stretch of the input that is left out.
 *   <li>A <b>listed key</b> is named as lost, partial or suspect.
 *   <li>A <b>doubt</b> covers keys that cannot be named: it has a kind, and the databases that it
 *       concerns.
 * </ul>
 *
 * Every key of the output is exact, listed, or covered by a doubt.
 */
@NullMarked
package rdbkit.format.internal.salvage;

import org.jspecify.annotations.NullMarked;
