/** Client-side caching: CLIENT TRACKING, and the messages that tell a client to drop a key. */
@NullMarked
package rdbkit.server.command.tracking;

import org.jspecify.annotations.NullMarked;
