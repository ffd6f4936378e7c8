/**
 * The restore subcommand: undoes an accident on a server that goes on running.
 *
 * <p>Each key has three states. The <i>actual</i> one is what the log leaves, the <i>intended</i>
 * one is what it leaves without the accident, and the <i>live</i> one is what the server answers.
 * Where the first two differ and the live state is the actual one, an <i>order</i> replaces it. A
 * snapshot is the case in which every key is actually absent.
 *
 * <p>The {@code Ledger} has the first two states of every key. The {@code Twins} keep it current
 * from the log's {@code Tail}, which also brings back our own writes. So the work is done when the
 * two states agree at some place in the log: from there on the server is what it would have been.
 */
@NullMarked
package rdbkit.cli.restore;

import org.jspecify.annotations.NullMarked;
