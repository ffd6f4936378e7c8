/** How a cluster spreads its hash slots over its shards. */
@NullMarked
package rdbkit.format.cluster;

import org.jspecify.annotations.NullMarked;
