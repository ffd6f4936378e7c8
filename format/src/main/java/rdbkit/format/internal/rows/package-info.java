/** What a dataset is as a table, by key or by element, whichever format holds the rows. */
@NullMarked
package rdbkit.format.internal.rows;

import org.jspecify.annotations.NullMarked;
