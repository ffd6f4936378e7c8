/** The framing of a log's entries. */
@NullMarked
package rdbkit.format.internal.aof;

import org.jspecify.annotations.NullMarked;
