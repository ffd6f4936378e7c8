/** Whether a server starts with its data, as far as that takes the engine to tell. */
@NullMarked
package rdbkit.cli.verdict;

import org.jspecify.annotations.NullMarked;
