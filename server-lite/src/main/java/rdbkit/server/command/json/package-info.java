/** The commands that read RedisJSON's and valkey-json's documents, which stay as they came. */
@NullMarked
package rdbkit.server.command.json;

import org.jspecify.annotations.NullMarked;
