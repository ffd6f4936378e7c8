package rdbkit.format.stage;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.rdb.KeySet;
import rdbkit.format.internal.stage.KeyRouter;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.target.Loss;

/**
 * Joins several sources into one dataset, in which the first to bring a key keeps it. It remembers
 * a fingerprint of each key, at up to 14 bytes a key. Libraries and module data that every shard of
 * a cluster holds alike are written once.
 */
public final class Merge {
  /**
   * Hears of what a later source holds again. Returning leaves that out; throwing ends the merge.
   */
  @FunctionalInterface
  public interface Conflicts {
    /** {@code what} is, for example, {@code the key db 0 "user:7"}. */
    void found(Supplier<String> what) throws IOException;
  }

  private final RecordSink out;
  private final @Nullable RdbVersion version;
  private final Conflicts conflicts;
  private final KeySet keys = new KeySet();
  private final Map<String, Bytes> others = new HashMap<>();
  private final List<HeldModuleAux> afterAllKeys = new ArrayList<>();
  private int sourceCount;

  /** Without a {@code version}, the result has that of the first source. */
  public Merge(RecordSink out, @Nullable RdbVersion version, Conflicts conflicts) {
    this.out = out;
    this.version = version;
    this.conflicts = conflicts;
  }

  /** The sink to read one more source into. */
  public RecordSink nextSource() {
    return new Input(sourceCount++ == 0);
  }

  /** Follows the last source. */
  public void end() throws IOException {
    for (HeldModuleAux aux : afterAllKeys) aux.writeTo(out);
    out.end();
  }

  private boolean isNew(String what, Bytes content) throws IOException {
    Bytes earlier = others.putIfAbsent(what, content);
    if (earlier != null && !earlier.equals(content)) conflicts.found(() -> what);
    return earlier == null;
  }

  private final class Input extends KeyRouter {
    private final boolean isFirst;

    Input(boolean isFirst) {
      super(out);
      this.isFirst = isFirst;
    }

    @Override
    public void begin(RdbVersion own) throws IOException {
      if (isFirst) super.begin(version == null ? own : version);
    }

    /** Cached scripts are the one kind of aux field that is data and not a note about its file. */
    @Override
    protected void datasetAux(Slice name, Slice value) throws IOException {
      boolean isScript = name.toString().equals("lua");
      if (isScript ? others.put("script " + value, value.toBytes()) == null : isFirst)
        super.datasetAux(name, value);
    }

    @Override
    public void function(Slice code) throws IOException {
      if (isNew("the function library " + Loss.ofFunction(code).place(), code.toBytes()))
        super.function(code);
    }

    @Override
    public void moduleAux(long moduleId, boolean afterKeys, Value value) throws IOException {
      HeldModuleAux aux = HeldModuleAux.of(moduleId, afterKeys, value);
      String what =
          "the data of the module "
              + ModuleId.name(moduleId)
              + (afterKeys ? " after" : " before")
              + " the keys";
      if (!isNew(what, aux.items())) return;
      if (afterKeys) {
        afterAllKeys.add(aux);
      } else {
        aux.writeTo(out);
      }
    }

    @Override
    protected @Nullable RecordSink route(KeyRecord key) throws IOException {
      if (keys.add(key.db(), key.name())) return out;
      conflicts.found(() -> "the key db " + key.db() + " " + Quoting.abbreviate(key.name()));
      return null;
    }

    @Override
    public void end() {}
  }
}
