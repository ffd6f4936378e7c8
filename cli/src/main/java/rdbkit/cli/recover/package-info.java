/**
 * {@code recover}: from a directory on which a server will not start to one with the most data.
 *
 * <ol>
 *   <li>The {@code Survey} finds every <b>candidate</b>: something that could hold the dataset.
 *   <li>{@code Mending} makes each loadable in the hidden {@code Workspace}, at the least loss.
 *   <li>{@code Choice} takes one, and {@code Filling} adds what older ones have of its lost keys.
 *   <li>The {@code Plan} holds the new files, proven and still hidden.
 *   <li>The {@code Installation} puts them in place, once the {@code Evidence} has the old ones.
 * </ol>
 */
@NullMarked
package rdbkit.cli.recover;

import org.jspecify.annotations.NullMarked;
