package rdbkit.format.internal.salvage.aof;

import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.aof.FileBytes;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;

/**
 * Tells the names of modules' commands and renamed ones, which a suitable server loads, from names
 * that damage has garbled, which stop every server.
 */
public final class UnknownNames {
  private static final int MAX_NAMES = 4096;
  private static final int MAX_COUNTED_BYTES = 32;
  private static final int MAX_GARBLED_BYTES = 2;

  private final FileBytes bytes;
  private final Map<Bytes, Boolean> verdicts = new HashMap<>();
  private @Nullable Map<Bytes, Integer> census;

  UnknownNames(FileBytes bytes) {
    this.bytes = bytes;
  }

  /** Whether damage is the likely source of an unknown name that a log holds only once. */
  public static boolean looksGarbled(Slice name) {
    if (!isWord(name)) return true;
    if (looksChosen(name.toString())) return false;
    for (CommandSpec known : CommandCatalogue.all()) {
      if (known.name().length() != name.length()) continue;
      int differing = 0;
      for (int i = 0; i < name.length(); i++) {
        if ((name.byteAt(i) | 0x20) != known.name().charAt(i)) differing++;
      }
      if (differing <= MAX_GARBLED_BYTES && EntryJudge.isLoggable(known)) return true;
    }
    return false;
  }

  /**
   * Names such as {@code TS.ADD} and {@code del_x} are near to known ones, yet someone's choice.
   */
  private static boolean looksChosen(String name) {
    String[] words = name.split("[._-]", -1);
    return words.length == 2
        && !words[0].isEmpty()
        && !words[1].isEmpty()
        && (CommandCatalogue.find(words[0]) != null
            || (name.contains(".") && words[0].length() > 1 && words[1].length() > 2));
  }

  /** By convention they are named like {@code JSON.SET}. */
  static boolean isModuleCommand(Slice name) {
    return name.toString().indexOf('.') > 0;
  }

  /** Damage does not strike twice in the same way, so a name that recurs is meant. */
  boolean isPlausible(Slice name) throws IOException {
    if (!isWord(name)) return false;
    Bytes key = name.toBytes();
    Boolean verdict = verdicts.get(key);
    if (verdict == null) {
      verdict = !looksGarbled(name) || census().getOrDefault(key, 0) > 1;
      if (verdicts.size() < MAX_NAMES) verdicts.put(key, verdict);
    }
    return verdict;
  }

  private static boolean isWord(Slice name) {
    for (int i = 0; i < name.length(); i++) {
      if (name.byteAt(i) <= ' ' || name.byteAt(i) == 0x7f) return false;
    }
    return name.length() > 0;
  }

  private Map<Bytes, Integer> census() throws IOException {
    if (census != null) return census;
    Map<Bytes, Integer> counts = new HashMap<>();
    long size = bytes.size;
    for (long at = bytes.nextMarker(0, size); at < size; at = bytes.nextMarker(at + 1, size)) {
      long header = bytes.header(at, '*');
      long start = header < 0 ? -1 : bytes.header(header, '$');
      if (start < 0 || bytes.number > MAX_COUNTED_BYTES) continue;
      Bytes name = Bytes.wrap(bytes.read(start, (int) bytes.number));
      boolean hasRoom = counts.size() < MAX_NAMES || counts.containsKey(name);
      if (hasRoom && CommandCatalogue.find(name.slice()) == null) {
        counts.merge(name, 1, Integer::sum);
      }
    }
    census = counts;
    return counts;
  }
}
