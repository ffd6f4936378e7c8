package rdbkit.format.internal.resp;

import org.jspecify.annotations.Nullable;
import rdbkit.format.resp.Command;

/**
 * Where a primary's stream goes on, and whether a snapshot comes first.
 *
 * <pre>
 * PSYNC ? -1          +FULLRESYNC id offset
 * PSYNC id offset+1   +CONTINUE [new id], or +FULLRESYNC if the backlog does not reach there
 * </pre>
 */
public record PsyncAnswer(Position position, boolean hasSnapshot) {
  /** A stream's ID, and how many of its bytes have been taken in. */
  public record Position(String id, long offset) {}

  /** The command that asks for what follows {@code held}, or for everything. */
  public static Command question(@Nullable Position held) {
    return held == null
        ? Command.utf8("PSYNC", "?", "-1")
        : Command.utf8("PSYNC", held.id, Long.toString(held.offset + 1));
  }

  /** Null if {@code reply} is a refusal, or anything else. */
  public static @Nullable PsyncAnswer of(Reply reply, @Nullable Position held) {
    if (reply.kind() != Reply.Kind.STATUS) return null;
    String[] words = reply.text().split(" ", -1);
    if (reply.text().matches("FULLRESYNC \\w{40} \\d{1,18}"))
      return new PsyncAnswer(new Position(words[1], Long.parseLong(words[2])), true);
    if (held == null || !reply.text().matches("CONTINUE( \\w{40})?")) return null;
    return new PsyncAnswer(words.length > 1 ? new Position(words[1], held.offset) : held, false);
  }
}
