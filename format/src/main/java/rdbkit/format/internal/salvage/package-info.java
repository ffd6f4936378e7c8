/** The account of what a salvage loses, for logs and snapshots alike. */
@NullMarked
package rdbkit.format.internal.salvage;

import org.jspecify.annotations.NullMarked;
