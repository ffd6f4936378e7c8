package rdbkit.server.salvage;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The counts and faults of one group of trials. */
final class Tally {
  private static final int FAULTS_PER_TRIAL = 2;

  final Map<String, Long> counts = new TreeMap<>();
  final List<String> faults = new ArrayList<>();
  final List<String> notes = new ArrayList<>();
  private String trial = "";
  private int faultsInTrial;

  void start(String label) {
    trial = label;
    faultsInTrial = 0;
    add("trials", 1);
  }

  void add(String what, long count) {
    counts.merge(what, count, Long::sum);
  }

  long count(String what) {
    return counts.getOrDefault(what, 0L);
  }

  void fault(String what) {
    if (faultsInTrial == 0) add("trials with a FAULT", 1);
    if (faultsInTrial++ < FAULTS_PER_TRIAL) faults.add(trial + ": " + what);
  }

  void note(String what) {
    notes.add(trial + ": " + what);
  }
}
