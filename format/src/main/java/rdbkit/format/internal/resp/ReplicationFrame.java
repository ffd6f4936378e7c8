package rdbkit.format.internal.resp;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;

/**
 * What surrounds an RDB in a captured replication stream.
 *
 * <pre>
 * [+FULLRESYNC id offset CRLF]  LF...  $length CRLF     RDB
 * [+FULLRESYNC id offset CRLF]  LF...  $EOF:mark CRLF   RDB mark      the mark has 40 characters
 * </pre>
 */
public final class ReplicationFrame {
  private static final int MAX_HEAD_BYTES = 4096;
  private static final int MARK_LENGTH = 40;

  private final int headBytes;
  private final String announcement;
  private final long rdbOffset;

  private ReplicationFrame(int headBytes, String announcement, long rdbOffset) {
    this.headBytes = headBytes;
    this.announcement = announcement;
    this.rdbOffset = rdbOffset;
  }

  public static boolean startsAt(ByteInput in) throws IOException {
    return peek(in) != null;
  }

  /** Passes the frame's head, if there is one. */
  public static @Nullable ReplicationFrame read(ByteInput in) throws IOException {
    ReplicationFrame frame = peek(in);
    if (frame != null) in.advance(frame.headBytes);
    return frame;
  }

  private static @Nullable ReplicationFrame peek(ByteInput in) throws IOException {
    int first = in.peek();
    if (first != '$' && first != '\n' && first != '+') return null;
    in.request(MAX_HEAD_BYTES);
    String head =
        new String(
            in.buffer(),
            in.cursor(),
            Math.min(in.buffered(), MAX_HEAD_BYTES),
            StandardCharsets.ISO_8859_1);
    Matcher match =
        Pattern.compile(
                "\n*(?:\\+FULLRESYNC [^\r]*\r\n)?\n*\\$(\\d{1,18}|EOF:\\w{40})\r\n(?=REDIS|VALKEY|VCS)")
            .matcher(head);
    return match.lookingAt()
        ? new ReplicationFrame(match.end(), match.group(1), in.position() + match.end())
        : null;
  }

  /** Called just after the RDB. A capture may have had its closing mark trimmed. */
  public void finish(ByteInput in) throws IOException {
    if (announcement.startsWith("EOF:")) {
      if (in.startsWith(announcement.substring(announcement.length() - MARK_LENGTH)))
        in.advance(MARK_LENGTH);
    } else if (Long.parseLong(announcement) != in.position() - rdbOffset) {
      throw new DamageException(
          "bad-length",
          in.position(),
          "an RDB of the announced " + announcement + " bytes",
          "one of " + (in.position() - rdbOffset));
    }
  }
}
