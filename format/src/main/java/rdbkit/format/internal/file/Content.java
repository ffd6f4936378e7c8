package rdbkit.format.internal.file;

import java.io.IOException;
import java.nio.file.Path;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Slice;
import rdbkit.format.rdb.RdbReader;

/** What a file holds, told from its first bytes. */
public enum Content {
  EMPTY,
  /** An RDB. Only its end tells whether it is the preamble of a log. */
  SNAPSHOT,
  /** A log without a preamble. */
  COMMANDS,
  MANIFEST,
  JSON_LINES,
  UNKNOWN;

  private static final int PROBE_BYTES = 4096;

  /** Consumes nothing. */
  public static Content of(ByteInput in) throws IOException {
    int first = in.peek();
    if (first < 0) return EMPTY;
    if (RdbReader.startsAt(in)) return SNAPSHOT;
    if (first == '*' || in.startsWith("#TS:")) return COMMANDS;
    if (first == '{') return JSON_LINES;
    in.request(PROBE_BYTES);
    byte[] bytes = in.buffer();
    int limit = in.cursor() + Math.min(in.buffered(), PROBE_BYTES);
    for (int start = in.cursor(), end; start < limit; start = end + 1) {
      end = start;
      while (end < limit && bytes[end] != '\n') end++;
      if (bytes[start] == '*') return COMMANDS;
      if (bytes[start] == '#') continue;
      return isManifestLine(new Slice().set(bytes, start, end - start)) ? MANIFEST : UNKNOWN;
    }
    return COMMANDS;
  }

  /** Broken compression counts as unknown content; reading the file reports it. */
  public static Content of(Path file) throws IOException {
    try (InputFile input = InputFile.open(file)) {
      return of(input.bytes());
    } catch (DamageException e) {
      return UNKNOWN;
    }
  }

  private static boolean isManifestLine(Slice line) {
    try {
      Manifest.parseLine(line);
      return true;
    } catch (DamageException e) {
      return line.toString().startsWith("file ") && line.toString().contains(" seq ");
    }
  }
}
