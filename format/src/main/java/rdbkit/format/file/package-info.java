/** Which of a directory's files a server would load, by its redis.conf or by their looks. */
@NullMarked
package rdbkit.format.file;

import org.jspecify.annotations.NullMarked;
