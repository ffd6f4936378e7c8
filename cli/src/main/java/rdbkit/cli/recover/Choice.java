package rdbkit.cli.recover;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.recover.Candidate.Origin;
import rdbkit.cli.terminal.UsageException;
import rdbkit.cli.verdict.Rivalry;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.SnapshotHead;

/**
 * Which candidate the server is to start from, and why. It never guesses between two that disagree.
 *
 * @param candidate null if only the user can decide, or if nothing holds any data
 * @param wantsFilling whether older candidates may hold keys that it has lost
 */
record Choice(@Nullable Candidate candidate, String reason, boolean wantsFilling) {
  /** The candidate that {@code --use} names, by its path or as {@code log} or {@code dump}. */
  static Choice named(Survey survey, String name) throws IOException {
    for (Candidate candidate : survey.all()) {
      if (!isNamed(candidate, name)) continue;
      survey.mended(candidate);
      return candidate.isUsable()
          ? new Choice(candidate, "--use names it", !candidate.isWhole() && !candidate.isOnlyTorn)
          : refusal(candidate.describe() + " " + String.join("; ", candidate.steps));
    }
    List<String> names = survey.all().stream().map(candidate -> candidate.name).toList();
    throw new UsageException(
        "--use: '" + name + "' is not among " + names + "; give other data with --backup too");
  }

  private static boolean isNamed(Candidate candidate, String name) throws IOException {
    if (candidate.name.equals(name) || candidate.origin.name().equalsIgnoreCase(name)) return true;
    Path given = Path.of(name);
    Path own = Path.of(candidate.name);
    return Files.exists(given) && Files.exists(own) && Files.isSameFile(given, own);
  }

  private static Choice refusal(String reason) {
    return new Choice(null, reason, false);
  }

  /** The rules for an unattended run. */
  static final class Rules {
    private final Site site;
    private final Survey survey;
    private final Datasets datasets;
    private final boolean consistent;

    Rules(Site site, Survey survey, Datasets datasets, boolean consistent) {
      this.site = site;
      this.survey = survey;
      this.datasets = datasets;
      this.consistent = consistent;
    }

    /**
     * @param isContradicted whether the check found that the rival holds what the server's own
     *     lacks
     * @param isRivalDamaged whether a dump that the server may be the one to load is damaged
     */
    Choice choose(boolean isContradicted, boolean isRivalDamaged) throws IOException {
      Candidate own = survey.first(site.needsLog() ? Origin.LOG : Origin.DUMP);
      if (own != null && site.needsLog()) {
        Choice parts = amongParts(own);
        if (parts != null && parts.candidate == null) return parts;
        if (parts != null) own = parts.candidate;
      }
      if (own == null || !own.isUsable()) return inPlaceOf(own);
      if (own.wasShortened)
        return refusal(own.describe() + " has been cut, and nothing tells whether on purpose");
      boolean hasBackups = survey.all().stream().anyMatch(any -> any.origin == Origin.BACKUP);
      boolean isAsChecked = own.files().equals(own.found);
      boolean isNearlyWhole = own.isWhole() || (own.isOnlyTorn && !hasBackups);
      if (isNearlyWhole && isAsChecked && !isContradicted && !isRivalDamaged) return best(own);
      Candidate rival = survey.first(site.needsLog() ? Origin.DUMP : Origin.LOG);
      boolean disagree = rival != null && rival.isUsable() && contradicts(own, rival);
      boolean hasOthers = survey.all().stream().anyMatch(any -> any.origin == Origin.OTHER);
      if (own.isEmpty() && isContradicted && hasOthers && !disagree)
        return refusal(own.describe() + " holds nothing, and there is other data beside it");
      if (isNearlyWhole && !disagree) return best(own);
      if (rival != null && disagree && own.isWhole()) {
        // An empty dump that is the later of the two may be a flush.
        return own.isEmpty()
                && (site.needsLog() || own.recordedMillis < rival.latestMillis / 1000 * 1000)
            ? new Choice(rival, own.describe() + " holds nothing", !rival.isWhole())
            : refusal(own.describe() + " and " + rival.describe() + " disagree");
      }
      return despiteLoss(own, rival);
    }

    /** Nothing tells what a file that is gone or unreadable held beyond what stands in for it. */
    void admitUnknownLoss(Candidate chosen, boolean isNamed) throws IOException {
      Candidate own = survey.first(site.needsLog() ? Origin.LOG : Origin.DUMP);
      if (own != null && Objects.equals(own.found, chosen.found)) return;
      // A server that finds no log begins an empty one.
      if (own == null
          || (site.needsLog()
              && own.isWhole()
              && own.isEmpty()
              && chosen.recordedMillis <= own.latestMillis)) {
        chosen.lacks(
            "if the server had a "
                + (site.needsLog() ? "log" : "dump")
                + " that is gone, whatever was written after this is lost with it");
        return;
      }
      boolean isInDoubt = !own.isUsable() || (isNamed && !own.isWhole() && !own.isOnlyTorn);
      if (isInDoubt && (own.lacksEnd || !supersedes(chosen, own))) {
        chosen.lacks(
            "it may be older than " + own.describe() + ", and lacks whatever was written after it");
      }
    }

    private static Choice best(Candidate own) {
      return new Choice(
          own, own.isWhole() ? "it holds everything" : "it holds every finished write", false);
    }

    private boolean contradicts(Candidate own, Candidate rival) throws IOException {
      Layout files = own.files();
      // The rules for a dump that a log contradicts go by file times, which mending has changed.
      if (!site.needsLog() && !files.equals(own.found)) return false;
      if (site.needsLog() && !rival.isWhole()) {
        boolean isLater = rival.recordedMillis > own.latestMillis;
        boolean isAfterBase =
            rival.recordedMillis >= SnapshotHead.of(files).savedMillis(own.latestMillis);
        return isLater
            ? !datasets.holdsAll(own, rival)
            : isAfterBase && Rivalry.hasKeysUnknownTo(rival.files(), files);
      }
      return Rivalry.in(files.beside(rival.files())) != null;
    }

    /** Another way to read the log's directory, a refusal, or null to go by the manifest. */
    private @Nullable Choice amongParts(Candidate listed) throws IOException {
      Candidate unlisted = survey.first(Origin.UNLISTED);
      if (unlisted != null && unlisted.isUsable()) {
        boolean follows =
            !listed.isUsable()
                || listed.isEmpty()
                || LogParts.areUnlistedLater(Objects.requireNonNull(listed.found));
        return follows
            ? best(unlisted)
            : refusal("the log has gone on beside parts that its manifest does not list");
      }
      if (listed.isWhole() || listed.isOnlyTorn) return null;
      Candidate history = survey.first(Origin.HISTORY);
      return history != null && (history.isWhole() || history.isOnlyTorn) ? best(history) : null;
    }

    /** The server's own file is absent or holds nothing: the newest of the others stands in. */
    private Choice inPlaceOf(@Nullable Candidate own) throws IOException {
      Candidate newest = null;
      Candidate rival = survey.first(site.needsLog() ? Origin.DUMP : Origin.LOG);
      for (Candidate other : others(rival)) {
        if (other.isUsable() && (newest == null || isBetter(other, newest))) newest = other;
      }
      String what =
          own == null
              ? "there is no " + (site.needsLog() ? "log" : "dump")
              : own.describe() + " " + String.join("; ", own.steps);
      if (newest == null)
        return refusal(what + ", and nothing else is known to be this server's data");
      return new Choice(newest, what, !newest.losses.isExact());
    }

    private List<Candidate> others(@Nullable Candidate rival) throws IOException {
      List<Candidate> others = new ArrayList<>();
      if (rival != null) others.add(rival);
      others.addAll(survey.from(Origin.TEMPORARY, Origin.BACKUP));
      return others;
    }

    /** A whole state beats a piece of a later one, and an empty one beats nothing. */
    private static boolean isBetter(Candidate one, Candidate other) {
      if (one.isEmpty() != other.isEmpty()) return other.isEmpty();
      if (one.isUnbounded != other.isUnbounded) return other.isUnbounded;
      return one.recordedMillis
          > (other.origin == Origin.LOG ? other.latestMillis : other.recordedMillis);
    }

    /** The server's own file has lost something. */
    private Choice despiteLoss(Candidate own, @Nullable Candidate rival) throws IOException {
      Candidate newest = null;
      for (Candidate other : others(rival)) {
        boolean isComplete = other.isWhole() || (other.isOnlyTorn && other.origin == Origin.LOG);
        if (!isComplete || !supersedes(other, own)) continue;
        if (newest == null || isBetter(other, newest)) newest = other;
      }
      if (newest == null) {
        // A log that has only lost its end holds nothing that a later state lacks.
        Choice later = consistent || own.cut != null ? laterState(own, rival) : null;
        if (later != null) return later;
        return consistent
            ? new Choice(own, "it is the latest state that is known to have existed", false)
            : new Choice(own, "nothing else is as recent", true);
      }
      // A server that was started empty by mistake saves a later dump too.
      long keys = datasets.keyCount(newest);
      if (keys != Candidate.UNKNOWN
          && 2 * keys < Math.max(own.snapshotKeys, datasets.keyCount(own))) {
        return refusal(
            newest.describe() + " is later than " + own.describe() + ", but has far fewer keys");
      }
      if (!own.lacksEnd)
        return new Choice(newest, "it is whole, and no older than " + own.describe(), false);
      newest.lacks("the log's last part is gone, with whatever was written after this");
      return new Choice(newest, "it is whole, and later than what is left of the log", false);
    }

    /** A whole other that is provably later than the beginning of the log; or null. */
    private @Nullable Choice laterState(Candidate own, @Nullable Candidate rival)
        throws IOException {
      long ownMillis = Mending.endMillis(site.check(own.files()));
      for (Candidate other : others(rival)) {
        boolean mayBeLater = other.isWhole() && other.recordedMillis > ownMillis;
        if (mayBeLater && Rivalry.hasKeysUnknownTo(other.files(), own.files())) {
          other.lacks("it lacks whatever was written after it");
          return new Choice(other, "it is a later state than the log's before the damage", false);
        }
      }
      return null;
    }

    /** Whether the other has every write that the server's own file ever had. */
    private boolean supersedes(Candidate other, Candidate own) throws IOException {
      if (other.recordedMillis > own.latestMillis) return true;
      Layout found = other.found;
      if (found == null || own.found == null) return false;
      long writtenMillis = Rivalry.lastWriteMillis(found);
      if (other.origin == Origin.DUMP) {
        // A dump that was saved at a shutdown has the second of the log's last write.
        return other.recordedMillis / 1000 == own.latestMillis / 1000
            && writtenMillis >= own.latestMillis;
      }
      if (other.origin != Origin.LOG) return false;
      boolean isLater =
          writtenMillis >= Math.min(own.latestMillis, Rivalry.lastWriteMillis(own.found));
      if (!own.isUsable()) return isLater;
      return isLater
          ? !Rivalry.hasKeysUnknownTo(own.files(), other.files())
          : datasets.holdsAll(other, own);
    }
  }
}
