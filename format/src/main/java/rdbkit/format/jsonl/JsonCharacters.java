package rdbkit.format.jsonl;

import com.fasterxml.jackson.core.ErrorReportConfiguration;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamWriteConstraints;
import com.fasterxml.jackson.core.io.ContentReference;
import com.fasterxml.jackson.core.io.IOContext;
import com.fasterxml.jackson.core.json.ByteSourceJsonBootstrapper;
import com.fasterxml.jackson.core.util.BufferRecycler;
import java.io.CharConversionException;
import java.io.FilterReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.Charset;
import java.nio.charset.CodingErrorAction;
import rdbkit.format.io.ByteInput;

/**
 * The characters of JSON text, in the encoding that Jackson finds. Its own readers would turn a bad
 * byte into U+FFFD, and so change a key unnoticed. Here it becomes half a surrogate pair, which
 * {@link Tape} refuses with its line.
 */
final class JsonCharacters extends FilterReader {
  private static final char BYTE_ORDER_MARK = 0xfeff;
  private static final int HEAD_BYTES = 4096;

  private char previous = '\n';

  JsonCharacters(ByteInput in) throws IOException {
    super(
        new InputStreamReader(
            in.asStream(),
            charsetOf(in)
                .newDecoder()
                .onMalformedInput(CodingErrorAction.REPLACE)
                .replaceWith(String.valueOf(Character.MIN_LOW_SURROGATE))));
  }

  /** The first character that is not white space, or -1. Consumes nothing. */
  static int first(ByteInput in) throws IOException {
    in.request(HEAD_BYTES);
    try {
      String head =
          new String(in.buffer(), in.cursor(), Math.min(in.buffered(), HEAD_BYTES), charsetOf(in));
      String text = head.replace(BYTE_ORDER_MARK, ' ').strip();
      return text.isEmpty() ? -1 : text.charAt(0);
    } catch (CharConversionException notText) {
      return -1;
    }
  }

  private static Charset charsetOf(ByteInput in) throws IOException {
    in.request(Integer.BYTES);
    IOContext context =
        new IOContext(
            StreamReadConstraints.defaults(),
            StreamWriteConstraints.defaults(),
            ErrorReportConfiguration.defaults(),
            new BufferRecycler(),
            ContentReference.unknown(),
            false);
    return Charset.forName(
        new ByteSourceJsonBootstrapper(context, in.buffer(), in.cursor(), in.buffered())
            .detectEncoding()
            .getJavaName());
  }

  /** A byte-order mark may start any line, since files are joined with theirs. */
  @Override
  public int read(char[] target, int offset, int length) throws IOException {
    int count = in.read(target, offset, length);
    for (int i = offset; i < offset + count; i++) {
      if (target[i] == BYTE_ORDER_MARK && (i == offset ? previous : target[i - 1]) == '\n')
        target[i] = ' ';
    }
    if (count > 0) previous = target[offset + count - 1];
    return count;
  }
}
