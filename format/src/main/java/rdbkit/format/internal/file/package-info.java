/** What a file holds, the one reader of it, and the files of a log and of a configuration. */
@NullMarked
package rdbkit.format.internal.file;

import org.jspecify.annotations.NullMarked;
