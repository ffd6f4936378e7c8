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
  private final Needles distinctive;
  private final int fewestBytes;
  private final Unpacker unpacker = new Unpacker();
  private final List<Spool> spools = new ArrayList<>();
  private final List<String> layers = new ArrayList<>();
  private final SeekableInput small = ByteInput.of(new byte[0]);
  private final Slice window = new Slice();

  public TextSearch(Needles needles) {
    this.needles = needles;
    distinctive = needles.distinctive();
    fewestBytes = distinctive.fewestBytes();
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
    return findsAsItIs(needles, in) || findsInPacked(in) || findsInBase64(in);
  }

  /** Most runs are no base64 and decode to noise, so only a magic at the start is followed up. */
  private boolean findsInBase64(SeekableInput in) throws IOException {
    if (layers.size() == Unpacker.MAX_LAYERS) return false;
    try (Spool inner = spools.get(layers.size())) {
      layers.add("base64");
      for (Base64Run run = Base64Run.find(in, 0);
          run != null;
          run = Base64Run.find(in, run.end())) {
        run.decode(in, 0, inner);
        SeekableInput decoded = inner.read();
        if (unpacker.isAtFrame(decoded) && findsInPacked(decoded)) return true;
        for (int skipped = 0;
            skipped < Base64Run.GROUP_DIGITS && run.byteCount() >= fewestBytes;
            skipped++) {
          if (skipped > 0) run.decode(in, skipped, inner);
          decoded = inner.read();
          if (findsAsItIs(distinctive, decoded) || findsInBase64(decoded)) return true;
        }
      }
      layers.remove(layers.size() - 1);
      return false;
    }
  }

  private boolean findsInPacked(SeekableInput in) throws IOException {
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

  private boolean findsAsItIs(Needles sought, SeekableInput in) throws IOException {
    for (long start = 0; start < in.size(); start += WINDOW_BYTES) {
      in.seek(start);
      int length = (int) Math.min(in.size() - start, (long) WINDOW_BYTES + sought.reach());
      if (sought.areIn(in.read(window, length))) return true;
    }
    return false;
  }
}
