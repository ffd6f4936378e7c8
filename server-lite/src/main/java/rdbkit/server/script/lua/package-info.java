/**
 * Runs Lua 5.1 that LuaJ has compiled, on LuaJ's values. The instruction loop and the tables are
 * ours, since LuaJ's own print numbers as floats, order keys differently from C Lua, keep their
 * state in static fields and cannot be stopped.
 *
 * <p>A replay needs C Lua's exact results: the order of keys changes what {@code cjson.encode}
 * stores. LuaJ stays at 2.0.3, its last release for Lua 5.1.
 */
@NullMarked
package rdbkit.server.script.lua;

import org.jspecify.annotations.NullMarked;
