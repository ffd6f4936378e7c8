/** Stages that change expiry times, databases and marks on the way to a sink. */
@NullMarked
package rdbkit.format.internal.stage;

import org.jspecify.annotations.NullMarked;
