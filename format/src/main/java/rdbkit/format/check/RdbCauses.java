package rdbkit.format.check;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.rdb.DuplicateKeys;
import rdbkit.format.internal.rdb.RecordReader;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Excerpt;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.rdb.RdbReader;

/** Puts the damage in an RDB into plain words, and guesses from the bytes how it came about. */
final class RdbCauses {
  /** {@code advice} is null where salvage is the next step. */
  record Cause(String text, @Nullable String advice) {}

  private static final int NEARBY_BYTES = 16 * 1024;
  private static final String ZERO_RUN = "\0".repeat(24);

  private RdbCauses() {}

  static String message(Damage damage) {
    return switch (damage.code()) {
      case Damage.TRUNCATED -> "the file ends before the snapshot does";
      case Damage.BAD_COMPRESSION -> "the compression around the file is broken";
      case PartReader.EMPTY_BASE ->
          "the base is empty, so the keys that the log builds on are lost";
      case RdbReader.BAD_HEADER -> "the file does not start as an RDB does";
      case RdbReader.BAD_CHECKSUM ->
          "the structure is whole but the checksum differs, so some value may be altered";
      case RecordReader.UNKNOWN_TYPE -> "a record starts with a byte that means nothing";
      case RecordReader.ZEROS -> "zeros stand where records should be";
      case DuplicateKeys.CODE -> "a key is stored twice, which stops a server's start";
      case "duplicate-field" -> "a hash holds a field twice";
      case "duplicate-member" -> "a collection holds a member twice";
      case "nan-score" -> "a sorted set holds a score that is not a number";
      case "stream-length" -> "a stream's length differs from its number of entries";
      default -> "a record is broken: " + damage.describe();
    };
  }

  static Cause of(DamageException thrown, InputFile file) throws IOException {
    Damage damage = thrown.damage();
    String code = damage.code();
    if (code.equals(Damage.BAD_COMPRESSION))
      return new Cause("the compressed copy was cut short or changed", null);
    String head = text(file, 0, TextConversion.HEAD_BYTES, 0);
    if (file.bytes().size() == 0)
      return new Cause(
          "the file is empty: a copy never began, or power failed before its data reached the disk",
          "restore it from a backup or a replica");
    TextConversion conversion = TextConversion.of(head);
    if (conversion != null) return new Cause(conversion.cause(), conversion.advice());

    long from = Math.max(thrown.recordOffset() - ZERO_RUN.length(), damage.offset() - NEARBY_BYTES);
    int length = (int) (damage.offset() - Math.max(0, from)) + 2 * ZERO_RUN.length();
    boolean zeros =
        code.equals(RecordReader.ZEROS)
            || (!code.equals(RdbReader.BAD_CHECKSUM)
                && text(file, Math.max(0, from), length, damage.offset()).contains(ZERO_RUN));
    if (zeros || head.startsWith("\0\0\0\0\0"))
      return new Cause("a stretch reads as zeros, as after a power cut or a bad sector", null);
    return new Cause(byCode(code, file), null);
  }

  private static String byCode(String code, InputFile file) throws IOException {
    return switch (code) {
      case Damage.TRUNCATED ->
          endsAsSnapshot(file)
              ? "the end mark is there, so a length was changed or bytes are missing before it"
              : "a torn write or an unfinished copy, as on a full disk";
      case RdbReader.BAD_HEADER -> "the start was overwritten, or this is some other kind of file";
      case RdbReader.BAD_CHECKSUM ->
          "bytes changed after the file was written (disk, memory, transfer or an edit)";
      case DuplicateKeys.CODE ->
          "files were joined by hand, a block was written twice, or the writer has a fault";
      case "duplicate-field", "duplicate-member", "nan-score" ->
          "changed bytes, or a broken value that was RESTOREd unchecked";
      case "stream-length" ->
          "changed bytes, or a server that miscounted; Redis up to 8.0 loads it and reports the wrong length, and Redis 8.8 and Valkey 9.1.2 refuse it";
      default -> "bytes were changed, added or lost here or shortly before";
    };
  }

  static String ofTrailingBytes(ByteInput in) throws IOException {
    if (in.startsWith("REDIS") || in.startsWith("VALKEY"))
      return "a second RDB was appended, whose keys no server loads; split the file here and merge with rdbkit convert";
    return in.peek() == 0
        ? "padding, or a preallocated file"
        : "the file was written over a longer one, or something was appended";
  }

  private static boolean endsAsSnapshot(InputFile file) throws IOException {
    long mark = file.bytes().size() - 9;
    return file.isPlainFile() && mark > 9 && text(file, mark, 1, mark).equals("\u00ff");
  }

  /** A character for each byte. A stream gives only what it still holds around {@code focus}. */
  private static String text(InputFile file, long from, int length, long focus) throws IOException {
    Path path = file.path();
    if (path == null || !file.isPlainFile()) {
      Excerpt excerpt = file.excerpt(focus);
      return excerpt == null
          ? ""
          : new String(excerpt.bytes().array(), StandardCharsets.ISO_8859_1);
    }
    SeekableInput in = ByteInput.of(file.randomAccess(path));
    in.seek(Math.min(from, in.size()));
    return Content.head(in, length);
  }
}
