/** What rdbkit asks of its own sinks, beyond what it asks of a user's. */
@NullMarked
package rdbkit.format.internal.record;

import org.jspecify.annotations.NullMarked;
