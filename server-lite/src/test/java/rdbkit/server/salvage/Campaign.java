package rdbkit.server.salvage;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import rdbkit.format.aof.LogReader;
import rdbkit.format.check.FileKind;
import rdbkit.format.check.PathCheck;
import rdbkit.format.check.Report;
import rdbkit.format.internal.salvage.Losses;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.repair.AofSalvage;
import rdbkit.format.repair.SnapshotSalvage;
import rdbkit.server.salvage.Records.Key;
import rdbkit.testing.Dataset;
import rdbkit.testing.Fixture;
import rdbkit.testing.Injury;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespValue;
import rdbkit.testing.TestFiles;

/**
 * Damages dumps and logs in seeded ways, salvages them, loads the result in our engine and compares
 * it with the undamaged dataset. A sample is loaded in a real server as well, which must find no
 * other key to differ. {@code bench/salvage-campaign} runs it at length.
 */
final class Campaign {
  /** The kinds of trial, with their shares of every twenty. */
  enum Group {
    SMALL_LOGS(9),
    SMALL_DUMPS(7),
    LARGE_LOGS(2),
    LARGE_DUMPS(1),
    DISORDERED_LOGS(1);

    private final int share;

    Group(int share) {
      this.share = share;
    }

    static Group of(int trial) {
      int left = trial % 20;
      for (Group group : values()) {
        left -= group.share;
        if (left < 0) return group;
      }
      throw new AssertionError();
    }
  }

  static final int LARGE_COMMANDS = 20_000;
  private static final int INJURIES_OF_SEVERAL = 4;

  final Map<String, Tally> tallies = new TreeMap<>();

  private final Path folder;
  private final long seed;
  private final int commands;
  private final int crossCheckEvery;
  private final Map<Group, List<Subject>> subjects = new EnumMap<>(Group.class);
  private final Map<String, Dataset> realDatasets = new HashMap<>();

  /** The large subjects are written into {@code folder}, with that many commands in each log. */
  Campaign(Path folder, long seed, int commands, int crossCheckEvery) {
    this.folder = folder;
    this.seed = seed;
    this.crossCheckEvery = crossCheckEvery;
    this.commands = commands;
  }

  private List<Subject> subjectsOf(Group group) throws IOException {
    List<Subject> found = subjects.get(group);
    if (found != null) return found;
    found = new ArrayList<>();
    switch (group) {
      case SMALL_LOGS, SMALL_DUMPS -> {
        boolean ofLogs = group == Group.SMALL_LOGS;
        for (Fixture fixture : TestFiles.fixtures()) {
          found.add(
              Subject.of(
                  fixture + (ofLogs ? " log" : " dump"),
                  ofLogs ? fixture.aof() : fixture.rdb(),
                  new byte[0]));
        }
      }
      case LARGE_LOGS, LARGE_DUMPS -> {
        for (Applications workload : Applications.values()) {
          Path files = workload.written(folder, seed, commands);
          found.addAll(
              group == Group.LARGE_LOGS ? workload.logsIn(files) : List.of(workload.dumpIn(files)));
        }
      }
      case DISORDERED_LOGS -> found.addAll(subjectsOf(Group.LARGE_LOGS));
    }
    subjects.put(group, found);
    return found;
  }

  /** Runs those of some trials whose group's name matches. Each depends only on its number. */
  void run(int first, int count, String groups) throws IOException {
    for (int trial = first; trial < first + count; trial++) {
      if (Group.of(trial).name().matches(groups)) run(trial);
    }
  }

  void print(boolean verbose) {
    tallies.forEach(
        (group, tally) -> {
          tally.counts.forEach(
              (what, count) -> System.out.printf("%-16s %,13d  %s%n", group, count, what));
          tally.faults.forEach(System.out::println);
          if (verbose) tally.notes.forEach(System.out::println);
        });
  }

  private void run(int trial) throws IOException {
    Random random = new Random(new Random(seed * 1_000_003 + trial).nextLong());
    Group group = Group.of(trial);
    List<Subject> choices = subjectsOf(group);
    Subject subject = choices.get(random.nextInt(choices.size()));
    boolean isDisorder = group == Group.DISORDERED_LOGS;
    int part = isDisorder || random.nextInt(4) > 0 ? subject.parts().size() - 1 : 0;
    Records original = subject.parts().get(part);
    Harm harm;
    if (isDisorder) {
      harm = Harm.of(pick(Harm.Disorder.values(), random), original.bytes, subject.older(), random);
    } else if (random.nextInt(5) == 0) {
      harm =
          Harm.several(
              original.bytes, INJURIES_OF_SEVERAL, random, damaged -> shows(damaged, original));
    } else {
      harm = Harm.of(Injury.random(pick(Injury.Kind.values(), random), original.bytes, random));
    }
    String name =
        !isDisorder
            ? group.name()
            : subject.name().contains("timed") ? "DISORDER_TIMED" : "DISORDER_UNTIMED";
    Tally tally = tallies.computeIfAbsent(name, unused -> new Tally());
    tally.start(
        "trial " + trial + ", " + subject.name() + ", part " + part + ", " + harm.description());
    Path scratch = folder.resolve("trial");
    if (Files.exists(scratch)) TestFiles.deleteTree(scratch);
    Path input = TestFiles.copyInto(subject.path(), Files.createDirectory(scratch));
    Files.write(Subject.filesOf(input).get(part), harm.damaged());
    try {
      judge(subject, part, harm, input, isDisorder, trial % crossCheckEvery == 0, tally);
    } catch (UnsupportedFormatException e) {
      tally.add("trials refused, as the version was changed", 1);
      if (harm.injuries().get(0).from() >= RdbVersion.HEADER_BYTES) tally.fault("refused: " + e);
    } catch (IOException | RuntimeException e) {
      tally.fault(e + " at " + Arrays.asList(e.getStackTrace()).subList(0, 4));
    }
  }

  private static <T> T pick(T[] choices, Random random) {
    return choices[random.nextInt(choices.length)];
  }

  /** False for damage that leaves nothing but well-formed entries, which no tool can see. */
  private static boolean shows(byte[] damaged, Records original) {
    int from = original.snapshotEnd;
    if (damaged.length < from || !Arrays.equals(damaged, 0, from, original.bytes, 0, from))
      return true;
    SeekableInput in = ByteInput.of(damaged);
    in.seek(from);
    try {
      LogReader log = LogReader.abridging(in);
      while (log.next()) log.skipPlainCommands();
      return false;
    } catch (IOException e) {
      return true;
    }
  }

  private void judge(
      Subject subject,
      int part,
      Harm harm,
      Path input,
      boolean isDisorder,
      boolean crossChecks,
      Tally tally)
      throws IOException {
    Path output = input.resolveSibling(subject.isDump() ? "out.rdb" : "out");
    Losses losses = salvage(subject, input, output);
    if (!Files.exists(output)) {
      tally.add("trials with nothing left", 1);
      tally.add(
          Verdicts.OUTSIDE, subject.parts().get(part).items.stream().filter(harm::spares).count());
      return;
    }
    if (losses.isExact()
        && losses.droppedBytes() == 0
        && !shows(harm.damaged(), subject.parts().get(part))) {
      tally.add("trials left out: the damage left a well-formed log", 1);
      if (isDisorder) tally.note("unseen");
      return;
    }
    Report checked =
        new PathCheck(subject.isDump() ? FileKind.RDB : FileKind.AOF).check(output).report();
    if (checked.status() != Report.Status.SOUND) tally.fault("the output is not sound: " + checked);
    List<Path> written = Subject.filesOf(output);
    Verdicts verdicts = new Verdicts(tally, losses);
    verdicts.ofRecords(
        subject.parts().get(part),
        harm,
        new Records(Files.readAllBytes(written.get(part))),
        isDisorder);
    Set<Key> differing = verdicts.ofKeys(subject.contents(), KeyDigests.of(output));
    if (differing.isEmpty()) tally.add("trials with every key right", 1);
    if (crossChecks) crossCheck(subject, output, differing, tally);
  }

  private static Losses salvage(Subject subject, Path input, Path output) throws IOException {
    AofSalvage salvage = new AofSalvage(output, false, false);
    if (Files.isDirectory(input)) {
      salvage.ofParts(input.resolve("appendonly.aof.manifest"), "log");
      return salvage.losses();
    }
    try (InputFile file = InputFile.open(input)) {
      SnapshotSalvage ofDump = new SnapshotSalvage(output, false, false);
      if (subject.isDump() && ofDump.ofFile(file, "dump") != null) return ofDump.losses();
      salvage.ofFile(file, "log");
      return salvage.losses();
    }
  }

  /** The newest fixtures are of versions that the servers at hand do not load. */
  private void crossCheck(Subject subject, Path output, Set<Key> differing, Tally tally) {
    if (subject.name().matches("redis-8\\.(6|8|10) .*")) return;
    Reference server = subject.name().startsWith("valkey") ? Reference.VALKEY_9 : Reference.REDIS_8;
    Dataset expected =
        realDatasets.computeIfAbsent(
            subject.name(), unused -> RealServer.datasetOf(server, subject.path()));
    Set<String> known = new HashSet<>();
    for (Key key : differing) known.add("db " + key.db() + " key " + RespValue.quote(key.name()));
    for (String difference : expected.differences(RealServer.datasetOf(server, output))) {
      String key =
          difference.substring(difference.indexOf("db ")).replaceFirst("(?s): expected .*", "");
      if (!known.contains(key)) tally.fault("only a real server finds: " + difference);
    }
    tally.add("trials loaded in a real server too", 1);
  }
}
