package rdbkit.format.repair;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import rdbkit.format.internal.salvage.LossReport;
import rdbkit.format.internal.salvage.databases.LostSelects;
import rdbkit.format.internal.salvage.rdb.RdbSalvage;
import rdbkit.format.io.Compression;

/**
 * The files of one log under salvage. None is written before all are surveyed, since each tells of
 * the databases of the others.
 */
final class SalvagedParts implements Closeable {
  private final Map<PartSalvage, Path> targets = new LinkedHashMap<>();
  private final List<LostSelects.Part> surveys = new ArrayList<>();
  private final List<Closeable> sources = new ArrayList<>();

  /** Keeps a source open until the parts are written. */
  <T extends Closeable> T hold(T source) {
    sources.add(source);
    return source;
  }

  /** {@code target} is an empty file. */
  void add(PartSalvage part, Path target) throws IOException {
    surveys.add(part.survey());
    targets.put(part, target);
  }

  /** Each file is synced at its end. */
  void write(Compression compression, LossReport report) throws IOException {
    Set<Integer> selected = new TreeSet<>();
    for (LostSelects.Part survey : surveys) selected.addAll(survey.map().databases);
    for (LostSelects.Part survey : surveys) {
      RdbSalvage snapshot = survey.snapshot();
      if (snapshot != null) snapshot.placeAmong(selected);
    }
    LostSelects databases = new LostSelects(surveys);
    LogLosses earlier = null;
    for (Map.Entry<PartSalvage, Path> target : targets.entrySet()) {
      earlier = target.getKey().writeTo(target.getValue(), compression, databases, report, earlier);
    }
  }

  @Override
  public void close() throws IOException {
    for (Closeable source : sources) source.close();
  }
}
