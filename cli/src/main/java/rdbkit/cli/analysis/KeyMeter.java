package rdbkit.cli.analysis;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.memory.Allocator;
import rdbkit.cli.memory.KeySizer;
import rdbkit.cli.memory.MemoryModel;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.record.Value;

/**
 * The base of sinks that size keys. It notes what the source says about itself, and by the first
 * key knows from that which server to estimate for.
 */
public abstract class KeyMeter implements RecordSink {
  private final Provenance provenance = new Provenance();
  private final @Nullable ServerVersion target;
  private final @Nullable Allocator allocator;
  private @Nullable MemoryModel model;
  private @Nullable KeySizer sizer;

  /** Without a {@code target}, estimates are for the server that wrote the source. */
  protected KeyMeter(@Nullable ServerVersion target, @Nullable Allocator allocator) {
    this.target = target;
    this.allocator = allocator;
  }

  @Override
  public final void begin(RdbVersion version) {
    provenance.begin(version);
  }

  @Override
  public final void aux(Slice name, Slice value) {
    provenance.aux(name, value);
  }

  @Override
  public final void function(Slice code) {
    provenance.function(code);
  }

  @Override
  public final void moduleAux(long moduleId, boolean afterKeys, Value value) throws IOException {
    provenance.module(ModuleId.name(moduleId), 0);
  }

  public final Provenance provenance() {
    return provenance;
  }

  public final MemoryModel model() {
    if (model == null) {
      model = new MemoryModel(target != null ? target : provenance.likelyServer(), allocator);
    }
    return model;
  }

  protected final KeySizer sizer() {
    if (sizer == null) sizer = newSizer();
    return sizer;
  }

  /** One that gives the same estimates, for another thread. */
  final KeySizer newSizer() {
    return new KeySizer(model(), target == null);
  }

  final void sizeLike(KeyMeter other) {
    sizer = other.newSizer();
  }
}
