package rdbkit.format.rdb.write;

import java.io.IOException;
import rdbkit.format.internal.encoding.Listpack;
import rdbkit.format.internal.encoding.ListpackBuilder;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.rdb.Primitives;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ValueType;
import rdbkit.format.target.WriteOptions;

/** A list: a quicklist of listpacks from RDB 10 on, and element by element before. */
final class ListEncoder extends Encoder {
  /** What {@code list-max-listpack-size} allows by default. */
  private static final int NODE_BYTES = 8 * 1024;

  /** Spares a second copy of a huge element. */
  private static final int LARGEST_PACKED_ELEMENT = 1024 * 1024;

  private static final int PLAIN_NODE = 1;
  private static final int PACKED_NODE = 2;

  private final boolean inNodes;
  private final ListpackBuilder node = new ListpackBuilder();
  private final Slice view = new Slice();

  ListEncoder(WriteOptions options, Primitives primitives, Spool body) {
    super(options, primitives, body);
    inNodes = target.hasRedisRdb(10);
  }

  @Override
  void start(ValueType type) throws IOException {
    super.start(type);
    node.clear();
  }

  @Override
  public boolean packed(Encoding encoding, Slice bytes, int size) throws IOException {
    if (!inNodes || encoding != Encoding.LISTPACK) return false;
    endNode();
    if (size > 0) writeNode(PACKED_NODE, bytes);
    return true;
  }

  @Override
  public void element(Slice element) throws IOException {
    if (!inNodes) {
      primitives.writeString(body, element);
      count++;
      return;
    }
    if (element.length() > NODE_BYTES - node.byteCount() - 10) endNode();
    // A plain node has no back-length for servers to disagree on.
    if (element.length() > LARGEST_PACKED_ELEMENT || Listpack.isAmbiguous(element.length())) {
      writeNode(PLAIN_NODE, element);
    } else {
      node.add(element);
    }
  }

  private void endNode() throws IOException {
    if (node.count() == 0) return;
    writeNode(PACKED_NODE, node.build(view));
    node.clear();
  }

  private void writeNode(int container, Slice bytes) throws IOException {
    body.write(container);
    primitives.writeString(body, bytes);
    count++;
  }

  @Override
  int finish(KeyRecord key) throws IOException {
    endNode();
    if (count == 0) return NOTHING;
    return inNodes ? Codes.LIST_QUICKLIST_2 : Codes.LIST;
  }
}
