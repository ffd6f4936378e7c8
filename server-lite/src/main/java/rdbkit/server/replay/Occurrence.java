package rdbkit.server.replay;

/**
 * A command that did not take effect, and why. The texts are safe for a terminal.
 *
 * @param command its name in upper case, as {@code FLUSHALL} or {@code FUNCTION LOAD}
 * @param part the path of its file
 */
public record Occurrence(String command, String part, long offset, String reason) {}
