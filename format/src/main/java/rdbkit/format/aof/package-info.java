/** Reads the commands of append-only files. */
@NullMarked
package rdbkit.format.aof;

import org.jspecify.annotations.NullMarked;
