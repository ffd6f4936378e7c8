package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.io.OutputStream;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.RdbVersion;

/**
 * The hash templates of a damaged RDB 15, found ahead of salvage, whose readers start anywhere. A
 * server writes them all before its first database.
 */
public final class FileTemplates {
  /** How far past damage the rest of them are looked for. */
  private static final int SEARCH_BYTES = 1 << 20;

  private final Map<Long, List<Slice>> names = new HashMap<>();

  /** The end of each one's record, by its start. */
  private final NavigableMap<Long, Long> ranges = new TreeMap<>();

  private FileTemplates() {}

  /** Moves {@code in}. */
  public static FileTemplates of(SeekableInput in, RdbVersion version) throws IOException {
    FileTemplates found = new FileTemplates();
    if (version.dialect() != Dialect.REDIS || version.number() < RdbType.HASH_TEMPLATE.since())
      return found;
    in.seek(Math.min(in.size(), RdbVersion.HEADER_BYTES));
    if (found.readToFirstDatabase(in, version)) return found;
    // Damage came first. It may have changed the last one's end, and with it every such hash.
    long from = found.ranges.isEmpty() ? RdbVersion.HEADER_BYTES : found.ranges.lastKey() + 1;
    if (!found.ranges.isEmpty()) found.forgetLastUnlessFollowed(in);
    for (long at = from; at < Math.min(in.size(), from + SEARCH_BYTES); at++) {
      in.seek(at);
      if (in.peek() != Opcode.REDIS_HASH_TEMPLATE) continue;
      FileTemplates rest = new FileTemplates();
      if (rest.readToFirstDatabase(in, version)
          && Collections.disjoint(rest.names.keySet(), found.names.keySet())) {
        found.names.putAll(rest.names);
        found.ranges.putAll(rest.ranges);
        break;
      }
      // Trying again inside a long run would take quadratic time.
      if (rest.ranges.size() > 2) at = rest.ranges.lastKey();
    }
    return found;
  }

  /** Says whether nothing but whole records led there. */
  private boolean readToFirstDatabase(SeekableInput in, RdbVersion version) throws IOException {
    RecordReader reader = new RecordReader(in, version);
    reader.setGuessing(true);
    reader.templates().define(names);
    try {
      while (true) {
        long start = in.position();
        int kind = reader.read((key, value) -> {});
        if (kind == Opcode.REDIS_HASH_TEMPLATE) ranges.put(start, in.position());
        if (kind == Opcode.SELECT_DB) return in.peek() == Opcode.RESIZE_DB;
        if (kind == RecordReader.KEY || kind == Opcode.EOF) return false;
      }
    } catch (DamageException | UnsupportedFormatException e) {
      return false;
    }
  }

  private void forgetLastUnlessFollowed(SeekableInput in) throws IOException {
    in.seek(ranges.lastEntry().getValue());
    if (in.peek() == Opcode.REDIS_HASH_TEMPLATE || in.peek() == Opcode.SELECT_DB) return;
    in.seek(ranges.pollLastEntry().getKey() + 1);
    names.remove(new RdbInput(in).readLength());
  }

  public boolean isEmpty() {
    return ranges.isEmpty();
  }

  public void copyTo(OutputStream out, SeekableInput in) throws IOException {
    for (Map.Entry<Long, Long> range : ranges.entrySet()) {
      in.seek(range.getKey());
      in.transferTo(out, range.getValue() - range.getKey());
    }
  }

  /** Has the reader take field names from these, and no template but these for a record. */
  public void lendTo(RecordReader reader) {
    reader.templates().fix(names, ranges.keySet());
  }
}
