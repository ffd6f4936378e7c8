package rdbkit.format.internal.salvage;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import rdbkit.format.check.Finding;
import rdbkit.format.check.Report;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.salvage.Losses.Fate;
import rdbkit.format.internal.salvage.Losses.ListedKey;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Compression;
import rdbkit.format.io.OutputFile;
import rdbkit.format.io.Quoting;

/**
 * The account of one salvage: what was kept, dropped, mended and is in doubt. It saves the dropped
 * bytes as {@code OUT.dropped}; closing without {@link #finish} leaves no such file.
 */
public final class LossReport implements Closeable {
  private static final String DROPPED = ".dropped";
  private static final String UNPLACED = ".unplaced.rdb";
  public static final int LISTED_ITEMS = 10_000;
  private static final int SHOWN_RANGES = 100;
  private static final int SHOWN_KEYS = 20;

  private record Key(int db, Bytes name) {}

  /** The first items of a kind, and how many there were. */
  private static final class Listing<T> {
    final List<T> items = new ArrayList<>();
    long count;

    void add(T item) {
      if (count++ < LISTED_ITEMS) items.add(item);
    }
  }

  private final Path output;
  private final boolean replace;
  private @Nullable OutputFile droppedFile;
  private final Listing<DroppedRange> ranges = new Listing<>();
  private final Listing<ListedKey> suspects = new Listing<>();
  private final Listing<ListedKey> partials = new Listing<>();
  private final Listing<ListedKey> lost = new Listing<>();
  private final Set<Key> listedSuspects = new HashSet<>();
  private final Set<Integer> databasesOfUnlisted = new TreeSet<>();
  private final List<Doubt> doubts = new ArrayList<>();
  private final Set<Doubt.Kind> kindsPastLimit = EnumSet.noneOf(Doubt.Kind.class);
  private long lostByteCount;
  private final Listing<Finding> remarks = new Listing<>();
  private long droppedByteCount;
  private long keptKeys;
  private long keptCommands;

  /** Without {@code replace}, the side files of an earlier salvage are refused at once. */
  public LossReport(Path output, boolean replace) throws IOException {
    this.output = output;
    this.replace = replace;

    for (Path side : sideFiles(output)) {
      if (!replace && Files.exists(side, LinkOption.NOFOLLOW_LINKS))
        throw new FileAlreadyExistsException(side.toString());
    }
  }

  /** The files that a salvage may write beside its output. */
  public static List<Path> sideFiles(Path output) {
    return List.of(beside(output, DROPPED), beside(output, UNPLACED));
  }

  private static Path beside(Path output, String ending) {
    return output.resolveSibling(output.getFileName() + ending);
  }

  private Path droppedPath() {
    return beside(output, DROPPED);
  }

  /** Where records go that are whole but cannot be placed. */
  public Path unplacedPath() {
    return beside(output, UNPLACED);
  }

  /** It will hold the user's data, so only its owner may read it. */
  public OutputFile createSideFile(Path path) throws IOException {
    return OutputFile.create(path, replace, Compression.NONE, FileAccess.PRIVATE);
  }

  /** Lists the range and copies its bytes from {@code source}. */
  public void drop(DroppedRange range, FileChannel source) throws IOException {
    ranges.add(range);
    droppedByteCount += range.length;
    if (range.isLoss) lostByteCount += range.length;
    if (droppedFile == null) droppedFile = createSideFile(droppedPath());
    DroppedBytes.save(range, source, droppedFile.stream());
  }

  /** A kept key that may differ from what was written; {@code db} may be {@link Finding#NONE}. */
  public void suspect(int db, Bytes key, String reason) {
    if (listedSuspects.contains(new Key(db, key))) return;
    if (suspects.count < LISTED_ITEMS) listedSuspects.add(new Key(db, key));
    list(suspects, new ListedKey(Fate.SUSPECT, db, key, reason));
  }

  public void partial(int db, Bytes key, String reason) {
    list(partials, new ListedKey(Fate.PARTIAL, db, key, reason));
  }

  /** A snapshot's key that is not in the output. */
  public void lost(int db, Bytes key, String reason) {
    list(lost, new ListedKey(Fate.LOST, db, key, reason));
  }

  private void list(Listing<ListedKey> listing, ListedKey key) {
    if (listing.count >= LISTED_ITEMS) databasesOfUnlisted.add(key.db());
    listing.add(key);
  }

  /** States a doubt, in the words of {@code finding}. */
  public void doubt(Doubt.Kind kind, Set<Integer> databases, Finding finding) {
    remarks.add(finding);
    if (doubts.size() < LISTED_ITEMS) {
      doubts.add(new Doubt(kind, finding.file(), finding.offset(), databases, finding.message()));
    } else if (kindsPastLimit.add(kind)) {
      // The first of its kind past the limit stands for all that follow.
      doubts.add(
          new Doubt(kind, finding.file(), finding.offset(), Doubt.ANY_DATABASE, finding.message()));
    }
  }

  /** Anything else that the user must know: something mended, assumed or not knowable. */
  public void remark(Finding finding) {
    remarks.add(finding);
  }

  public void keptKeys(long count) {
    keptKeys += count;
  }

  public void keptCommands(long count) {
    keptCommands += count;
  }

  /** Whether the input needed no salvage. */
  public boolean isEmpty() {
    return ranges.count + suspects.count + partials.count + lost.count + remarks.count == 0;
  }

  /** Gives the dropped bytes their file, so call it before committing the output. */
  public Report finish(String path, String format) throws IOException {
    if (droppedFile != null) droppedFile.commit();
    admitUnlistedKeys(path);
    Report report = new Report(path, format);
    if (!isEmpty()) report.setStatus(Report.Status.REPAIRED);
    summarize(report, format.startsWith("aof"));
    for (Finding remark : first(remarks.items, SHOWN_RANGES)) report.add(remark);
    for (DroppedRange range : first(ranges.items, SHOWN_RANGES)) report.add(range.toFinding());
    addKeys(report, partials, "partial-keys", "kept only in part");
    addKeys(report, suspects, "suspect-keys", "kept, but in doubt");
    return report.fact("salvage", facts());
  }

  private void admitUnlistedKeys(String path) {
    if (databasesOfUnlisted.isEmpty()) return;
    String message = "more keys are lost or in doubt than the report can list";
    doubt(
        Doubt.Kind.TOO_MANY_KEYS,
        databasesOfUnlisted.contains(Finding.NONE)
            ? Doubt.ANY_DATABASE
            : Set.copyOf(databasesOfUnlisted),
        Finding.warning("too-many-keys", path, message));
  }

  /** The same account as data, once it is finished. */
  public Losses losses() {
    List<ListedKey> keys = new ArrayList<>(lost.items);
    keys.addAll(partials.items);
    keys.addAll(suspects.items);
    return new Losses(
        keptKeys,
        keptCommands,
        droppedByteCount,
        lostByteCount,
        ranges.items.stream().map(DroppedRange::toGap).toList(),
        List.copyOf(keys),
        List.copyOf(doubts));
  }

  private void summarize(Report report, boolean isLog) {
    List<String> kept = new ArrayList<>();
    if (keptKeys > 0 || !isLog) kept.add(Sizes.counted(keptKeys, "key"));
    if (isLog) kept.add(Sizes.counted(keptCommands, "command"));
    report.summarize(
        "wrote " + String.join(" and ", kept) + " to " + output + "; the input is unchanged");
    if (isEmpty()) {
      report.summarize("no damage was found, so nothing needed salvage");
      return;
    }
    if (ranges.count > 0) {
      report.summarize(
          "dropped "
              + Sizes.counted(droppedByteCount, "byte")
              + " in "
              + Sizes.counted(ranges.count, "range")
              + ", saved in "
              + droppedPath()
              + (ranges.count > SHOWN_RANGES
                  ? " (the first " + SHOWN_RANGES + " follow; --json has more)"
                  : ""));
    }
    report.summarize(
        "this is a salvage of damaged input, not a clean bill of health: check the data before relying on it");
  }

  private static void addKeys(Report report, Listing<ListedKey> keys, String code, String what) {
    if (keys.count == 0) return;
    Finding finding =
        Finding.warning(code, report.path(), Sizes.counted(keys.count, "key") + " " + what);
    String label = "keys";
    for (ListedKey key : first(keys.items, SHOWN_KEYS)) {
      String db = key.db() == Finding.NONE ? "" : " in db " + key.db();
      finding.withDetail(label, Quoting.abbreviate(key.name().slice()) + db + ": " + key.reason());
      label = "";
    }
    if (keys.count > SHOWN_KEYS) finding.withDetail("", "--json lists more");
    report.add(finding);
  }

  private Map<String, Object> facts() {
    Map<String, Object> facts = new LinkedHashMap<>();
    facts.put("output", output.toString());
    facts.put("keptKeys", keptKeys);
    facts.put("keptCommands", keptCommands);
    facts.put("droppedBytes", droppedByteCount);
    facts.put("lostBytes", lostByteCount);
    facts.put("droppedRanges", ranges.count);
    if (ranges.count > 0) facts.put("droppedFile", droppedPath().toString());
    facts.put("dropped", ranges.items.stream().map(DroppedRange::toFacts).toList());
    facts.put("suspectKeys", suspects.count);
    facts.put("suspect", suspects.items.stream().map(LossReport::facts).toList());
    facts.put("partial", partials.items.stream().map(LossReport::facts).toList());
    facts.put("lost", lost.items.stream().map(LossReport::facts).toList());
    facts.put("doubts", doubts.stream().map(LossReport::facts).toList());
    return facts;
  }

  private static Map<String, Object> facts(Doubt doubt) {
    Map<String, Object> facts = new LinkedHashMap<>();
    facts.put("kind", doubt.kind().code());
    facts.put("file", doubt.file());
    if (doubt.offset() != Finding.NONE) facts.put("offset", doubt.offset());
    if (!doubt.databases().isEmpty())
      facts.put("databases", doubt.databases().stream().sorted().toList());
    facts.put("message", doubt.message());
    return facts;
  }

  private static Map<String, Object> facts(ListedKey key) {
    Map<String, Object> facts = new LinkedHashMap<>();
    if (key.db() != Finding.NONE) facts.put("db", key.db());
    facts.put("key", key.name());
    facts.put("reason", key.reason());
    return facts;
  }

  private static <T> List<T> first(List<T> items, int count) {
    return items.subList(0, Math.min(count, items.size()));
  }

  @Override
  public void close() throws IOException {
    if (droppedFile != null) droppedFile.close();
  }
}
