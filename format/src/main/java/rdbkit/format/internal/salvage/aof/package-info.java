/** Finds the commands that lie beyond damage in a log. */
@NullMarked
package rdbkit.format.internal.salvage.aof;

import org.jspecify.annotations.NullMarked;
