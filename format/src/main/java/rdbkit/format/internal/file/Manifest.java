package rdbkit.format.internal.file;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.text.Words;
import rdbkit.format.io.Compression;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.OutputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;

/**
 * The list of a multi-part log's files, as Redis 7 and later keep it.
 *
 * <pre>
 * file appendonly.aof.2.base.rdb seq 2 type b
 * file appendonly.aof.2.incr.aof seq 2 type i startoffset 800
 * </pre>
 *
 * A line is pairs of words in any order, quoted as in redis.conf. Unknown pairs are ignored and not
 * written back: the known ones among them are replication offsets, which go stale.
 */
public record Manifest(List<Entry> entries) {
  public static final String SUFFIX = ".manifest";
  public static final String DEFAULT_LOG_NAME = "appendonly.aof";
  public static final String DEFAULT_DIRECTORY = "appendonlydir";
  public static final String BAD_MANIFEST = "bad-manifest";

  private static final int MAX_BYTES = 16 << 20;
  private static final int MAX_LINE_BYTES = 1024;

  /** A history file is one that a rewrite replaced and the server has yet to delete. */
  public enum Type {
    BASE('b'),
    HISTORY('h'),
    INCREMENTAL('i');

    private final char letter;

    Type(char letter) {
      this.letter = letter;
    }
  }

  /** {@code name} is a file in the manifest's directory. */
  public record Entry(String name, long sequence, Type type) {
    /** With the name that a server gives it; {@code logName} is its {@code appendfilename}. */
    public static Entry base(String logName, long sequence, boolean isRdb) {
      String ending = isRdb ? ".base.rdb" : ".base.aof";
      return new Entry(logName + "." + sequence + ending, sequence, Type.BASE);
    }

    public static Entry incremental(String logName, long sequence) {
      return new Entry(logName + "." + sequence + ".incr.aof", sequence, Type.INCREMENTAL);
    }
  }

  /** The replication offsets at which Redis 8 opened and closed a part; -1 for one not given. */
  public record Offsets(String name, long start, long end) {}

  public Manifest {
    entries = List.copyOf(entries);
  }

  /** Throws {@link DamageException} for a manifest that a server would refuse. */
  public static Manifest read(Path path) throws IOException {
    try (InputStream in = Files.newInputStream(path)) {
      return parse(in.readNBytes(MAX_BYTES + 1));
    } catch (DamageException e) {
      throw e.inFile(path.toString());
    }
  }

  public static Manifest parse(byte[] text) throws DamageException {
    if (text.length > MAX_BYTES) throw damage(0, "a manifest", "a file of more than 16 MiB");
    if (text.length == 0) throw damage(0, "a line for each part", "an empty file");
    List<Entry> entries = new ArrayList<>();
    Set<String> loaded = new HashSet<>();
    boolean hasBase = false;
    long lastSequence = 0;
    for (int start = 0, end; start < text.length; start = end + 1) {
      end = lineEnd(text, start);
      Slice line = new Slice().set(text, start, end - start);
      if (text[start] == '#') continue;
      Entry entry = parseLine(line);
      if (end == text.length) throw damage(start, "a line end", "the end of the file");
      if (entry.type == Type.BASE && hasBase) throw damage(start, "one base", "a second one");
      hasBase |= entry.type == Type.BASE;
      if (entry.type == Type.INCREMENTAL) {
        if (entry.sequence <= lastSequence) {
          throw damage(start, "a seq above " + lastSequence, Long.toString(entry.sequence));
        }
        lastSequence = entry.sequence;
      }
      if (entry.type != Type.HISTORY && !loaded.add(entry.name)) {
        throw damage(start, "each part once", Quoting.quote(Slice.utf8(entry.name)) + " again");
      }
      entries.add(entry);
    }
    return new Manifest(entries);
  }

  /** The lines of a damaged manifest that make sense by themselves. */
  static List<Entry> readableEntries(Path path) throws IOException {
    List<Entry> entries = new ArrayList<>();
    try (InputStream in = Files.newInputStream(path)) {
      byte[] text = in.readNBytes(MAX_BYTES);
      for (int start = 0, end; start < text.length; start = end + 1) {
        end = lineEnd(text, start);
        try {
          if (text[start] != '#') entries.add(parseLine(new Slice().set(text, start, end - start)));
        } catch (DamageException e) {
          // The next line may be whole.
        }
      }
    }
    return entries;
  }

  /** Of each incremental file, in order; none if the manifest is missing or damaged. */
  public static List<Offsets> offsetsIn(Path path) throws IOException {
    if (!Files.isRegularFile(path)) return List.of();
    List<Offsets> offsets = new ArrayList<>();
    try (InputStream in = Files.newInputStream(path)) {
      byte[] text = in.readNBytes(MAX_BYTES);
      for (int start = 0, end; start < text.length; start = end + 1) {
        end = lineEnd(text, start);
        if (text[start] == '#') continue;
        Slice line = new Slice().set(text, start, end - start);
        Entry entry = parseLine(line);
        if (entry.type != Type.INCREMENTAL) continue;
        Map<String, Slice> pairs = pairsOf(line);
        offsets.add(
            new Offsets(
                entry.name, offset(pairs.get("startoffset")), offset(pairs.get("endoffset"))));
      }
    } catch (DamageException e) {
      return List.of();
    }
    return offsets;
  }

  private static long offset(@Nullable Slice word) {
    return word != null && Integers.isCanonical(word) ? Integers.parse(word) : -1;
  }

  private static int lineEnd(byte[] text, int start) {
    int end = start;
    while (end < text.length && text[end] != '\n') end++;
    return end;
  }

  private static Map<String, Slice> pairsOf(Slice line) {
    List<byte[]> words = line.length() < MAX_LINE_BYTES ? Words.split(line) : null;
    Map<String, Slice> pairs = new HashMap<>();
    for (int i = 0; words != null && words.size() % 2 == 0 && i < words.size(); i += 2) {
      pairs.put(
          Slice.of(words.get(i)).toString().toLowerCase(Locale.ROOT), Slice.of(words.get(i + 1)));
    }
    return pairs;
  }

  /** The line's offset in its array is taken as its offset in the file. */
  static Entry parseLine(Slice line) throws DamageException {
    Map<String, Slice> pairs = pairsOf(line);
    Slice file = pairs.get("file");
    Slice sequence = pairs.get("seq");
    Slice letter = pairs.get("type");
    if (file == null || sequence == null || letter == null) {
      throw damage(line.offset(), "file NAME seq N type b|h|i", shown(line));
    }
    String name = file.toString();
    if (!isBareName(name)) throw damage(line.offset(), "a file name without a path", shown(file));
    if (!Integers.isCanonical(sequence) || Integers.parse(sequence) <= 0) {
      throw damage(line.offset(), "a seq of 1 or more", shown(sequence));
    }
    for (Type type : Type.values()) {
      if (letter.length() > 0 && letter.byteAt(0) == type.letter) {
        return new Entry(name, Integers.parse(sequence), type);
      }
    }
    throw damage(line.offset(), "type b, h or i", shown(letter));
  }

  /** Whether the name stays inside the directory that it is resolved in. */
  public static boolean isBareName(String name) {
    if (name.isEmpty() || name.equals(".") || name.equals("..")) return false;
    return name.indexOf('/') < 0 && name.indexOf('\\') < 0 && name.indexOf(0) < 0;
  }

  private static String shown(Slice text) {
    if (text.length() == 0) return "nothing";
    return text.byteAt(0) == 0 ? "zero bytes" : Quoting.abbreviate(text);
  }

  private static DamageException damage(long offset, String expected, String found) {
    return new DamageException(BAD_MANIFEST, offset, expected, found);
  }

  public @Nullable Entry base() {
    List<Entry> bases = ofType(Type.BASE);
    return bases.isEmpty() ? null : bases.get(0);
  }

  public List<Entry> ofType(Type type) {
    List<Entry> found = new ArrayList<>();
    for (Entry entry : entries) {
      if (entry.type == type) found.add(entry);
    }
    return found;
  }

  /** What a server loads, in its order: the base, then the incremental files. */
  public List<Entry> parts() {
    List<Entry> parts = ofType(Type.BASE);
    parts.addAll(ofType(Type.INCREMENTAL));
    return parts;
  }

  public byte[] toBytes() {
    StringBuilder text = new StringBuilder();
    for (Entry entry : entries) {
      String quoted = Quoting.quote(Slice.utf8(entry.name));
      boolean plain =
          quoted.equals('"' + entry.name + '"') && !quoted.contains(" ") && !quoted.contains("'");
      text.append("file ").append(plain ? entry.name : quoted);
      text.append(" seq ").append(entry.sequence);
      text.append(" type ").append(entry.type.letter).append('\n');
    }
    return text.toString().getBytes(StandardCharsets.UTF_8);
  }

  /** Replaces the file atomically and durably. */
  public void write(Path path, FileAccess access) throws IOException {
    try (OutputFile file = OutputFile.create(path, true, Compression.NONE, access)) {
      file.stream().write(toBytes());
      file.commit();
    }
  }
}
