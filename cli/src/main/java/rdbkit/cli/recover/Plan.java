package rdbkit.cli.recover;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.check.Finding;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.salvage.Losses;

/** What a recovery will do. The new files are built and proven, and still in the workspace. */
final class Plan {
  final Site site;

  /** Why the server would not start with its data. */
  final List<Finding> faults;

  /** Null if no data needs to change. */
  @Nullable Choice choice;

  final List<Filling.Filled> filled = new ArrayList<>();

  /** The candidates that were passed over, with their keys counted if they were mended. */
  final List<Candidate> others = new ArrayList<>();

  long keys = Candidate.UNKNOWN;

  /** The files of the new log, in order; empty if the log stays, or is mended in place. */
  final List<NewPart> log = new ArrayList<>();

  @Nullable Layout logPlace;
  @Nullable Path dump;

  /** The rival that would contradict the result. */
  @Nullable Layout setAside;

  /** What only another configuration or another server can cure, and so remains afterwards. */
  final List<Finding> remaining = new ArrayList<>();

  /** Why the plan is not carried out, and the way on; or null. */
  @Nullable Finding refusal;

  /** A file that is to be that part. */
  record NewPart(Path file, Manifest.Entry entry) {}

  Plan(Site site, List<Finding> faults) {
    this.site = site;
    this.faults = faults;
  }

  @Nullable Candidate chosen() {
    return choice == null ? null : choice.candidate();
  }

  /** The keys that a salvage has named, less the lost ones that older data has brought back. */
  List<Losses.ListedKey> listed(Losses.Fate fate) {
    Candidate chosen = chosen();
    if (chosen == null) return List.of();
    Set<Filling.Key> older = new HashSet<>();
    if (fate == Losses.Fate.LOST) filled.forEach(each -> older.addAll(each.first()));
    return Stream.concat(chosen.losses.keys().stream(), chosen.suspects.stream())
        .filter(key -> key.fate() == fate && !older.contains(new Filling.Key(key.db(), key.name())))
        .toList();
  }

  List<Finding> faultsCuredBy(Finding.Cure cure) {
    return faults.stream().filter(fault -> fault.cure() == cure).toList();
  }

  /** Whether the log is only cut, or given a manifest, where it lies. */
  boolean mendsInPlace() {
    Candidate chosen = chosen();
    return chosen != null
        && chosen.isMendedInPlace
        && chosen.origin == Candidate.Origin.LOG
        && site.needsLog();
  }

  boolean changesFiles() {
    return mendsInPlace()
        || !log.isEmpty()
        || dump != null
        || setAside != null
        || !faultsCuredBy(Finding.Cure.ACCESS).isEmpty();
  }

  void refuse(String code, String reason, @Nullable String next) {
    if (refusal == null) refusal = Finding.error(code, site.name(), reason).withNext(next);
  }
}
