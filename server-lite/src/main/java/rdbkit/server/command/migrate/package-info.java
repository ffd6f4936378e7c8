/** MIGRATE, the one command that connects to another server. */
@NullMarked
package rdbkit.server.command.migrate;

import org.jspecify.annotations.NullMarked;
