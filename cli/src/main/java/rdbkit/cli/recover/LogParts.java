package rdbkit.cli.recover;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import rdbkit.format.check.Finding;
import rdbkit.format.check.ManifestCheck;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.Manifest.Entry;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.io.DamageException;

/** The other ways in which the files of a log's directory may add up to a log. */
final class LogParts {
  private LogParts() {}

  /** Whether a part is missing, or the names of those that are there suggest so. */
  static boolean mayLackPart(ManifestCheck listing) {
    for (Finding finding : listing.findings()) {
      if (finding.code().equals("missing-part") || finding.code().equals(PartReader.EMPTY_BASE))
        return true;
    }
    boolean isByNames =
        listing.findings().stream().anyMatch(found -> found.code().endsWith("-manifest"));
    return isByNames && listing.rebuilt() == null && !isChain(listing.parts());
  }

  static boolean lacksEnd(Layout log, ManifestCheck listing) throws IOException {
    if (!mayLackPart(listing)) return false;
    List<Entry> listed = listedIn(log);
    return listed.isEmpty()
        ? listing.parts().stream().allMatch(part -> part.type() == Manifest.Type.BASE)
        : !listing.parts().contains(listed.get(listed.size() - 1));
  }

  /** A base and incremental files, whose numbers start at the base's and have no gap. */
  private static boolean isChain(List<Entry> parts) {
    if (parts.size() < 2 || parts.get(0).type() != Manifest.Type.BASE) return false;
    for (int i = 1; i < parts.size(); i++) {
      if (parts.get(i).sequence() != parts.get(0).sequence() + i - 1) return false;
    }
    return true;
  }

  /** The parts from the first on, as far as none is missing. */
  static List<Entry> unbroken(Layout log, ManifestCheck listing) throws IOException {
    List<Entry> present = listing.parts();
    if (!mayLackPart(listing)) return present;
    List<Entry> listed = listedIn(log);
    int count = 0;
    if (listed.isEmpty()) {
      count = !present.isEmpty() && present.get(0).type() == Manifest.Type.BASE ? 1 : 0;
      while (count > 0 && count < present.size() && isChain(present.subList(0, count + 1))) count++;
    } else {
      while (count < present.size() && present.get(count).equals(listed.get(count))) count++;
    }
    return present.subList(0, count);
  }

  private static List<Entry> listedIn(Layout log) throws IOException {
    try {
      return Manifest.read(log.path()).parts();
    } catch (DamageException | NoSuchFileException e) {
      return List.of();
    }
  }

  /**
   * The log that the unlisted parts make, alone or after the listed ones; empty if there are none.
   */
  static List<Entry> withUnlisted(Layout log) throws IOException {
    List<Entry> unlisted = PartsOnDisk.unlisted(log.path());
    if (unlisted.isEmpty()) return List.of();
    if (unlisted.get(0).type() == Manifest.Type.BASE)
      return PartsOnDisk.beside(log.path()).manifest().parts();
    List<Entry> parts = new ArrayList<>(listedIn(log));
    parts.addAll(unlisted);
    return parts;
  }

  /**
   * Whether the listed parts were last written before the unlisted ones, which then follow them.
   */
  static boolean areUnlistedLater(Layout log) throws IOException {
    List<Entry> longer = withUnlisted(log);
    List<Entry> listed = listedIn(log);
    long unlistedMillis = Long.MAX_VALUE;
    for (Entry part : PartsOnDisk.unlisted(log.path())) {
      // A base that has only lost its line comes before all else.
      if (part.type() == Manifest.Type.BASE && longer.containsAll(listed)) continue;
      unlistedMillis = Math.min(unlistedMillis, modifiedMillis(log, part));
    }
    for (Entry part : listed) {
      boolean isThere = Files.exists(log.path().resolveSibling(part.name()));
      if (isThere && modifiedMillis(log, part) > unlistedMillis) return false;
    }
    return true;
  }

  /** The listed incremental files that a server wrote to after it had lost the unlisted parts. */
  static List<Entry> writtenBesideUnlisted(Layout log) throws IOException {
    List<Entry> later = new ArrayList<>();
    if (areUnlistedLater(log)) return later;
    for (Entry part : listedIn(log)) {
      Path file = log.path().resolveSibling(part.name());
      boolean hasWrites = Files.exists(file) && Files.size(file) > 0;
      if (part.type() == Manifest.Type.BASE || !hasWrites) continue;
      for (Entry unlisted : PartsOnDisk.unlisted(log.path())) {
        if (modifiedMillis(log, part) <= modifiedMillis(log, unlisted)) continue;
        later.add(part);
        break;
      }
    }
    return later;
  }

  private static long modifiedMillis(Layout log, Entry part) throws IOException {
    return Files.getLastModifiedTime(log.path().resolveSibling(part.name())).toMillis();
  }

  /**
   * The log as it was before its latest rewrite, with all that followed; empty unless the server
   * has yet to delete every file of it.
   */
  static List<Entry> fromEarlierBase(Layout log) throws IOException {
    String logName = PartsOnDisk.logNameOf(log.path());
    List<Entry> current = listedIn(log);
    if (current.isEmpty()) current = PartsOnDisk.beside(log.path()).manifest().parts();
    if (!isChain(current)) return List.of();
    long sequence = current.get(0).sequence() - 1;
    for (boolean isRdb : List.of(true, false)) {
      List<Entry> parts =
          new ArrayList<>(
              List.of(Entry.base(logName, sequence, isRdb), Entry.incremental(logName, sequence)));
      parts.addAll(current.subList(1, current.size()));
      if (parts.stream().allMatch(part -> Files.exists(log.path().resolveSibling(part.name()))))
        return parts;
    }
    return List.of();
  }
}
