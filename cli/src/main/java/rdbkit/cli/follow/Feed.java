package rdbkit.cli.follow;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Address;
import rdbkit.cli.live.Connection;
import rdbkit.cli.live.Node;
import rdbkit.format.internal.resp.Reply;

/**
 * One primary of the source: its stream, what is known of its keys, and a connection for questions.
 */
final class Feed implements Closeable {
  private final Address address;
  private final Link link;
  private final CommandStream stream;
  private final Deadlines deadlines = new Deadlines();
  private final Doubts doubts = new Doubts();

  /** Those that the stream has yet to reach, oldest first. */
  private final Deque<Moment> moments = new ArrayDeque<>();

  private @Nullable Connection control;
  private @Nullable Patience patience;
  private Moment newest;
  private @Nullable Moment reached;
  private long exactOffset;

  /** Where the primary's stream stood, by its clock and ours. */
  record Moment(long offset, long sourceMillis, long ownNanos) {}

  /** A question found no answer just now, and may be asked again later. */
  static final class AwayException extends IOException {
    private static final long serialVersionUID = 1;

    AwayException(IOException cause) {
      super(cause.getMessage(), cause);
    }
  }

  /** It may use no other connection. */
  @FunctionalInterface
  interface Question<T> {
    T ask(Connection source) throws IOException;
  }

  Feed(Address address, Link link) {
    this.address = address;
    this.link = link;
    stream = new CommandStream(link);
    exactOffset = link.startOffset();
    newest = new Moment(exactOffset, 0, System.nanoTime());
  }

  Address address() {
    return address;
  }

  Link link() {
    return link;
  }

  CommandStream stream() {
    return stream;
  }

  Deadlines deadlines() {
    return deadlines;
  }

  Doubts doubts() {
    return doubts;
  }

  /** Throws {@link AwayException} until the primary has been away for too long. */
  <T> T ask(Question<T> question) throws IOException {
    try {
      T answer = question.ask(control());
      patience = null;
      return answer;
    } catch (Connection.BrokenException | AwayException e) {
      hangUp();
      if (patience == null) patience = new Patience(address);
      patience.bear(e);
      throw new AwayException(e);
    }
  }

  private Connection control() throws AwayException {
    try {
      if (control == null) control = Connection.open(address);
      return control;
    } catch (IOException e) {
      throw new AwayException(e);
    }
  }

  /** From the text of INFO. An offset means something only in the history that the link follows. */
  long offsetIn(String info) throws IOException {
    Matcher offset = Pattern.compile("(?m)^master_repl_offset:(\\d{1,18})").matcher(info);
    boolean isOurs = info.contains("master_replid:" + link.id()) && info.contains("role:master");
    if (isOurs && offset.find()) return Long.parseLong(offset.group(1));
    throw new AwayException(
        new IOException(address + " is not the primary of the stream any more"));
  }

  /** Asks where the primary is now. */
  Moment probe() throws IOException {
    newest =
        ask(
            source -> {
              // The time comes first, so that every later command ran after it.
              Reply time = source.call("TIME");
              Reply info = source.call("INFO");
              if (info.isError()) throw new AwayException(source.refusal("INFO", info));
              return new Moment(
                  offsetIn(info.text()),
                  time.isError() ? 0 : Node.millisOf(time),
                  System.nanoTime());
            });
    moments.add(newest);
    return newest;
  }

  /** Follows the confirmation of all that has been read from the stream. */
  void applied() {
    long offset = stream.offset();
    while (!moments.isEmpty() && moments.element().offset <= offset) {
      reached = moments.remove();
      deadlines.reach(reached.sourceMillis);
    }
    if (!doubts.doubted().isEmpty()) return;
    exactOffset = offset;
    link.acknowledge(offset);
  }

  /** The destination has every write up to here. */
  long exactOffset() {
    return exactOffset;
  }

  long lagBytes() {
    return Math.max(newest.offset, link.receivedOffset()) - stream.offset();
  }

  /** How old the newest state of the primary is that the stream is known to have reached. */
  long lagMillis() {
    Moment known = reached != null ? reached : moments.isEmpty() ? newest : moments.element();
    return TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - known.ownNanos);
  }

  boolean hasReachedAnyMoment() {
    return reached != null;
  }

  private void hangUp() throws IOException {
    Connection open = control;
    control = null;
    if (open != null) open.close();
  }

  @Override
  public void close() throws IOException {
    try (link) {
      hangUp();
    }
  }
}
