/** The records and values of RDB files and DUMP payloads, in every version and dialect. */
@NullMarked
package rdbkit.format.internal.rdb;

import org.jspecify.annotations.NullMarked;
