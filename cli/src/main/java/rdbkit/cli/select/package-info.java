/** The filters that must look at a key's expiry or value, alike in every subcommand. */
@NullMarked
package rdbkit.cli.select;

import org.jspecify.annotations.NullMarked;
