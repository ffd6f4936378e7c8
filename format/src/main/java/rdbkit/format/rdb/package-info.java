/** Reads RDB files of every version and dialect, checking each value as it goes. */
@NullMarked
package rdbkit.format.rdb;

import org.jspecify.annotations.NullMarked;
