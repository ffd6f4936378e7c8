/**
 * EVAL, SCRIPT, FUNCTION and FCALL: the script cache, the function libraries, and what a script
 * sees of the server.
 *
 * <p>Redis up to 4 logs EVAL itself, as do 5 and 6 under {@code lua-replicate-commands no}. To
 * write the same data, a replay follows their rules: a fixed seed for {@code math.random};
 * SMEMBERS, SINTER, SUNION, SDIFF, HKEYS, HVALS and KEYS in byte order; 17 digits for numeric
 * arguments; and writable libraries, {@code print} and {@code f_<sha1>}. The {@code lua} fields of
 * their snapshots fill the cache for the EVALSHA commands that follow, and are saved until SCRIPT
 * FLUSH.
 */
@NullMarked
package rdbkit.server.script;

import org.jspecify.annotations.NullMarked;
