package rdbkit.format.internal.resp;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;

/**
 * What surrounds an RDB in a replication stream, captured or live.
 *
 * <pre>
 * [+FULLRESYNC id offset CRLF]  LF...  $length CRLF     RDB
 * [+FULLRESYNC id offset CRLF]  LF...  $EOF:mark CRLF   RDB mark      the mark has 40 characters
 * </pre>
 */
public final class ReplicationFrame {
  private static final int MAX_HEAD_BYTES = 4096;
  private static final int MARK_LENGTH = 40;
  private static final String ANNOUNCEMENT = "\\$(\\d{1,18}|EOF:\\w{40})";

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
                "\n*(?:\\+FULLRESYNC [^\r]*\r\n)?\n*" + ANNOUNCEMENT + "\r\n(?=REDIS|VALKEY|VCS)")
            .matcher(head);
    return match.lookingAt()
        ? new ReplicationFrame(match.end(), match.group(1), in.position() + match.end())
        : null;
  }

  /** Whether a line from a primary announces an RDB, which {@link #receive} then takes. */
  public static boolean isAnnouncement(String line) {
    return line.matches(ANNOUNCEMENT);
  }

  /** Copies the RDB that follows {@code announcement}, without its mark and nothing after it. */
  public static void receive(String announcement, ReplyReader in, OutputStream rdb)
      throws IOException {
    if (!isAnnouncement(announcement)) {
      throw new GarbledReplyException(
          Quoting.abbreviate(Slice.utf8(announcement)) + " in place of its snapshot");
    }
    if (!announcement.startsWith("$EOF:")) {
      in.copy(Long.parseLong(announcement.substring(1)), rdb);
      return;
    }
    // A primary sends nothing after the mark until it is acknowledged, so the mark ends a read.
    Slice mark = Slice.utf8(announcement.substring("$EOF:".length()));
    ByteBuilder held = new ByteBuilder();
    while (!mark.contentEquals(held.view(new Slice()))) {
      held.write(in.some(Long.MAX_VALUE));
      int settled = Math.max(0, held.length() - MARK_LENGTH);
      rdb.write(held.array(), 0, settled);
      System.arraycopy(held.array(), settled, held.array(), 0, held.length() - settled);
      held.setLength(held.length() - settled);
    }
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
