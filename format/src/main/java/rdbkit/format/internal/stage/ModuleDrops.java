package rdbkit.format.internal.stage;

import java.io.Closeable;
import java.io.IOException;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.KnownModule;
import rdbkit.format.internal.catalogue.ModuleCommand;
import rdbkit.format.internal.record.ForwardingLane;
import rdbkit.format.internal.record.PassingLane;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;

/** The modules whose data and commands are to be left out, and the count of what was. */
public final class ModuleDrops implements Closeable {
  /** What was left out of one module; {@code records} lie outside keys. */
  public record Dropped(String module, long keys, long records, long commands) {
    private Dropped plus(Dropped more) {
      return new Dropped(
          module, keys + more.keys, records + more.records, commands + more.commands);
    }
  }

  private final boolean all;
  private final Set<String> modules = new TreeSet<>();
  private final Map<String, Dropped> dropped = new TreeMap<>();
  private final ModuleValue held = new ModuleValue();

  /** A name is a known module's or one of its types'; of any other, a type or a command prefix. */
  public ModuleDrops(boolean all, Collection<String> names) {
    this.all = all;
    for (String name : names) {
      KnownModule known = KnownModule.named(name);
      modules.add(known == null ? name.toLowerCase(Locale.ROOT) : known.label());
    }
  }

  public boolean isEmpty() {
    return !all && modules.isEmpty();
  }

  public boolean includes(ModuleCommand command) {
    return all || modules.contains(command.module());
  }

  public void count(ModuleCommand command) {
    add(new Dropped(command.module(), 0, 0, 1));
  }

  public List<Dropped> dropped() {
    return List.copyOf(dropped.values());
  }

  /** The names of which nothing was found. */
  public List<String> unmatched() {
    return modules.stream()
        .filter(name -> dropped.keySet().stream().noneMatch(name::equalsIgnoreCase))
        .toList();
  }

  /** The stage that leaves the data out. */
  public RecordSink before(RecordSink next) {
    if (isEmpty()) return next;
    return new ForwardingSink(next) {
      @Override
      public void moduleAux(long moduleId, boolean afterKeys, Value value) throws IOException {
        if (!drops(ModuleId.name(moduleId), false)) next.moduleAux(moduleId, afterKeys, value);
      }

      @Override
      public void key(KeyRecord key, Value value) throws IOException {
        if (all) key.setMetadata(null);
        if (key.type() != ValueType.MODULE) next.key(key, value);
        else if (!drops(held.hold(value), true)) next.key(key, held);
      }

      /** The keys of modules are left to the reader's thread, which counts them. */
      @Override
      public @Nullable Lane fork() {
        return ForwardingLane.of(
            next.fork(),
            lane ->
                (key, value) -> {
                  if (key.type() == ValueType.MODULE || key.metadata() != null)
                    throw PassingLane.givingUp();
                  lane.key(key, value);
                });
      }
    };
  }

  private boolean drops(String typeName, boolean isKey) {
    KnownModule known = KnownModule.ofType(typeName);
    String module = known == null ? typeName : known.label();
    if (!all && !modules.contains(module.toLowerCase(Locale.ROOT))) return false;
    add(new Dropped(module, isKey ? 1 : 0, isKey ? 0 : 1, 0));
    return true;
  }

  private void add(Dropped more) {
    dropped.merge(more.module(), more, Dropped::plus);
  }

  @Override
  public void close() throws IOException {
    held.close();
  }
}
