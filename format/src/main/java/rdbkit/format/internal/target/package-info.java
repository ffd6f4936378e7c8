/** Which servers hold what a stream has. */
@NullMarked
package rdbkit.format.internal.target;

import org.jspecify.annotations.NullMarked;
