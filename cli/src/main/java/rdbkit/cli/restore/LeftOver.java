package rdbkit.cli.restore;

import java.io.IOException;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import rdbkit.cli.live.Address;
import rdbkit.format.io.Bytes;

/** The keys that a run leaves as they are, although they may not be right. */
final class LeftOver {
  private final List<Job> jobs;
  private final Collection<Bytes> unfound;
  private final Map<String, Long> counts = new TreeMap<>();
  private final boolean overwrites;

  /**
   * @param unfound names that were asked for and that no source has
   * @param overwrites leaves out the keys that are yet to be overwritten
   */
  LeftOver(List<Job> jobs, Collection<Bytes> unfound, boolean overwrites) throws IOException {
    this.jobs = jobs;
    this.unfound = unfound;
    this.overwrites = overwrites;
    forEach((place, reason) -> counts.merge(reason, 1L, Long::sum));
  }

  /** By reason. */
  Map<String, Long> counts() {
    return counts;
  }

  /** A key that no source has is in database -1. */
  void forEach(Job.LeftKeys listener) throws IOException {
    for (Job job : jobs) {
      job.forEachLeft(
          (place, reason) -> {
            if (!overwrites || !Reasons.yieldsToOverwrite(reason)) listener.left(place, reason);
          });
    }
    for (Bytes name : unfound)
      listener.left(new Place(Address.ANY_DB, name), Reasons.NOT_IN_SOURCE);
  }
}
