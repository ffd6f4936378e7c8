/** Every command that a server knows: its arity, flags and key positions. */
@NullMarked
package rdbkit.format.internal.catalogue;

import org.jspecify.annotations.NullMarked;
