package rdbkit.server.net;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.text.Words;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;
import rdbkit.server.table.KeyHash;

/**
 * The bytes that one client has sent, and the requests found in them so far.
 *
 * <p>Parsing copies nothing: it notes where each request and its arguments lie, as a frame of ints.
 * That lets an I/O thread parse a whole pipeline ahead of the command thread. A request that has
 * only partly arrived keeps its frame, so no byte is looked at twice; and memory follows the bytes
 * that arrived, never the lengths that they announce.
 *
 * <pre>
 * bytes    | executed | parsed ...... | partly parsed | unread |        |
 *                                     ^ start         ^ scan   ^ end
 * a frame  start, length, count, then an offset from start and a length for each argument
 * </pre>
 */
final class RequestBuffer {
  private static final int MAX_LINE_BYTES = 64 * 1024;
  private static final int UNAUTHENTICATED_MAX_ARGUMENTS = 10;
  private static final int UNAUTHENTICATED_MAX_BULK_BYTES = 16 * 1024;
  private static final int FRAME_HEADER = 3;
  private static final int PARSE_AHEAD_INTS = 4096;
  private static final int INITIAL_FRAME_INTS = 32;
  private static final int MIN_BYTES = 256;
  private static final int RETAINED_BYTES = 256 * 1024;
  private static final int MAX_DIGITS = 18;
  private static final int MAX_HASHED_BYTES = 256;
  private static final long INCOMPLETE = Long.MIN_VALUE;
  private static final long MALFORMED = Long.MAX_VALUE;

  private byte[] bytes = new byte[0];
  private int start;
  private int scan;
  private int end;

  private int[] frames = new int[INITIAL_FRAME_INTS];
  private int nextFrame;
  private int framesEnd;
  private int lastFrame;

  /** Of the partly parsed request; none has begun while the first is zero. */
  private int argumentsWanted;

  private int argumentsFound;
  private long awaitedEnd;
  private @Nullable String fault;

  /** Takes all that remains in {@code source}. Views of earlier requests become invalid. */
  void append(ByteBuffer source) {
    int byteCount = source.remaining();
    if (bytes.length - end < byteCount) makeRoom(byteCount);
    source.get(bytes, end, byteCount);
    end += byteCount;
  }

  private void makeRoom(int byteCount) {
    int first = firstNeeded();
    long needed = (long) end - first + byteCount;
    byte[] target = bytes;
    // Sliding a buffer that stays nearly full would take quadratic time.
    if (needed > bytes.length || first < end - first) {
      long doubled = Math.max(MIN_BYTES, 2 * needed);
      long enough = awaitedEnd > needed ? awaitedEnd + MAX_LINE_BYTES : doubled;
      target = new byte[(int) Math.min(Math.min(doubled, enough), ByteBuilder.MAX_LENGTH)];
    }
    System.arraycopy(bytes, first, target, 0, end - first);
    bytes = target;
    for (int frame = nextFrame; frame < framesEnd; frame = frameAfter(frame)) {
      frames[frame] -= first;
    }
    start -= first;
    scan -= first;
    end -= first;
  }

  private int firstNeeded() {
    return nextFrame < framesEnd ? frames[nextFrame] : start;
  }

  private int frameAfter(int frame) {
    return frame + FRAME_HEADER + 2 * frames[frame + 2];
  }

  /** The bytes received and not yet executed. */
  int pendingBytes() {
    return end - firstNeeded();
  }

  /** Whether the argument that parsing last stopped in has still not wholly arrived. */
  boolean awaitsMore() {
    return awaitedEnd > end - start;
  }

  long capacityBytes() {
    return bytes.length + (long) Integer.BYTES * frames.length;
  }

  /** Starts over at the front if all was executed, and lets go of what a huge request needed. */
  void recycle() {
    if (pendingBytes() > 0) return;
    start = 0;
    scan = 0;
    end = 0;
    if (capacityBytes() > RETAINED_BYTES) clear();
  }

  /** Lets go of the buffer of an idle client. */
  void shrink() {
    if (capacityBytes() > 4 * MIN_BYTES) clear();
  }

  /** Drops everything, executed or not. */
  void clear() {
    bytes = new byte[0];
    frames = new int[INITIAL_FRAME_INTS];
    start = 0;
    scan = 0;
    end = 0;
    nextFrame = 0;
    framesEnd = 0;
    argumentsWanted = 0;
    awaitedEnd = 0;
  }

  /** Points {@code command} at the next parsed request; false if there is none. */
  boolean next(Command command) {
    int frame = nextFrame;
    if (frame == framesEnd) return false;
    int base = frames[frame];
    int after = frameAfter(frame);
    command.clear();
    for (int i = frame + FRAME_HEADER; i < after; i += 2) {
      command.add(bytes, base + frames[i], frames[i + 1]);
    }
    lastFrame = frame;
    nextFrame = after;
    return true;
  }

  /**
   * Hashes the first argument, which is nearly always the key, of the request that {@link #next}
   * last returned and of those parsed after it. Returns how many of {@code hashes} it has filled.
   */
  int hashKeysAhead(int[] hashes, Slice view) {
    int count = 0;
    for (int frame = lastFrame;
        frame < framesEnd && count < hashes.length;
        frame = frameAfter(frame)) {
      int key = frame + FRAME_HEADER + (frames[frame + 2] > 1 ? 2 : 0);
      hashes[count++] =
          KeyHash.of(
              view.set(
                  bytes, frames[frame] + frames[key], Math.min(frames[key + 1], MAX_HASHED_BYTES)));
    }
    return count;
  }

  /** Whether a parsed request follows the one that {@link #next} last returned. */
  boolean hasParsed() {
    return nextFrame < framesEnd;
  }

  /** Makes {@link #next} return the same request again. */
  void putBack() {
    nextFrame = lastFrame;
  }

  /** The request that {@link #next} last returned, as it was sent. */
  Slice lastRequest(Slice view) {
    return view.set(bytes, frames[lastFrame], frames[lastFrame + 1]);
  }

  /** Why parsing has stopped for good, in Redis's words. It follows the parsed requests. */
  @Nullable String fault() {
    return fault;
  }

  /**
   * Parses what has arrived, if no parsed request is waiting. Until a client has authenticated its
   * requests must be small, and only one is parsed at a time, since that one may be AUTH.
   *
   * @return whether a request is ready
   */
  boolean parse(long maxBulkBytes, boolean authenticated) {
    if (nextFrame < framesEnd) return true;
    if (argumentsWanted > 0 && argumentsFound > 0 && framesEnd > 0) {
      System.arraycopy(frames, framesEnd, frames, 0, FRAME_HEADER + 2 * argumentsFound);
    }
    nextFrame = 0;
    framesEnd = 0;
    int framesLimit = authenticated ? PARSE_AHEAD_INTS : 1;
    boolean progress = true;
    while (progress && fault == null && scan < end && framesEnd < framesLimit) {
      if (argumentsWanted > 0) {
        progress = parseArguments(maxBulkBytes, authenticated);
      } else {
        progress = bytes[scan] == '*' ? parseCount(authenticated) : parseInline();
      }
    }
    return framesEnd > 0;
  }

  private boolean parseCount(boolean authenticated) {
    long count = number("too big mbulk count string");
    if (count == INCOMPLETE) return false;
    if (count > Integer.MAX_VALUE) return fail("invalid multibulk length");
    if (!authenticated && count > UNAUTHENTICATED_MAX_ARGUMENTS) {
      return fail("unauthenticated multibulk length");
    }
    if (count <= 0) start = scan;
    argumentsWanted = (int) Math.max(0, count);
    argumentsFound = 0;
    return true;
  }

  private boolean parseArguments(long maxBulkBytes, boolean authenticated) {
    while (argumentsFound < argumentsWanted) {
      int header = scan;
      if (header == end) return false;
      if (bytes[header] != '$') {
        return fail("expected '$', got '" + (char) (bytes[header] & 0xff) + "'");
      }
      long length = number("too big bulk count string");
      if (length == INCOMPLETE) return false;
      if (length < 0 || length > maxBulkBytes || length == MALFORMED) {
        return fail("invalid bulk length");
      }
      if (!authenticated && length > UNAUTHENTICATED_MAX_BULK_BYTES) {
        return fail("unauthenticated bulk length");
      }
      if (end - scan < length + 2) {
        awaitedEnd = scan - start + length + 2;
        scan = header;
        return false;
      }
      int valueEnd = scan + (int) length;
      if (bytes[valueEnd] != '\r' || bytes[valueEnd + 1] != '\n') {
        return fail("invalid CRLF in request");
      }
      addArgument(scan - start, (int) length);
      scan = valueEnd + 2;
    }
    finishFrame();
    return true;
  }

  /** Reads the number after the type byte at {@code scan}, and moves past its line. */
  private long number(String tooLong) {
    int index = scan + 1;
    boolean negative = index < end && bytes[index] == '-';
    if (negative) index++;
    int firstDigit = index;
    long value = 0;
    while (index < end && bytes[index] >= '0' && bytes[index] <= '9') {
      value = value * 10 + (bytes[index++] - '0');
    }
    if (index + 1 >= end && (index == end || bytes[index] == '\r')) {
      if (end - scan > MAX_LINE_BYTES) fail(tooLong);
      return INCOMPLETE;
    }
    int digits = index - firstDigit;
    boolean canonical =
        digits > 0 && digits <= MAX_DIGITS && (bytes[firstDigit] != '0' || index == scan + 2);
    if (!canonical || bytes[index] != '\r' || bytes[index + 1] != '\n') return MALFORMED;
    scan = index + 2;
    return negative ? -value : value;
  }

  /** A line as typed into telnet. Its words overwrite it: without quotes they are never longer. */
  private boolean parseInline() {
    int lineEnd = scan;
    while (lineEnd < end && bytes[lineEnd] != '\n') lineEnd++;
    if (lineEnd - scan > MAX_LINE_BYTES) return fail("too big inline request");
    if (lineEnd == end) return false;
    List<byte[]> words = Words.split(new Slice().set(bytes, scan, lineEnd - scan));
    if (words == null) return fail("unbalanced quotes in request");
    if (!words.isEmpty() && isHttp(words.get(0))) return fail("this is not an HTTP server");
    argumentsFound = 0;
    int offset = 0;
    for (byte[] word : words) {
      System.arraycopy(word, 0, bytes, start + offset, word.length);
      addArgument(offset, word.length);
      offset += word.length;
    }
    scan = lineEnd + 1;
    if (words.isEmpty()) {
      start = scan;
    } else {
      finishFrame();
    }
    return true;
  }

  /** A web page can make a browser post commands to a local port; its body must never run. */
  private static boolean isHttp(byte[] firstWord) {
    if (firstWord.length != 4 && firstWord.length != 5) return false;
    String word = Slice.of(firstWord).toString();
    return word.equalsIgnoreCase("post") || word.equalsIgnoreCase("host:");
  }

  private void addArgument(int offset, int length) {
    int slot = framesEnd + FRAME_HEADER + 2 * argumentsFound++;
    if (slot + 2 > frames.length) frames = Arrays.copyOf(frames, slot + slot / 2 + 2);
    frames[slot] = offset;
    frames[slot + 1] = length;
  }

  private void finishFrame() {
    frames[framesEnd] = start;
    frames[framesEnd + 1] = scan - start;
    frames[framesEnd + 2] = argumentsFound;
    framesEnd = frameAfter(framesEnd);
    start = scan;
    argumentsWanted = 0;
    awaitedEnd = 0;
  }

  private boolean fail(String reason) {
    fault = "Protocol error: " + reason;
    return false;
  }
}
