/**
 * Finds the true commands in a damaged log.
 *
 * <ul>
 *   <li>An <b>entry</b> is a command or an annotation.
 *   <li>A <b>run</b> is an unbroken row of whole entries, and a <b>seam</b> lies between two runs.
 *   <li>A <b>stretch</b> is what is kept of a run once broken transactions are trimmed off. All
 *       else is a <b>gap</b>, and its <b>remnants</b> are the words that can still be read in it.
 * </ul>
 */
@NullMarked
package rdbkit.format.internal.salvage.aof;

import org.jspecify.annotations.NullMarked;
