/** The protocol between a server and its clients or replicas. */
@NullMarked
package rdbkit.format.internal.resp;

import org.jspecify.annotations.NullMarked;
