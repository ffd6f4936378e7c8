/**
 * Lists, sets, sorted sets and hashes: one packed array while small, and chunked once large.
 *
 * <p>The limits between the two, and the names of the encodings, are Redis's. But {@code skiplist}
 * is a hash table with a {@code ScoreTree}. A snapshot shares a large value, and a write then
 * copies one listpack of a list, or at most two pages of a table.
 */
@NullMarked
package rdbkit.server.type.collection;

import org.jspecify.annotations.NullMarked;
