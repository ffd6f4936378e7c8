/** The hash slot of a key. */
@NullMarked
package rdbkit.format.internal.cluster;

import org.jspecify.annotations.NullMarked;
