package rdbkit.cli.memory;

import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.IntsetReader;
import rdbkit.format.internal.encoding.Listpack;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;

/**
 * Estimates one key after another, without allocating: {@link #start}, read the value into it, then
 * {@link #finish}.
 *
 * <p>A server chooses each encoding anew as it loads, by its own limits. The defaults are assumed,
 * except that the writer's must have allowed whatever it saved packed. Whether a collection stays
 * packed is only known at its end, so both sizes are added up until one is ruled out.
 */
public final class KeySizer implements ValueSink {
  private static final int SHARED_INTEGERS = 10_000;
  private static final int MAX_PACKED_FIELDS = 512;
  private static final int MAX_PACKED_MEMBERS = 128;
  private static final int MAX_INTSET_MEMBERS = 512;
  private static final int MAX_PACKED_LENGTH = 64;
  private static final int MAX_LIST_NODE_BYTES = 8192;
  private static final int EXPIRING_LISTPACK_HEADER = 32;
  private static final int LINKED_NODE = 24;
  private static final int ARRAY_HEADER = 96;
  private static final int MAX_INLINE_ARRAY_ELEMENT = 7;

  private final MemoryModel model;
  private final boolean forWriter;
  private final StreamSize stream;
  private ValueType type = ValueType.STRING;
  private long elements;

  /** A string's length, or the bytes of a value that is only known as bytes. */
  private long length;

  private boolean integer;
  private boolean smallInteger;

  /** What is already known to be allocated. */
  private long settledBytes;

  private boolean savedPacked;
  private boolean mayStayPacked;
  private long packedBytes;
  private double tableBytes;
  private long expiringElements;

  /** How many fields a hash had when a long one made it a table; -1 if none did. */
  private long fieldsBeforeTable;

  private int intsetWidth;
  private long listNodes;
  private long largestListNode;
  private long moduleId;

  /** {@code forWriter} says that the model is of the server that wrote the source. */
  public KeySizer(MemoryModel model, boolean forWriter) {
    this.model = model;
    this.forWriter = forWriter;
    stream = new StreamSize(model);
  }

  public void start(KeyRecord key) {
    if (type != key.type()) type = key.type();
    elements = 0;
    length = 0;
    integer = false;
    if (type == ValueType.STRING) return;
    settledBytes = 0;
    savedPacked =
        switch (key.encoding()) {
          case LISTPACK, LISTPACKEX, ZIPLIST, INTSET -> true;
          default -> false;
        };
    mayStayPacked = type != ValueType.SET || model.hasListpackSetsAndLists();
    packedBytes = Listpack.EMPTY_BYTES;
    tableBytes = 0;
    expiringElements = 0;
    fieldsBeforeTable = -1;
    intsetWidth = Short.BYTES;
    listNodes = 0;
    largestListNode = 0;
    if (type == ValueType.STREAM) stream.clear();
  }

  /** The bytes of the key and its value, without their share of the database's tables. */
  public long finish(KeyRecord key) {
    int nameLength = key.name().length();
    if (type != ValueType.STRING) return model.key(nameLength, key.expires()) + valueBytes();
    if (!integer) return model.keyWithString(nameLength, key.expires(), length);
    // Under an LRU or LFU policy every key needs its own object to hold its access time.
    boolean tracked = key.idleSeconds() >= 0 || key.frequency() >= 0;
    return smallInteger && !tracked
        ? model.keyWithSharedInteger(nameLength, key.expires())
        : model.key(nameLength, key.expires());
  }

  /** The elements, members, fields or entries of the last value; 0 if it has no such parts. */
  public long elements() {
    return elements;
  }

  /** How many fields or members of the last value have an expiry of their own. */
  public long expiringElements() {
    return type == ValueType.STRING ? 0 : expiringElements;
  }

  /** The module type of the last value that had one. */
  public long moduleId() {
    return moduleId;
  }

  private long valueBytes() {
    return switch (type) {
      case LIST -> listBytes();
      case SET -> settledBytes > 0 ? settledBytes : setBytes();
      case HASH -> settledBytes > 0 ? settledBytes : hashBytes();
      case ZSET -> settledBytes > 0 ? settledBytes : sortedSetBytes();
      case STREAM -> stream.finish();
      case ARRAY -> ARRAY_HEADER + settledBytes;
      // Only the module knows its layout: the saved form is the one measure at hand.
      case STRING, MODULE, OPAQUE -> model.allocate(length);
    };
  }

  private long listBytes() {
    if (!model.hasQuicklists()) {
      return mayStayPacked && elements <= MAX_PACKED_FIELDS
          ? model.packed(packedBytes)
          : 6 * Long.BYTES + Math.round(tableBytes);
    }
    closeListNode();
    boolean bare =
        model.hasListpackSetsAndLists() && listNodes == 1 && largestListNode <= MAX_LIST_NODE_BYTES;
    return bare ? settledBytes : settledBytes + model.quicklist(listNodes);
  }

  private long setBytes() {
    if (intsetWidth > 0 && elements <= MAX_INTSET_MEMBERS) {
      return model.allocate(IntsetReader.HEADER_BYTES + elements * intsetWidth);
    }
    if (mayStayPacked) return model.packed(packedBytes);
    return model.setTable(elements)
        + Math.round(tableBytes)
        + model.fieldExpiryIndex(elements, expiringElements);
  }

  private long hashBytes() {
    if (mayStayPacked && expiringElements == 0) return model.packed(packedBytes);
    if (mayStayPacked && model.hasListpacksWithExpiry()) {
      long times =
          expiringElements * Listpack.entryBytes(Long.MAX_VALUE)
              + (elements - expiringElements) * Listpack.entryBytes(0);
      return EXPIRING_LISTPACK_HEADER + model.packed(packedBytes + times);
    }
    boolean converted = fieldsBeforeTable >= 0 && expiringElements == 0;
    return model.hashTable(elements)
        + (converted ? model.outgrownHashTable(elements, fieldsBeforeTable) : 0)
        + Math.round(tableBytes)
        + model.fieldExpiryIndex(elements, expiringElements);
  }

  private long sortedSetBytes() {
    return mayStayPacked
        ? model.packed(packedBytes)
        : model.skiplist(elements) + Math.round(tableBytes);
  }

  @Override
  public void begin(long size) {
    if (type == ValueType.STRING || type == ValueType.LIST) return;
    if (size > maxPackedElements()) mayStayPacked = false;
    if (size > MAX_INTSET_MEMBERS) intsetWidth = 0;
  }

  /** A string short enough to be an integer must be seen, since those are stored as numbers. */
  @Override
  public boolean lengthAlone(long byteCount) {
    if (byteCount <= Integers.MAX_LENGTH) return false;
    length = byteCount;
    return true;
  }

  @Override
  public void part(Slice bytes) {
    integer = length == 0 && bytes.length() <= Integers.MAX_LENGTH && Integers.isCanonical(bytes);
    if (integer) smallInteger = Long.compareUnsigned(Integers.parse(bytes), SHARED_INTEGERS) < 0;
    length += bytes.length();
  }

  /** A server keeps a saved listpack unless it has too many entries; it ignores their lengths. */
  @Override
  public boolean packed(Encoding encoding, Slice bytes, int size) {
    if (type == ValueType.LIST) {
      if (!model.hasQuicklists()) return false;
      closeListNode();
      addListNode(bytes.length());
    } else if (encoding == Encoding.INTSET) {
      if (size > MAX_INTSET_MEMBERS && !forWriter) return false;
      settledBytes = model.allocate(bytes.length());
    } else {
      if (!mayStayPacked || size > maxPackedElements()) return false;
      settledBytes = model.packed(bytes.length());
    }
    elements += size;
    return true;
  }

  @Override
  public void element(Slice element) {
    elements++;
    int entryBytes = Listpack.entryBytes(element);
    if (!model.hasQuicklists()) {
      mayStayPacked &= element.length() <= MAX_PACKED_LENGTH;
      tableBytes += model.allocate(LINKED_NODE) + model.element(element.length());
    } else if (packedBytes + entryBytes > MAX_LIST_NODE_BYTES) {
      closeListNode();
    }
    packedBytes += entryBytes;
  }

  @Override
  public void member(Slice member, long expiresAtMillis) {
    elements++;
    tableBytes += model.element(member.length());
    pack(member);
    if (expiresAtMillis != KeyRecord.NO_EXPIRY) expiringElements++;
    if (intsetWidth > 0) intsetWidth = widthWith(member);
  }

  @Override
  public void scored(Slice member, double score) {
    elements++;
    tableBytes += model.skiplistMember(member.length());
    pack(member);
    if (!mayStayPacked) return;
    long whole = (long) score;
    packedBytes +=
        (double) whole == score ? Listpack.entryBytes(whole) : Doubles.format(score).length() + 2;
  }

  @Override
  public void field(Slice name, Slice value, long expiresAtMillis) {
    elements++;
    boolean expires = expiresAtMillis != KeyRecord.NO_EXPIRY;
    if (expires) expiringElements++;
    tableBytes += model.hashField(name.length(), value.length(), expires);
    if (!mayStayPacked) return;
    pack(name);
    pack(value);
    if (!mayStayPacked) fieldsBeforeTable = elements - 1;
  }

  @Override
  public void arrayElement(long index, Slice element) {
    elements++;
    boolean inline = element.length() <= MAX_INLINE_ARRAY_ELEMENT || Integers.isCanonical(element);
    settledBytes += Long.BYTES + (inline ? 0 : model.string(element.length()));
  }

  @Override
  public boolean streamNode(StreamId master, Slice listpack, int entryCount) {
    elements += entryCount;
    stream.node(master, listpack.length());
    return true;
  }

  @Override
  public void streamEntry(long millis, long sequence, int fieldCount) {
    elements++;
    stream.entry(millis, sequence);
  }

  @Override
  public void streamField(Slice name, Slice value) {
    stream.field(name, value);
  }

  @Override
  public void streamState(StreamState state) {
    stream.state(state);
  }

  @Override
  public void module(long moduleId) {
    this.moduleId = moduleId;
  }

  private void pack(Slice text) {
    if (!mayStayPacked) return;
    mayStayPacked =
        (savedPacked || text.length() <= MAX_PACKED_LENGTH) && elements <= maxPackedElements();
    packedBytes += Listpack.entryBytes(text);
  }

  private int maxPackedElements() {
    if (forWriter && savedPacked) return Integer.MAX_VALUE;
    return type == ValueType.HASH ? MAX_PACKED_FIELDS : MAX_PACKED_MEMBERS;
  }

  /** The bytes for each member of an intset that also holds this one, or 0 if none can. */
  private int widthWith(Slice member) {
    if (!Integers.isCanonical(member)) return 0;
    long value = Integers.parse(member);
    int width = value == (short) value ? Short.BYTES : value == (int) value ? 4 : Long.BYTES;
    return Math.max(intsetWidth, width);
  }

  private void closeListNode() {
    if (packedBytes > Listpack.EMPTY_BYTES) addListNode(packedBytes);
    packedBytes = Listpack.EMPTY_BYTES;
  }

  private void addListNode(long listpackBytes) {
    listNodes++;
    largestListNode = Math.max(largestListNode, listpackBytes);
    settledBytes += model.packed(listpackBytes);
  }
}
