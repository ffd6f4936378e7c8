package rdbkit.cli.recover;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipal;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.check.Finding;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.StagedLog;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.publish.Staged;
import rdbkit.format.internal.salvage.aof.ClosedPart;
import rdbkit.format.io.RefusedException;

/**
 * Puts a plan's files in place. The log changes by one cut or one rename, and so does the dump, so
 * that after a kill each is the old or the new.
 */
final class Installation {
  private final Plan plan;
  private final Site site;
  private final Workspace workspace;
  private final Runnable afterStep;

  /** {@code afterStep} runs wherever a kill would leave another state behind. */
  Installation(Plan plan, Workspace workspace, Runnable afterStep) {
    this.plan = plan;
    this.site = plan.site;
    this.workspace = workspace;
    this.afterStep = afterStep;
  }

  void run() throws IOException {
    for (Finding fault : plan.faultsCuredBy(Finding.Cure.ACCESS))
      grantAccess(Path.of(fault.file()));
    afterStep.run();
    Path dump = plan.dump;
    // The dump is staged first: if the disk is too full for it, nothing has changed yet.
    try (Staged staged =
        dump == null ? null : Staged.file(site.dumpPath(), true, accessFor(dump))) {
      Layout place = plan.logPlace;
      if (staged != null && dump != null) put(dump, staged.path(), false);
      if (plan.mendsInPlace()) mendInPlace(Objects.requireNonNull(plan.chosen()));
      if (place != null && place.kind() == Layout.Kind.LOG) replaceSingleFile(place.path());
      if (place != null && place.kind() == Layout.Kind.MULTI_PART) replaceParts(place);
      afterStep.run();
      if (staged != null) staged.commit();
    }
    afterStep.run();
    if (plan.setAside != null) remove(plan.setAside);
    afterStep.run();
  }

  private void grantAccess(Path path) throws IOException {
    try {
      UserPrincipal owner = Files.getOwner(site.home());
      if (!Files.getOwner(path).equals(owner)) Files.setOwner(path, owner);
      Set<PosixFilePermission> mode = Files.getPosixFilePermissions(path);
      mode.addAll(
          PosixFilePermissions.fromString(Files.isDirectory(path) ? "rwx------" : "rw-------"));
      Files.setPosixFilePermissions(path, mode);
    } catch (FileSystemException e) {
      throw new RefusedException(
          "cannot give " + path + " to the owner of " + site.home() + "; run this as root", e);
    }
  }

  private void mendInPlace(Candidate log) throws IOException {
    Layout place = Objects.requireNonNull(site.log());
    Candidate.Cut cut = log.cut;
    // A closed part's offsets would count what the cut removes.
    if (!log.files().equals(place) || ClosedPart.of(place.path()) != null) {
      Manifest.read(log.files().path()).write(place.path(), site.accessFor(place.files().get(0)));
      afterStep.run();
    }
    if (cut == null) return;
    try (FileChannel file =
        FileChannel.open(place.path().resolveSibling(cut.partName()), StandardOpenOption.WRITE)) {
      file.truncate(cut.keptBytes()).force(true);
    }
  }

  private void replaceSingleFile(Path path) throws IOException {
    Path file = plan.log.get(0).file();
    try (Staged staged = Staged.file(path, true, accessFor(file))) {
      put(file, staged.path(), false);
      staged.commit();
    }
  }

  private void replaceParts(Layout place) throws IOException {
    Path directory = place.path().resolveSibling("");
    FileAccess access = accessFor(plan.log.get(0).file());
    try (StagedLog staged =
        Files.isDirectory(directory)
            ? StagedLog.replacing(place.path(), place.files(), access)
            : StagedLog.create(directory, site.logName(), false, access)) {
      // Nothing writes to a base, so it can share its bytes with the evidence.
      for (Plan.NewPart part : plan.log)
        put(part.file(), staged.add(part.entry()), part.entry().type() == Manifest.Type.BASE);
      afterStep.run();
      staged.commit();
    }
  }

  /** What is new here takes after the server's other files, or else after its own source. */
  private FileAccess accessFor(Path file) throws IOException {
    List<Path> own = site.files();
    Candidate chosen = plan.chosen();
    Layout found = chosen == null ? null : chosen.found;
    if (!own.isEmpty()) return site.accessFor(own.get(0));
    return site.accessFor(found == null || found.files().isEmpty() ? file : found.files().get(0));
  }

  /** Gives an empty staged file the bytes of another, and keeps its owner and mode. */
  private void put(Path file, Path staged, boolean mayShare) throws IOException {
    Path real = file.toRealPath();
    Path parts = site.manifestPath().resolveSibling("");
    boolean isOwnPart = Files.isDirectory(parts) && real.startsWith(parts.toRealPath());
    if ((workspace.holds(real) && !real.equals(sharedWithDump())) || (mayShare && isOwnPart)) {
      Path link = staged.resolveSibling(staged.getFileName() + ".link");
      Durability.link(real, link);
      FileAccess.keep(staged, link);
      Files.move(link, staged, StandardCopyOption.ATOMIC_MOVE);
    } else {
      try (OutputStream out = Files.newOutputStream(staged)) {
        Files.copy(real, out);
      }
    }
    try (FileChannel channel = FileChannel.open(staged)) {
      channel.force(true);
    }
  }

  /** A file that is to be both the dump and a log must not be one file under two names. */
  private @Nullable Path sharedWithDump() throws IOException {
    if (plan.dump == null || plan.log.isEmpty()) return null;
    return plan.dump.toRealPath();
  }

  /** The evidence has a name for each file, and the manifest goes first. */
  private static void remove(Layout layout) throws IOException {
    List<Path> files = new ArrayList<>(layout.files());
    Collections.reverse(files);
    for (Path file : files) Files.delete(file);
    Durability.syncDirectory(Durability.directoryOf(layout.path()));
  }
}
