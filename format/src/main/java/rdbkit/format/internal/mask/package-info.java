/** Replaces chosen values by a keyed hash, for a copy that others may see. */
@NullMarked
package rdbkit.format.internal.mask;

import org.jspecify.annotations.NullMarked;
