/**
 * Finds the true commands in a damaged log.
 *
 * <ul>
 *   <li>An <b>entry</b> is a command or an annotation.
 *   <li>A <b>run</b> is an unbroken row of whole entries, and a <b>seam</b> lies between two runs.
 *   <li>A <b>stretch</b> is what is kept of a run once broken transactions are trimmed off. All
 *       else is a <b>gap</b>, and its <b>remnants</b> are the words that can still be read in it.
 * </ul>
 *
 * <p>Commands and whole transactions that damage touches are left out, and so is what may be
 * commands inside a value. Changed line ends, a byte-order mark and blank lines are undone where
 * the lengths make the bytes certain. Writes behind a MULTI that a restart left open are kept if a
 * needless SELECT marks the restart. A damaged preamble or base is salvaged as a dump, and the
 * parts of a log without a manifest are ordered by their names.
 */
@NullMarked
package rdbkit.format.internal.salvage.aof;

import org.jspecify.annotations.NullMarked;
