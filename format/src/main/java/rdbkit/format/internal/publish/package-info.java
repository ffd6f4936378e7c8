/** The one way in which a file or directory is written and given its name. */
@NullMarked
package rdbkit.format.internal.publish;

import org.jspecify.annotations.NullMarked;
