package rdbkit.format.internal.salvage.rdb;

import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.check.Finding;
import rdbkit.format.internal.salvage.Doubt;
import rdbkit.format.internal.salvage.LossReport;

/** A finding that waits for its loss report; with a {@code kind}, it states a doubt. */
record Remark(Finding finding, Doubt.@Nullable Kind kind, Set<Integer> databases) {
  static Remark of(Finding finding) {
    return new Remark(finding, null, Doubt.ANY_DATABASE);
  }

  static Remark doubt(Doubt.Kind kind, Finding finding) {
    return new Remark(finding, kind, Doubt.ANY_DATABASE);
  }

  void addTo(LossReport report) {
    if (kind == null) report.remark(finding);
    else report.doubt(kind, databases, finding);
  }
}
