package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.ListpackReader;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ValueSink;

/**
 * Reads RDB 15's hashes that store only their values. In a file the field names stand once, in a
 * template record before the keys; in a DUMP payload they come with the value.
 */
final class TemplateHashes {
  private static final String BAD_TEMPLATE = "bad-template";

  /** A server refuses field names in any other. */
  private static final Comparator<Slice> SERVER_ORDER =
      Comparator.comparingInt(Slice::length)
          .thenComparing(Slice::toByteArray, Arrays::compareUnsigned);

  private final Decoding decoding;
  private final RdbInput input;
  private Map<Long, List<Slice>> templates = new HashMap<>();

  /** Where the file's templates start, if all are known already. */
  private @Nullable Set<Long> fixedStarts;

  private final RdbInput.Holder value = new RdbInput.Holder();
  private final byte[] digits = new byte[Integers.MAX_LENGTH];

  TemplateHashes(Decoding decoding) {
    this.decoding = decoding;
    this.input = decoding.input;
  }

  /** Those that are read from now on go into {@code table}. */
  void define(Map<Long, List<Slice>> table) {
    templates = table;
  }

  void fix(Map<Long, List<Slice>> table, Set<Long> starts) {
    templates = table;
    fixedStarts = starts;
  }

  /** After its opcode. */
  void readTemplate() throws IOException {
    long offset = input.in.position();
    if (fixedStarts != null && !fixedStarts.contains(offset - 1))
      throw new DamageException(BAD_TEMPLATE, offset, "a whole template before the keys", "none");
    long id = input.readLength();
    List<Slice> names = readNames(false);
    if (fixedStarts == null && templates.putIfAbsent(id, names) != null) {
      throw new DamageException(
          BAD_TEMPLATE, offset, "each template once", "number " + id + " again");
    }
  }

  void read(RdbType type, ValueSink sink) throws IOException {
    long offset = input.in.position();
    switch (type) {
      case HASH_TEMPLATE -> readValues(template(input.readLength(), offset), sink);
      case HASH_NAMES_AND_VALUES -> readValues(readOwnNames(), sink);
      case HASH_NAMES_AND_LISTPACK -> readPackedValues(readOwnNames(), sink);
      case HASH_TEMPLATE_LISTPACK -> readPackedValues(null, sink);
      default -> throw new IllegalArgumentException(type + " has no template");
    }
  }

  private void readValues(List<Slice> names, ValueSink sink) throws IOException {
    sink.begin(names.size());
    for (Slice name : names) sink.field(name, input.readString(value), KeyRecord.NO_EXPIRY);
  }

  private void readPackedValues(@Nullable List<Slice> ownNames, ValueSink sink) throws IOException {
    Slice bytes = decoding.readPacked(true);
    ListpackReader entries = decoding.listpack;
    try {
      entries.open(bytes);
      long id = entries.expectInteger("a template number");
      List<Slice> names = ownNames == null ? template(id, entries.entryOffset()) : ownNames;
      sink.begin(names.size());
      for (Slice name : names) {
        entries.expect("a value for each field of the template");
        sink.field(name, entries.text(value.view, digits), KeyRecord.NO_EXPIRY);
      }
      if (entries.next())
        throw new DamageException(
            BAD_TEMPLATE, entries.entryOffset(), names.size() + " values", "more");
    } catch (DamageException e) {
      throw decoding.inFile(e);
    }
  }

  private List<Slice> template(long id, long offset) throws DamageException {
    List<Slice> names = templates.get(id);
    if (names == null)
      throw new DamageException(
          BAD_TEMPLATE, offset, "the number of an earlier template", Long.toString(id));
    return names;
  }

  private List<Slice> readOwnNames() throws IOException {
    return readNames(input.readLength(BAD_TEMPLATE, "a field list format", 0, 1) == 0);
  }

  private List<Slice> readNames(boolean packed) throws IOException {
    long offset = input.in.position();
    List<Slice> names = new ArrayList<>();
    if (packed) {
      Slice bytes = decoding.readPacked(true);
      ListpackReader entries = decoding.listpack;
      try {
        entries.open(bytes);
        while (entries.next()) names.add(entries.text(value.view, digits).toBytes().slice());
      } catch (DamageException e) {
        throw decoding.inFile(e);
      }
    } else {
      for (long left = input.readCount(); left > 0; left--) names.add(input.readBytes().slice());
    }
    if (names.isEmpty())
      throw new DamageException(BAD_TEMPLATE, offset, "at least one field name", "none");
    for (int i = 1; i < names.size(); i++) {
      if (SERVER_ORDER.compare(names.get(i - 1), names.get(i)) >= 0) {
        throw new DamageException(
            BAD_TEMPLATE, offset, "field names in rising order", Quoting.abbreviate(names.get(i)));
      }
    }
    return names;
  }
}
