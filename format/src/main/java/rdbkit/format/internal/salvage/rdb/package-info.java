/** Finds the keys that lie beyond damage in a snapshot. */
@NullMarked
package rdbkit.format.internal.salvage.rdb;

import org.jspecify.annotations.NullMarked;
