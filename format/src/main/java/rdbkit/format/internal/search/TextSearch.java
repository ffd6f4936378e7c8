package rdbkit.format.internal.search;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;

/** Seeks text in one string or element of any size, through its layers. */
public final class TextSearch {
  private static final int WINDOW_BYTES = 1 << 20;

  private final Needles needles;
  private final Unpacker unpacker = new Unpacker();
  private final List<Spool> spools = new ArrayList<>();
  private final List<String> layers = new ArrayList<>();
  private final SeekableInput small = ByteInput.of(new byte[0]);
  private final Slice window = new Slice();

  public TextSearch(Needles needles) {
    this.needles = needles;
    for (int i = 0; i <= Unpacker.MAX_LAYERS; i++) spools.add(new Spool(Spool.defaultDirectory()));
  }

  public boolean finds(Slice bytes) throws IOException {
    small.reset(bytes);
    return finds(small);
  }

  public boolean finds(SeekableInput in) throws IOException {
    unpacker.startValue();
    layers.clear();
    return findsInAnyLayer(in);
  }

  /** What lay around the latest hit, from the outside in. */
  public List<String> layers() {
    return List.copyOf(layers);
  }

  /** After a search without a hit: why not all could be searched, if so. */
  public @Nullable String doubt() {
    return unpacker.doubt();
  }

  private boolean findsInAnyLayer(SeekableInput in) throws IOException {
    if (findsAsItIs(in)) return true;
    try (Spool inner = spools.get(layers.size())) {
      String layer = unpacker.unpackBlock(in, inner);
      if (layer != null && findsUnder(layer, inner)) return true;
      in.seek(0);
      while ((layer = unpacker.unpackNext(in, inner)) != null) {
        if (findsUnder(layer, inner)) return true;
      }
      return false;
    }
  }

  private boolean findsUnder(String layer, Spool content) throws IOException {
    if (layers.size() == Unpacker.MAX_LAYERS) {
      unpacker.noteTooDeep();
      return false;
    }
    layers.add(layer);
    if (findsInAnyLayer(content.read())) return true;
    layers.remove(layers.size() - 1);
    return false;
  }

  private boolean findsAsItIs(SeekableInput in) throws IOException {
    for (long start = 0; start < in.size(); start += WINDOW_BYTES) {
      in.seek(start);
      int length = (int) Math.min(in.size() - start, (long) WINDOW_BYTES + needles.reach());
      if (needles.areIn(in.read(window, length))) return true;
    }
    return false;
  }
}
