package rdbkit.cli.select;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.analysis.KeyAppraisal;
import rdbkit.format.internal.record.ForwardingLane;
import rdbkit.format.internal.record.PassingLane;
import rdbkit.format.internal.search.Needles;
import rdbkit.format.internal.search.ValueSearch;
import rdbkit.format.internal.stage.ForwardingValueSink;
import rdbkit.format.internal.stage.HeldValue;
import rdbkit.format.internal.stage.KeyRouter;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;
import rdbkit.format.target.Loss;

/**
 * Applies {@link ValueFilters} to one source. A value is held, and judged before it is passed on.
 */
final class ValueStage extends KeyRouter {
  private final ValueFilters filters;
  private final KeyAppraisal appraisal;
  private final RecordSink next;
  private final @Nullable ValueSearch wanted;
  private final @Nullable ValueSearch unwanted;
  private final HeldValue held = new HeldValue();
  private boolean isKept;

  ValueStage(
      ValueFilters filters, @Nullable Needles wanted, KeyAppraisal appraisal, RecordSink next) {
    super(next);
    this.filters = filters;
    this.appraisal = appraisal;
    this.next = next;
    this.wanted = wanted == null ? null : new ValueSearch(wanted);
    unwanted = filters.unwanted == null ? null : new ValueSearch(filters.unwanted);
  }

  @Override
  public void begin(RdbVersion version) throws IOException {
    appraisal.begin(version);
    super.begin(version);
  }

  /** Before Redis 7, scripts are among these. */
  @Override
  protected void datasetAux(Slice name, Slice value) throws IOException {
    appraisal.aux(name, value);
    if (!name.toString().equals("lua") || mayStay(value, "a cached script"))
      super.datasetAux(name, value);
  }

  @Override
  public void function(Slice code) throws IOException {
    if (mayStay(
        code, "the function library " + Quoting.abbreviate(Loss.ofFunction(code).name().slice())))
      super.function(code);
  }

  /** A search index, for one, may hold what its keys held. */
  @Override
  public void moduleAux(long moduleId, boolean afterKeys, Value value) throws IOException {
    if (unwanted == null) {
      super.moduleAux(moduleId, afterKeys, value);
      return;
    }
    try (held) {
      Value data = held.hold(value);
      KeyRecord asKey = new KeyRecord().reset(0, new Slice(), ValueType.MODULE);
      if (unwanted.finds(asKey, data, null) || unwanted.doubt() != null) {
        filters.remains.add("data of the module " + ModuleId.name(moduleId) + " outside keys");
        if (!keepsInDoubt()) return;
      }
      super.moduleAux(moduleId, afterKeys, data);
    }
  }

  private boolean mayStay(Slice text, String what) {
    if (filters.unwanted == null || !filters.unwanted.areIn(text)) return true;
    filters.remains.add(what);
    return keepsInDoubt();
  }

  private boolean keepsInDoubt() {
    return filters.onDoubt == ValueFilters.OnDoubt.KEEP;
  }

  /** A server would size its tables for keys that may never come. */
  @Override
  public void databaseSize(int db, long keyCount, long expiringKeyCount) {}

  @Override
  protected @Nullable RecordSink route(KeyRecord key) {
    return isKept ? next : null;
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    isKept = filters.keepsExpiry(key);
    if (!isKept || (wanted == null && unwanted == null && filters.minMemoryBytes == 0)) {
      super.key(key, value);
      return;
    }
    try (held) {
      Value kept = held.hold(value);
      isKept = isLargeEnough(key, kept) && passesSearches(key, kept);
      // A stream's nodes still have the bytes of deleted entries, so an erasure builds them anew.
      boolean rebuilds = unwanted != null && key.type() == ValueType.STREAM;
      super.key(key, rebuilds ? sink -> kept.read(new ForwardingValueSink(sink)) : kept);
    }
  }

  /** A key in doubt is left to the reader's thread, which lists them in order. */
  @Override
  public Lane fork() {
    ValueFilters own = filters.twin();
    Lane lane = PassingLane.unlessForked(next);
    ValueStage twin =
        new ValueStage(own, wanted == null ? null : own.wanted, appraisal.twin(), lane::key);
    return new ForwardingLane(lane) {
      @Override
      public void key(KeyRecord key, Value value) throws IOException {
        twin.key(key, value);
        if (own.unsearched.count() + own.remains.count() > 0) throw PassingLane.givingUp();
      }

      @Override
      public Run endRun() throws IOException {
        long erased = own.erasedKeys;
        own.erasedKeys = 0;
        return endRunAfter(() -> filters.erasedKeys += erased);
      }
    };
  }

  private boolean isLargeEnough(KeyRecord key, Value value) throws IOException {
    if (filters.minMemoryBytes == 0) return true;
    appraisal.key(key, value);
    return appraisal.memoryBytes() >= filters.minMemoryBytes;
  }

  private boolean passesSearches(KeyRecord key, Value value) throws IOException {
    String doubt = null;
    if (wanted != null && !wanted.finds(key, value, null)) {
      doubt = wanted.doubt();
      if (doubt == null) return false;
    }
    if (unwanted != null) {
      if (unwanted.finds(key, value, null)) {
        filters.erasedKeys++;
        return false;
      }
      if (doubt == null) doubt = unwanted.doubt();
    }
    if (doubt != null) {
      filters.unsearched.add(key, doubt);
    } else if (filters.unwanted != null && filters.unwanted.areIn(key.name())) {
      filters.remains.add(key, "in its name");
    } else {
      return true;
    }
    return keepsInDoubt();
  }
}
