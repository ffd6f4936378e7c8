/** The compact encodings inside values: listpack, ziplist, intset, zipmap, LZF and number text. */
@NullMarked
package rdbkit.format.internal.encoding;

import org.jspecify.annotations.NullMarked;
