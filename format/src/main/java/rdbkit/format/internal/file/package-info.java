/** What a file holds, and which files make up a log. */
@NullMarked
package rdbkit.format.internal.file;

import org.jspecify.annotations.NullMarked;
