package rdbkit.format.internal.file;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Slice;
import rdbkit.format.jsonl.JsonLinesReader;
import rdbkit.format.rdb.RdbReader;

/** What a file holds, told from its first bytes. Nothing else in rdbkit decides this. */
public enum Content {
  EMPTY,
  /** An RDB. Only what follows it tells whether it is the preamble of a log. */
  SNAPSHOT,
  /** A log without a preamble. */
  COMMANDS,
  MANIFEST,
  JSON_LINES,
  /** A redis.conf. */
  CONFIG,
  /** What a cut saved. */
  UNDO,
  /** An archive or an encrypted file, which {@link #packingOf} names. */
  PACKED,
  /** Text that is none of these. */
  TEXT,
  /** Perhaps a snapshot or a log whose start is damaged. */
  UNKNOWN;

  /** The stock redis.conf has pages of comments before its first directive. */
  private static final int PROBE_BYTES = 64 * 1024;

  private static final int HEAD_BYTES = 512;
  private static final int TAR_MAGIC_OFFSET = 257;
  private static final String BYTE_ORDER_MARK = "\u00ef\u00bb\u00bf";

  /** A configuration that is of any use has one of these. */
  private static final String USUAL_DIRECTIVES =
      " appendonly appendfilename appenddirname appendfsync bind cluster-enabled daemonize databases"
          + " dbfilename dir include loadmodule logfile loglevel maxmemory port protected-mode"
          + " rename-command replicaof requirepass save unixsocket ";

  /** Consumes nothing. Broken compression is left for the reading to report. */
  public static Content of(InputFile file) throws IOException {
    ByteInput in = file.bytes();
    String head = head(in, HEAD_BYTES);
    try {
      if (head.isEmpty() && in.atEnd()) return isNamedConfig(file) ? CONFIG : EMPTY;
      if (startsLog(in)) return COMMANDS;
      if (RdbReader.startsAt(in)) return SNAPSHOT;
      if ("REDIS".startsWith(head) || "VALKEY".startsWith(head)) return UNKNOWN;
      if (head.startsWith("rdbkit undo ")) return UNDO;
      if (packingOf(in) != null) return PACKED;
      String text = head(in, PROBE_BYTES);
      if (text.contains("\r\n$")) return startsWithEntries(text) ? COMMANDS : UNKNOWN;
      if (JsonLinesReader.startsAt(in)) return JSON_LINES;
      return isNamedConfig(file) ? CONFIG : ofText(text);
    } catch (DamageException e) {
      return UNKNOWN;
    }
  }

  public static Content of(Path file) throws IOException {
    try (InputFile input = InputFile.open(file)) {
      return of(input);
    }
  }

  /** Whether a command or a timestamp comes next, or as much of one as the file has left. */
  public static boolean startsLog(ByteInput in) throws IOException {
    String head = head(in, 16);
    if (head.startsWith(BYTE_ORDER_MARK)) head = head.substring(BYTE_ORDER_MARK.length());
    if (head.isEmpty()) return false;
    if (head.charAt(0) == '*') return head.length() == 1 || Character.isDigit(head.charAt(1));
    return head.startsWith("#TS:") || "#TS:".startsWith(head);
  }

  /** What a file is instead of a server's, such as "a tar archive"; or null. */
  public static @Nullable String packingOf(ByteInput in) throws IOException {
    String head = head(in, HEAD_BYTES);
    if (head.startsWith("\37\u008b\b")
        || head.startsWith("(\u00b5/\u00fd")
        || head.startsWith("\u00fd7zXZ")
        || head.startsWith("BZh")
        || head.startsWith("\4\"M\30")) {
      return "a compressed file";
    }
    if (isZip(in)) return "a zip archive";
    if (head.startsWith("7z\u00bc\u00af")) return "a 7-Zip archive";
    if (isTar(in)) return "a tar archive";
    boolean isEncrypted =
        head.startsWith("Salted__")
            || head.startsWith("age-encryption")
            || head.startsWith("-----BEGIN");
    return isEncrypted ? "an encrypted file" : null;
  }

  static boolean isTar(ByteInput in) throws IOException {
    return head(in, HEAD_BYTES).startsWith("ustar", TAR_MAGIC_OFFSET);
  }

  static boolean isZip(ByteInput in) throws IOException {
    return in.startsWith("PK\3\4");
  }

  /** The next bytes, a character for each, as far as they can be had. */
  public static String head(ByteInput in, int byteCount) throws IOException {
    try {
      in.request(byteCount);
    } catch (DamageException e) {
      // Broken compression is reported when the reading gets there.
    }
    return new String(in.buffer(), in.cursor(), Math.min(byteCount, in.buffered()), ISO_8859_1);
  }

  private static boolean isNamedConfig(InputFile file) {
    return file.name().endsWith(".conf");
  }

  private static boolean startsWithEntries(String text) {
    int start = 0;
    while (text.startsWith("#", start) && text.indexOf('\n', start) > 0) {
      start = text.indexOf('\n', start) + 1;
    }
    return text.startsWith("*", start);
  }

  private static Content ofText(String text) {
    List<String> lines = text.lines().filter(line -> !line.startsWith("#")).toList();
    if (lines.isEmpty() || lines.get(0).startsWith("*")) return COMMANDS;
    if (isManifestLine(lines.get(0))) return MANIFEST;
    if (text.chars().anyMatch(next -> next < '\t') || text.contains("\n$")) return UNKNOWN;
    for (String line : lines) {
      String[] words = line.strip().toLowerCase(Locale.ROOT).split("\\s", 2);
      if (words.length == 2 && USUAL_DIRECTIVES.contains(" " + words[0] + " ")) return CONFIG;
    }
    return TEXT;
  }

  private static boolean isManifestLine(String line) {
    try {
      Manifest.parseLine(Slice.of(line.getBytes(ISO_8859_1)));
      return true;
    } catch (DamageException e) {
      return line.startsWith("file ") && line.contains(" seq ");
    }
  }
}
