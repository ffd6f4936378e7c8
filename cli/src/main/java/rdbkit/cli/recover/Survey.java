package rdbkit.cli.recover;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Address;
import rdbkit.cli.recover.Candidate.Origin;
import rdbkit.cli.source.Source;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.check.Verdict;
import rdbkit.format.file.Layout;
import rdbkit.format.file.Layout.Kind;
import rdbkit.format.internal.file.Backup;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.salvage.order.Disorder;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.repair.RepairRefusedException;
import rdbkit.format.repair.Undo;

/** Everything that could hold the dataset. Each candidate is mended when it is first asked for. */
final class Survey {
  private final Site site;
  private final Workspace workspace;
  private final Datasets datasets;
  private final Mending mending;
  private final List<Candidate> candidates = new ArrayList<>();
  private final List<Layout> copies = new ArrayList<>();
  private final Map<Layout, Verdict> verdicts;

  /** How to come by the verdict of each candidate that has not been mended yet. */
  private final Map<Candidate, Start> waiting = new HashMap<>();

  private interface Start {
    /** Null if the candidate turns out to hold nothing. */
    @Nullable Layout files() throws IOException;
  }

  /** {@code verdicts} are those of the checks that have been made already. */
  Survey(
      Site site,
      Workspace workspace,
      Datasets datasets,
      boolean consistent,
      Map<Layout, Verdict> verdicts) {
    this.site = site;
    this.workspace = workspace;
    this.datasets = datasets;
    this.verdicts = verdicts;
    mending = new Mending(site, workspace, datasets, consistent);
  }

  /** The temporary files of a save or a rewrite that did not end. */
  static List<Path> temporaryFiles(Site site) throws IOException {
    List<Path> files = new ArrayList<>();
    if (site.loaded().directory() == null) return files;
    for (Path entry : PartsOnDisk.list(site.home())) {
      boolean isTemporary = String.valueOf(entry.getFileName()).matches("temp-.*\\.(rdb|aof)");
      if (isTemporary && Files.isRegularFile(entry) && Files.size(entry) > 0) files.add(entry);
    }
    return files;
  }

  static List<Path> undoFiles(Site site) throws IOException {
    Layout log = site.log();
    if (log == null) return List.of();
    String pattern = Pattern.quote(site.logName()) + "\\.[0-9]+\\.undo";
    return PartsOnDisk.list(log.path().resolveSibling("")).stream()
        .filter(entry -> String.valueOf(entry.getFileName()).matches(pattern))
        .toList();
  }

  void look(List<String> backups) throws IOException {
    Layout log = site.log();
    Layout dump = site.dump();
    if (log != null) add(Origin.LOG, log.place().toString(), log, () -> log);
    if (dump != null) add(Origin.DUMP, dump.path().toString(), dump, () -> dump);
    if (log != null && log.kind() == Kind.MULTI_PART) {
      addUnlisted(log);
      addParts(Origin.HISTORY, "history", log, LogParts.fromEarlierBase(log));
    }
    if (log != null && mayRepeat(verdicts.get(log))) add(Origin.ONCE, "once", log, () -> log);
    for (Path undo : undoFiles(site)) {
      add(Origin.UNDO, undo.toString(), log, () -> uncut(Objects.requireNonNull(log), undo));
    }
    for (Path file : temporaryFiles(site))
      addFiles(Origin.TEMPORARY, file.toString(), Layout.of(file));
    for (Path file : site.loaded().others()) {
      if (Files.isReadable(file) && Content.of(file) != Content.PACKED)
        addFiles(Origin.OTHER, file.toString(), Layout.of(file));
    }
    for (String backup : backups) addBackup(backup);
  }

  private static boolean mayRepeat(@Nullable Verdict log) {
    return log != null
        && log.report().findings().stream()
            .anyMatch(finding -> finding.code().equals(Disorder.Kind.POSSIBLE_REPEAT.code()));
  }

  private Candidate add(Origin origin, String name, @Nullable Layout found, Start start) {
    Candidate candidate = new Candidate(origin, name, found);
    candidates.add(candidate);
    waiting.put(candidate, start);
    return candidate;
  }

  /** What a server has written since it lost the unlisted parts comes after them. */
  private void addUnlisted(Layout log) throws IOException {
    List<Manifest.Entry> entries = new ArrayList<>(LogParts.withUnlisted(log));
    if (entries.isEmpty()) return;
    List<Manifest.Entry> later = LogParts.writtenBesideUnlisted(log);
    entries.removeAll(later);
    entries.addAll(later);
    Candidate joined = addParts(Origin.UNLISTED, "unlisted", log, entries);
    if (joined == null || later.isEmpty()) return;
    joined.doubts.add(
        "the latest writes were made without the unlisted parts' data, so counters and lists may be wrong");
  }

  private @Nullable Candidate addParts(
      Origin origin, String name, Layout log, List<Manifest.Entry> entries) {
    Map<Manifest.Entry, Path> parts = new LinkedHashMap<>();
    long last = 0;
    for (Manifest.Entry entry : entries) {
      Manifest.Entry listed = entry;
      if (entry.type() != Manifest.Type.BASE) {
        // A manifest's numbers must rise.
        if (entry.sequence() <= last) listed = Manifest.Entry.incremental(site.logName(), last + 1);
        last = listed.sequence();
      }
      parts.put(listed, log.path().resolveSibling(entry.name()));
    }
    if (parts.isEmpty() || !parts.values().stream().allMatch(Files::exists)) return null;
    return add(
        origin,
        name,
        log,
        () -> site.view(Kind.MULTI_PART, workspace.linkLog(site.logName(), parts)));
  }

  private Layout addFiles(Origin origin, String name, Layout found) throws IOException {
    Kind kind = found.kind();
    if (kind == Kind.FILE) {
      try (PartReader part = found.open(found.path())) {
        kind = part.isLog() || part.expectsCommands() ? Kind.LOG : Kind.DUMP;
      }
    }
    Layout files = site.view(kind, found.path());
    add(origin, name, files, () -> files);
    return files;
  }

  private void addBackup(String operand) throws IOException {
    boolean isFiles = !operand.equals("-") && !Address.isUrl(operand);
    List<Layout> kept = isFiles ? Backup.at(Path.of(operand), null).layouts() : List.of();
    if (kept.size() > 1)
      throw new UsageException(
          "--backup: " + operand + " holds a whole cluster; name this node's dump");
    Layout found = kept.isEmpty() ? null : kept.get(0);
    if (found != null && found.kind() == Kind.NOTHING) throw found.nothingFound();
    if (found != null && (found.kind() != Kind.FILE || isServersFile(found))) {
      copies.add(addFiles(Origin.BACKUP, operand, found));
      Layout rival = found.rival();
      if (rival != null) copies.add(addFiles(Origin.BACKUP, rival.place().toString(), rival));
      return;
    }
    try (Source source = datasets.sources().copyingPipes().open(operand)) {
      Layout snapshot = site.view(Kind.DUMP, datasets.snapshotOf(source));
      add(Origin.BACKUP, source.name(), null, () -> snapshot);
    }
  }

  private static boolean isServersFile(Layout file) throws IOException {
    if (!Files.isRegularFile(file.path())) return false;
    try (PartReader part = file.open(file.path())) {
      return part.foreignness() == null;
    }
  }

  private @Nullable Layout uncut(Layout log, Path undo) throws IOException {
    Map<Path, Path> restored = new HashMap<>();
    for (Path part : log.files()) {
      Path whole = workspace.newFile(part);
      try (OutputStream out = Files.newOutputStream(whole)) {
        if (Undo.writeUncut(undo, part, out)) restored.put(part, whole);
      } catch (RepairRefusedException | UnsupportedFormatException e) {
        return null;
      }
    }
    return restored.isEmpty() ? null : workspace.exchange(log, restored);
  }

  /** In the order of the survey, and not mended yet. */
  List<Candidate> all() {
    return candidates;
  }

  /** The mended candidates of those origins. */
  List<Candidate> from(Origin... origins) throws IOException {
    List<Candidate> found = new ArrayList<>();
    for (Candidate candidate : candidates) {
      if (List.of(origins).contains(candidate.origin)) found.add(mended(candidate));
    }
    return found;
  }

  @Nullable Candidate first(Origin origin) throws IOException {
    List<Candidate> found = from(origin);
    return found.isEmpty() ? null : found.get(0);
  }

  boolean isMended(Candidate candidate) {
    return !waiting.containsKey(candidate);
  }

  Candidate mended(Candidate candidate) throws IOException {
    Start start = waiting.remove(candidate);
    if (start == null) return candidate;
    Layout files = start.files();
    if (files == null) {
      candidate.steps.add("no longer fits the log");
      return candidate;
    }
    Verdict verdict = verdicts.get(files);
    List<Layout> others = copies.stream().filter(copy -> !copy.equals(files)).toList();
    mending.mend(candidate, verdict == null ? site.check(files) : verdict, others);
    return candidate;
  }
}
