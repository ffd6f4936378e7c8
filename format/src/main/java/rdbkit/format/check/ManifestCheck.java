package rdbkit.format.check;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.salvage.aof.ClosedPart;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Quoting;

/**
 * A manifest judged against its directory.
 *
 * @param parts those that exist, in order: as listed, or else as their names suggest
 * @param rebuilt the manifest to write in place of a lost one, if the order is certain
 */
public record ManifestCheck(
    List<Manifest.Entry> parts, List<Finding> findings, @Nullable Manifest rebuilt) {

  /** The findings recommend no command yet. */
  public static ManifestCheck of(Path path) throws IOException {
    Finding lost;
    if (Files.notExists(path)) {
      lost =
          Finding.error("missing-manifest", path.toString(), "the manifest is missing")
              .withCause("it was deleted or not copied; a server would start empty or not at all");
    } else {
      try {
        return ofListed(path, Manifest.read(path));
      } catch (DamageException e) {
        lost = unreadable(path, e);
      }
    }
    String logName = PartsOnDisk.logNameOf(path);
    PartsOnDisk.refusePackedParts(
        path.resolveSibling(""), name -> logName.equals(PartsOnDisk.logNameOfPart(name)));
    PartsOnDisk onDisk = PartsOnDisk.beside(path);
    List<Manifest.Entry> parts = onDisk.manifest().parts();
    String doubt = onDisk.doubt();
    List<String> names = new ArrayList<>();
    for (Manifest.Entry part : parts) names.add(part.name());
    lost.withDetail("parts", names.isEmpty() ? "none" : String.join(", ", names));
    if (doubt == null) lost.curedBy(Finding.Cure.FIX);
    if (doubt != null) lost.withDetail("order", "uncertain: " + doubt);
    if (!parts.isEmpty() && PartReader.isLostBase(path.resolveSibling(parts.get(0).name()))) {
      Finding base = emptyBase(path.resolveSibling(parts.get(0).name()));
      return new ManifestCheck(parts.subList(1, parts.size()), List.of(lost, base), null);
    }
    return new ManifestCheck(parts, List.of(lost), doubt == null ? onDisk.manifest() : null);
  }

  /** Whether the log's first part is gone or has no bytes. A log need not have had a base. */
  public boolean lacksBase() {
    if (parts.isEmpty() || parts.get(0).type() == Manifest.Type.BASE) return false;
    return findings.stream().anyMatch(finding -> !finding.file().endsWith(".incr.aof"));
  }

  /** Whether its last part has lost commands since the server closed it. */
  public boolean isCut() {
    return findings.stream().anyMatch(finding -> finding.code().equals(ClosedPart.CUT));
  }

  private static Finding unreadable(Path path, DamageException thrown) throws IOException {
    try (InputFile file = InputFile.open(path)) {
      file.bytes().skip(Math.min(thrown.recordOffset(), Math.max(0, file.bytes().size())));
      String cause =
          file.bytes().peek() <= 0
              ? "zeros or nothing after a power cut: its data had not reached the disk"
              : "a torn write, an edit by hand, or it was saved as text";
      return Finding.error(Manifest.BAD_MANIFEST, file.name(), "the manifest is unreadable")
          .from(thrown)
          .withExcerpt(file.excerpt(thrown.recordOffset()))
          .withCause(cause);
    }
  }

  private static ManifestCheck ofListed(Path path, Manifest manifest) throws IOException {
    List<Manifest.Entry> present = new ArrayList<>();
    List<Finding> findings = new ArrayList<>();
    for (Manifest.Entry part : manifest.parts()) {
      Path file = path.resolveSibling(part.name());
      PartsOnDisk.requireReachable(file);
      if (Files.exists(file) && PartReader.isLostBase(file)) {
        findings.add(emptyBase(file));
      } else if (Files.exists(file)) {
        present.add(part);
      } else {
        PartsOnDisk.refusePackedParts(path.resolveSibling(""), part.name()::equals);
        String message = "the manifest lists " + part.name() + ", which is missing";
        findings.add(
            Finding.error("missing-part", file.toString(), message)
                .withCause("it was deleted, or the directory was copied during a rewrite"));
      }
    }
    ClosedPart closed = ClosedPart.of(path);
    if (closed != null && closed.isCut()) findings.add(cut(closed, path));
    addUnlisted(path, manifest, findings);
    return new ManifestCheck(present, findings, null);
  }

  private static Finding cut(ClosedPart part, Path manifest) {
    String message =
        part.file().getFileName()
            + " was changed after the server closed it, and lacks writes that the manifest counts";
    return Finding.error(ClosedPart.CUT, part.file().toString(), message)
        .withCause(
            "it was emptied, cut or edited; if that was on purpose, accept it with: touch "
                + Quoting.shellWord(manifest.toString()));
  }

  private static Finding emptyBase(Path file) {
    String message = "the base is empty; even no keys take bytes";
    return Finding.error(PartReader.EMPTY_BASE, file.toString(), message)
        .withCause("a copy never began, or power failed before its data reached the disk")
        .withNext("restore it from a backup; a server would start without its keys");
  }

  private static void addUnlisted(Path path, Manifest manifest, List<Finding> findings)
      throws IOException {
    String cause = "the manifest has lost a line, or is older than its directory";
    String next = "if it belongs to the log, move the manifest away and run --fix";
    for (Manifest.Entry part : PartsOnDisk.unlisted(path)) {
      if (part.type() == Manifest.Type.BASE && manifest.base() != null) {
        cause = "a server started without its manifest and began a new log, or the manifest is old";
        next = "stop the server, move the manifest and the parts that it lists away, and run --fix";
      }
      String message = part.name() + " is newer than the listed parts, and no server loads it";
      findings.add(
          Finding.error("unlisted-part", path.resolveSibling(part.name()).toString(), message)
              .curedBy(Finding.Cure.CHOICE)
              .withCause(cause)
              .withNext(next));
    }
  }
}
