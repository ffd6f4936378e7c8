package rdbkit.cli.inspect;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.analysis.DatasetAnalysis;
import rdbkit.cli.analysis.Destructions;
import rdbkit.cli.analysis.LogAnalysis;
import rdbkit.cli.analysis.LogPlace;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.rdb.RdbTraits;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Quoting;

/** All that was learnt of one source. The text, the JSON and the page are made from it. */
final class Inspection {
  static final long UNKNOWN = -1;

  /** A file of the source, with its size on disk or {@link #UNKNOWN}. */
  record Part(String file, long bytes) {}

  String path;

  /** {@code rdb}, {@code aof}, {@code aof-dir}, {@code jsonl}, {@code shards} or {@code server}. */
  String format = "rdb";

  final List<Part> parts = new ArrayList<>();
  final List<String> notes = new ArrayList<>();

  /** Of the RDB that was read, alone or as a log's snapshot. */
  @Nullable RdbTraits traits;

  boolean hasChecksum;

  /** Beside a {@link #log} with commands, only what its snapshot holds. */
  @Nullable DatasetAnalysis dataset;

  @Nullable LogAnalysis log;

  /** Whether {@link #dataset} is what the source holds in the end. */
  boolean isDatasetFinal = true;

  /** Whether {@link #dataset} comes from replaying a log. */
  boolean isReplayed;

  boolean isFiltered;

  @Nullable DamageMap damage;

  /** Whether the notes name other files that contradict those which were read. */
  boolean isInDoubt;

  /** The path of the redis.conf that it was read under. */
  @Nullable String config;

  /** The length of each part that has been read, after decompression. */
  final Map<String, Long> sizes = new LinkedHashMap<>();

  Inspection(String path) {
    this.path = path;
  }

  boolean isLog() {
    return format.startsWith("aof");
  }

  /** Takes the format of a lone file from its reader, which learns more as it goes. */
  void noteKind(PartReader part) {
    if (!format.equals("aof-dir")) format = part.isLog() ? "aof" : "rdb";
  }

  /** Only the first damage is kept as such. Returns the map, for the gaps of all. */
  DamageMap noteDamage(DamageException found, String file) {
    if (damage == null) damage = new DamageMap(found, file, sizes);
    return damage;
  }

  long fileBytes() {
    boolean known = !parts.isEmpty() && parts.stream().allMatch(part -> part.bytes() != UNKNOWN);
    return known ? parts.stream().mapToLong(Part::bytes).sum() : UNKNOWN;
  }

  /** Module types with keys or other data, and classes of key metadata. */
  Set<String> modules() {
    Set<String> modules = new TreeSet<>();
    if (dataset != null) modules.addAll(dataset.provenance().moduleKeys().keySet());
    if (traits != null) modules.addAll(traits.modules());
    return modules;
  }

  /** As the options of rewrite and inspect take it: {@code [PART:]N}. */
  String offsetOf(LogPlace place) {
    return offsetIn(place.file(), place.offset());
  }

  String offsetIn(String file, long offset) {
    return parts.size() > 1 ? Path.of(file).getFileName() + ":" + offset : Long.toString(offset);
  }

  /** The command that writes the dataset as it would be without the event. */
  String undo(Destructions.Event event) {
    String first = offsetOf(event.place());
    String skip =
        event.commands() == 1
            ? "--skip-offset " + Quoting.shellWord(first)
            : "--skip-deletes " + Quoting.shellWord(first + "-" + event.lastOffset());
    return command("rewrite") + " " + skip + " -o recovered.aof";
  }

  /** The start of a command line for this source. */
  String command(String subcommand) {
    String operand = path.length() > 1 && path.startsWith("-") ? "./" + path : path;
    String line = "rdbkit " + subcommand + " " + Quoting.shellWord(operand);
    return config == null || config.equals(path)
        ? line
        : line + " --config " + Quoting.shellWord(config);
  }

  String checkCommand() {
    if (damage != null && format.equals("shards"))
      return "rdbkit check-rdb " + Quoting.shellWord(damage.file());
    return command(isLog() ? "check-aof" : "check-rdb");
  }
}
