/** How sizes, times, patterns and binary strings are spelled for people. */
@NullMarked
package rdbkit.format.internal.text;

import org.jspecify.annotations.NullMarked;
