package rdbkit.cli.recover;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.check.Finding;
import rdbkit.format.check.Verdict;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.publish.Staged;
import rdbkit.format.internal.salvage.Losses;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.repair.AofSalvage;

/** Mends the files of a candidate with the same bytes from other copies of them. */
final class Copies {
  private final Site site;
  private final Workspace workspace;

  Copies(Site site, Workspace workspace) {
    this.site = site;
    this.workspace = workspace;
  }

  /** The layout with what the copies could give, or null if that is nothing. */
  @Nullable Layout join(Candidate candidate, Verdict verdict, List<Layout> copies)
      throws IOException {
    Layout layout = Objects.requireNonNull(verdict.layout());
    Set<Path> faulty = new LinkedHashSet<>();
    for (Finding finding : verdict.report().findings()) {
      Path file = Path.of(finding.file());
      boolean isData = layout.kind() != Layout.Kind.MULTI_PART || !file.equals(layout.path());
      boolean isDamage =
          finding.cure() == Finding.Cure.FIX || finding.cure() == Finding.Cure.SALVAGE;
      if (finding.severity() == Finding.Severity.ERROR && isDamage && isData) faulty.add(file);
    }
    Map<Path, Path> mended = new HashMap<>();
    for (Path file : faulty) {
      for (Layout copy : copies) {
        Path other = twinOf(file, layout, copy);
        if (other == null) continue;
        Path own = mended.getOrDefault(file, file);
        String step;
        if (Files.exists(own) && Files.size(own) > 0) {
          Path joined = workspace.newFile(file);
          TwoCopies.Outcome outcome =
              new TwoCopies(own, plain(other), this::damagedStretches).join(joined);
          if (outcome == null) continue;
          mended.put(file, joined);
          step = outcome.describe(file.getFileName(), other);
          if (outcome.unsettledBytes() > 0) {
            candidate.doubts.add(
                "the copies of "
                    + file.getFileName()
                    + " differ in "
                    + Sizes.counted(outcome.unsettledBytes(), "byte")
                    + " where both are readable; the server's own were kept");
          }
        } else if (isBaseOfSameLog(file, layout, copy)) {
          mended.put(file, plain(other));
          step = "take " + file.getFileName() + " from " + copy.place();
        } else {
          continue;
        }
        candidate.steps.add(step);
      }
    }
    return mended.isEmpty() ? null : workspace.exchange(layout, mended);
  }

  /**
   * The file of a backup that may be a copy of this one: its only file, or the part of that name.
   */
  private static @Nullable Path twinOf(Path file, Layout layout, Layout copy) throws IOException {
    if (copy.kind() == Layout.Kind.MULTI_PART) {
      Path twin = copy.path().resolveSibling(String.valueOf(file.getFileName()));
      return layout.kind() == Layout.Kind.MULTI_PART && Files.isRegularFile(twin) ? twin : null;
    }
    return copy.kind() != Layout.Kind.NOTHING && Files.isRegularFile(copy.path())
        ? copy.path()
        : null;
  }

  /** A base never changes, and a log that has been rewritten since has one of another name. */
  private static boolean isBaseOfSameLog(Path file, Layout layout, Layout copy) throws IOException {
    String name = String.valueOf(file.getFileName());
    if (layout.kind() != Layout.Kind.MULTI_PART || !name.contains(".base.")) return false;
    if (copy.kind() != Layout.Kind.MULTI_PART)
      return String.valueOf(copy.path().getFileName()).startsWith(name);
    for (Path part : layout.files()) {
      Path twin = twinOf(part, layout, copy);
      if (twin == null || !part.toString().endsWith(".incr.aof")) continue;
      long same = Files.mismatch(part, twin);
      if (same >= 0 && same < Math.min(Files.size(part), Files.size(twin))) return false;
    }
    return true;
  }

  private Path plain(Path file) throws IOException {
    try (InputFile input = InputFile.open(file)) {
      if (input.isPlainFile()) return file;
      Path unpacked = workspace.newFile(Path.of("unpacked"));
      try (OutputStream out = Files.newOutputStream(unpacked)) {
        while (!input.bytes().atEnd()) input.bytes().transferTo(out, input.bytes().buffered());
      } catch (DamageException e) {
        // What came before is as good a copy as any that is cut short.
      }
      return unpacked;
    }
  }

  private List<Losses.Gap> damagedStretches(Path file) throws IOException {
    Path output = workspace.newFile(Path.of("trial"));
    AofSalvage salvage = new AofSalvage(output, false, false);
    try (InputFile input = InputFile.open(file)) {
      salvage.ofFile(input, site.name());
    } catch (UnsupportedFormatException e) {
      return List.of();
    } finally {
      Staged.deleteTree(output.resolveSibling(""));
    }
    return salvage.losses().gaps();
  }
}
