package rdbkit.format.check;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Excerpt;

/** One thing that a check found. Its maker fills in what it knows; the rest stays absent. */
public final class Finding {
  /** For an offset, length or database that does not apply. */
  public static final int NONE = -1;

  /** A warning fails a check only when it is strict; a note never does. */
  public enum Severity {
    ERROR,
    WARNING,
    NOTE
  }

  /** What it takes to be rid of an error. */
  public enum Cure {
    /** A cut at the last whole command, or a rebuilt manifest. */
    FIX,
    SALVAGE,
    /** Leaving out or correcting records that are whole, but that no server takes. */
    REWRITE,
    UNPACK,
    /** Another owner or mode. */
    ACCESS,
    /** A choice between sources of the data. */
    CHOICE,
    /** Another configuration or another server; the files are as they should be. */
    SERVER
  }

  /** A further line for people; what it says should also be among the facts of the report. */
  public record Detail(String label, String text) {}

  private final List<Detail> details = new ArrayList<>();
  private final Severity severity;
  private final String code;
  private final String file;
  private final String message;
  private Cure cure = Cure.SALVAGE;
  private long offset = NONE;
  private long length = NONE;
  private int db = NONE;
  private @Nullable Bytes key;
  private @Nullable Bytes command;
  private @Nullable Damage damage;
  private @Nullable Excerpt excerpt;
  private @Nullable String cause;
  private @Nullable String next;

  /** {@code code} is stable, for scripts; {@code message} is a sentence for people. */
  public Finding(Severity severity, String code, String file, String message) {
    this.severity = severity;
    this.code = code;
    this.file = file;
    this.message = message;
  }

  public static Finding error(String code, String file, String message) {
    return new Finding(Severity.ERROR, code, file, message);
  }

  public static Finding warning(String code, String file, String message) {
    return new Finding(Severity.WARNING, code, file, message);
  }

  public static Finding note(String code, String file, String message) {
    return new Finding(Severity.NOTE, code, file, message);
  }

  /** Takes the record's offset, its key, and what was expected and found. */
  public Finding from(DamageException thrown) {
    offset = thrown.recordOffset();
    db = thrown.db();
    key = thrown.key();
    damage = thrown.damage();
    return this;
  }

  /** Where the first record that cannot be kept starts. */
  public Finding at(long offset) {
    this.offset = offset;
    return this;
  }

  public Finding curedBy(Cure cure) {
    this.cure = cure;
    return this;
  }

  /** Means something only for an error. */
  public Cure cure() {
    return cure;
  }

  public Finding withLength(long length) {
    this.length = length;
    return this;
  }

  public Finding withKey(int db, @Nullable Bytes key) {
    this.db = db;
    this.key = key;
    return this;
  }

  public Finding withCommand(@Nullable Bytes command) {
    this.command = command;
    return this;
  }

  public Finding withExcerpt(@Nullable Excerpt excerpt) {
    this.excerpt = excerpt;
    return this;
  }

  /** The likely cause, in plain words. */
  public Finding withCause(@Nullable String cause) {
    this.cause = cause;
    return this;
  }

  /** The command to run next, ready to paste, or else a sentence of advice. */
  public Finding withNext(@Nullable String next) {
    this.next = next;
    return this;
  }

  public Finding withDetail(String label, String text) {
    details.add(new Detail(label, text));
    return this;
  }

  public List<Detail> details() {
    return Collections.unmodifiableList(details);
  }

  public Severity severity() {
    return severity;
  }

  public String code() {
    return code;
  }

  public String file() {
    return file;
  }

  public String message() {
    return message;
  }

  public long offset() {
    return offset;
  }

  public long length() {
    return length;
  }

  public int db() {
    return db;
  }

  public @Nullable Bytes key() {
    return key;
  }

  public @Nullable Bytes command() {
    return command;
  }

  public @Nullable Damage damage() {
    return damage;
  }

  public @Nullable Excerpt excerpt() {
    return excerpt;
  }

  public @Nullable String cause() {
    return cause;
  }

  public @Nullable String next() {
    return next;
  }

  @Override
  public String toString() {
    return severity
        + " "
        + code
        + " in "
        + file
        + (offset == NONE ? "" : " at " + offset)
        + ": "
        + message;
  }
}
