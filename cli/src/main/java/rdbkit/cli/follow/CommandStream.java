package rdbkit.cli.follow;

import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.internal.resp.ReplyReader;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;

/** The commands in a link's backlog, each with the offset at which it ends. */
final class CommandStream {
  /** A longer word is left empty: its key is recopied, which takes a value of any size. */
  private static final int LONGEST_WORD_BYTES = 8 << 20;

  /** Of a command with more than this, likewise all words that are too long to be a usual key. */
  private static final int LONGEST_COMMAND_BYTES = 32 << 20;

  private static final int LONGEST_USUAL_KEY_BYTES = 1024;

  private final Link link;
  private final ReplyReader in;
  private final Command command = new Command();
  private final BitSet omitted = new BitSet();
  private final ByteBuilder bytes = new ByteBuilder();
  private boolean isFramed;
  private int[] ends = new int[16];

  CommandStream(Link link) {
    this.link = link;
    in = ReplyReader.of(link.backlog());
  }

  /** The end of the last command. */
  long offset() {
    return link.startOffset() + link.backlog().readBytes() - in.buffered();
  }

  /** Whether another has begun to arrive. */
  boolean hasMore() {
    return offset() < link.receivedOffset();
  }

  /** Waits until it is whole. Valid until the next. */
  Command next() throws IOException {
    omitted.clear();
    isFramed = in.passBuffered(command);
    if (!isFramed) gather();
    return command;
  }

  /** Its bytes as they came, if {@code words} is the last command and they are at hand. */
  @Nullable Slice frameOf(Command words) {
    return isFramed && words == command ? in.text() : null;
  }

  private void gather() throws IOException {
    expect(Reply.Kind.ARRAY);
    long count = in.length();
    bytes.setLength(0);
    for (int i = 0; i < count; i++) {
      expect(Reply.Kind.STRING);
      boolean isFull = bytes.length() > LONGEST_COMMAND_BYTES;
      if (in.length() > (isFull ? LONGEST_USUAL_KEY_BYTES : LONGEST_WORD_BYTES)) {
        in.copyString(OutputStream.nullOutputStream());
        omitted.set(i);
      } else {
        bytes.write(in.string());
      }
      if (i == ends.length) ends = Arrays.copyOf(ends, 2 * i);
      ends[i] = bytes.length();
    }
    command.clear();
    for (int i = 0, start = 0; i < count; start = ends[i++])
      command.add(bytes.array(), start, ends[i] - start);
  }

  /** The words of the last command that were left empty. */
  BitSet omitted() {
    return omitted;
  }

  private void expect(Reply.Kind kind) throws IOException {
    if (in.next() != kind || (kind == Reply.Kind.ARRAY && in.length() == 0))
      throw new IOException("the source's stream holds no command before offset " + offset());
  }
}
