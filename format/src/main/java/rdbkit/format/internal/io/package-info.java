/** Buffers, checksums, hashes and temporary files. */
@NullMarked
package rdbkit.format.internal.io;

import org.jspecify.annotations.NullMarked;
