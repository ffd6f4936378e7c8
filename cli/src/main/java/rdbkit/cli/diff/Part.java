package rdbkit.cli.diff;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.ScoreText;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Bytes;

/** What an {@link Element} of a value is. */
enum Part {
  /** A piece of a string or of a module's data. Like {@link #INDEX}, it goes by its position. */
  BYTES,
  INDEX,
  FIELD,
  MEMBER,
  /** Its value is the bits of a double. */
  SCORE,
  /** Its value is the fields and values, each after its length. */
  ENTRY,
  /** Its name and value are our own words, such as {@code last ID} and {@code 7-0}. */
  PROPERTY;

  String label() {
    return this == SCORE ? "member" : name().toLowerCase(Locale.ROOT);
  }

  /** For a {@link Detail}. */
  Object showName(Bytes name) {
    return this == FIELD || this == MEMBER || this == SCORE ? name : name.toString();
  }

  /** For a {@link Detail}. */
  @Nullable Object showValue(Bytes value) {
    return switch (this) {
      case MEMBER -> null;
      case PROPERTY -> value.toString();
      case SCORE -> {
        byte[] text = new byte[ScoreText.MAX_LENGTH];
        int end =
            ScoreText.write(
                Double.longBitsToDouble(LittleEndian.getLong(value.array(), 0)), text, 0);
        yield new String(text, 0, end, StandardCharsets.US_ASCII);
      }
      case ENTRY -> {
        List<Bytes> words = new ArrayList<>();
        for (int at = 0, end; at < value.length(); at = end) {
          end = at + Integer.BYTES + LittleEndian.getInt(value.array(), at);
          words.add(Bytes.wrap(Arrays.copyOfRange(value.array(), at + Integer.BYTES, end)));
        }
        yield words;
      }
      default -> value;
    };
  }
}
