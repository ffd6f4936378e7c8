/** Writes a dataset as Parquet, for query engines. */
@NullMarked
package rdbkit.format.internal.parquet;

import org.jspecify.annotations.NullMarked;
