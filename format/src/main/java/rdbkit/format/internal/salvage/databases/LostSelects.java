package rdbkit.format.internal.salvage.databases;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.salvage.aof.EntryWalk;
import rdbkit.format.internal.salvage.aof.LogMap;
import rdbkit.format.internal.salvage.aof.LogMap.Gap;
import rdbkit.format.internal.salvage.aof.LogMap.Stretch;
import rdbkit.format.internal.salvage.databases.DatabaseContents.Mention;
import rdbkit.format.internal.salvage.rdb.RdbSalvage;

/**
 * Chooses the database in which each stretch of a log starts. After a gap it weighs three things:
 *
 * <ul>
 *   <li>How often the log changes its database, and so how likely the gap is to have held a SELECT.
 *   <li>The next SELECT, which a server writes only to change the database or after a start.
 *   <li>The names and types that each database holds, in the snapshot and in the rest of the log.
 * </ul>
 *
 * A choice is certain only if it keeps the database, and the keys fit no other.
 */
public final class LostSelects {
  /** One file of a log; {@code channel} has the bytes that {@code map} counts. */
  public record Part(FileChannel channel, LogMap map, @Nullable RdbSalvage snapshot) {}

  /** How far a choice can be trusted. */
  public enum Confidence {
    /** The keys could as well belong elsewhere, or were moved. */
    LOW,
    /** Nothing speaks for another database, but the gap is large for a log of this size. */
    FAIR,
    CERTAIN
  }

  /** The database in which a stretch starts. */
  public record Choice(int db, Confidence confidence) {}

  /** So much of a log, and as much of a snapshot, is read to learn what its databases hold. */
  private static final long STUDIED_BYTES = 16 << 20;

  private static final long LEAST_WINDOW_BYTES = 4096;
  private static final int SAMPLED_COMMANDS = 200;
  private static final int MAX_MENTIONS = 200_000;

  /** Missing bytes leave no measure of themselves, and are taken to have been this many. */
  private static final int UNSEEN_BYTES = 1024;

  /** A gap that is less likely than this to have held a SELECT raises no doubt by itself. */
  private static final double NEGLIGIBLE = 0.005;

  /** By how much the keys must fit their database better than any other. */
  private static final double CLEAR_MARGIN = 0.4;

  /** With less than this, the keys are strangers to a database. */
  private static final double LEAST_FIT = 0.2;

  /** The most that keys can weigh, as a power of two: they are not independent witnesses. */
  private static final int MOST_BITS = 24;

  private static final int KEYS_PER_BIT = 16;
  private static final double MOST_CHANGE = 0.8;

  private final List<Part> parts;
  private final DatabaseContents contents = new DatabaseContents();
  private final Set<Integer> databases = new TreeSet<>();
  private final IdentityHashMap<Stretch, Set<Mention>> heads = new IdentityHashMap<>();
  private final IdentityHashMap<Stretch, Choice> choices = new IdentityHashMap<>();
  private long windowBytes;
  private double changesPerByte;
  private double restartShare;
  private int mentionCount;

  /** The parts are those of one log, in their order. */
  public LostSelects(List<Part> parts) throws IOException {
    this.parts = parts;
    for (Part part : parts) sampleHeads(part);
    if (!heads.isEmpty()) study();
    int previous = 0;
    for (Part part : parts) previous = choose(part, previous);
  }

  public Choice of(Stretch stretch) {
    return Objects.requireNonNull(choices.get(stretch));
  }

  private void sampleHeads(Part part) throws IOException {
    EntryWalk walk = new EntryWalk(part.channel);
    for (Stretch stretch : part.map.stretches()) {
      if (!stretch.followsLoss() || stretch.db() != LogReader.NONE) continue;
      Set<Mention> mentions = new HashSet<>();
      int commands = 0;
      for (walk.over(stretch.from(), stretch.firstSelect());
          commands < SAMPLED_COMMANDS && walk.next(); ) {
        CommandSpec spec = walk.spec;
        if (walk.command.count() == 0
            || spec == CommandCatalogue.MULTI
            || spec == CommandCatalogue.EXEC) continue;
        commands++;
        int key = spec == null ? 0 : spec.firstKeyPosition(walk.command);
        if (spec != null && key > 0 && (mentions.isEmpty() || mentionCount++ < MAX_MENTIONS)) {
          mentions.add(contents.askAbout(walk.command.arg(key), DatabaseContents.typeFor(spec)));
        }
      }
      if (commands > 0) heads.put(stretch, mentions);
    }
  }

  private void study() throws IOException {
    long bytes = 1;
    long selects = 0;
    long needless = 0;
    long stretches = 0;
    for (Part part : parts) {
      databases.addAll(part.map.databases);
      bytes += part.map.to - part.map.from;
      selects += Math.max(0, part.map.selects - 1);
      needless += part.map.needlessSelects;
      stretches += part.map.stretches().size();
    }
    changesPerByte = (selects - needless + 1.0) / bytes;
    // Before Redis 7, a rewrite into commands was followed by a SELECT as a start is.
    boolean mayFollowRewrite = parts.size() == 1 && parts.get(0).snapshot == null && needless == 0;
    restartShare = mayFollowRewrite ? 0.5 : (needless + 0.05) / (selects + 1);
    windowBytes =
        Math.max(LEAST_WINDOW_BYTES, bytes <= STUDIED_BYTES ? bytes : STUDIED_BYTES / stretches);
    for (Part part : parts) {
      RdbSalvage snapshot = part.snapshot;
      if (snapshot != null) {
        databases.addAll(snapshot.databases());
        snapshot.readSample(
            STUDIED_BYTES, (key, value) -> contents.learn(key.db(), key.name(), key.type()));
      }
      EntryWalk walk = new EntryWalk(part.channel);
      for (Stretch stretch : part.map.stretches()) {
        long from = heads.containsKey(stretch) ? stretch.firstSelect() : stretch.from();
        learn(walk, from, stretch.to(), (int) Math.max(0, stretch.db()));
      }
    }
  }

  private void learn(EntryWalk walk, long from, long to, int firstDb) throws IOException {
    int db = firstDb;
    for (walk.over(from, Math.min(to, from + windowBytes)); walk.next(); ) {
      if (walk.selected() >= 0) db = walk.selected();
      CommandSpec spec = walk.spec;
      int key = spec == null ? 0 : spec.firstKeyPosition(walk.command);
      if (spec == null || key == 0) continue;
      databases.add(db);
      contents.learn(db, walk.command.arg(key), DatabaseContents.typeFor(spec));
    }
  }

  /** Returns the database at the part's end. A server starts each file in database 0. */
  private int choose(Part part, int dbOfEarlierPart) throws IOException {
    EntryWalk walk = new EntryWalk(part.channel);
    SelectRemnants remnants = new SelectRemnants(part.channel);
    Choice current = new Choice(0, Confidence.CERTAIN);
    // A server starts each file with a SELECT, so until one is seen it is known to be lost.
    boolean isSelectLost = true;
    double change = 0;
    for (LogMap.Item item : part.map.items) {
      if (item instanceof Gap gap) {
        double expected = changesPerByte * (gap.to() - gap.from() + UNSEEN_BYTES);
        change = MOST_CHANGE * expected / (1 + expected);
        int selected = remnants.lastIn(gap);
        if (selected >= 0) current = new Choice(selected, current.confidence);
        if (selected >= 0) isSelectLost = false;
        if (selected == SelectRemnants.UNREADABLE) change = 1 - restartShare / 2;
      } else if (item instanceof Stretch stretch) {
        Set<Mention> head = heads.get(stretch);
        if (stretch.db() != LogReader.NONE) {
          current = new Choice((int) stretch.db(), Confidence.CERTAIN);
        } else if (head != null) {
          int next = walk.over(stretch.firstSelect(), stretch.to()).next() ? walk.selected() : -1;
          current =
              isSelectLost
                  ? weigh(head, new Choice(dbOfEarlierPart, Confidence.LOW), 0.5, next)
                  : weigh(head, current, change, next);
          if (current.confidence != Confidence.LOW)
            learn(walk, stretch.from(), stretch.firstSelect(), current.db);
        }
        boolean hasNoHead = head == null && stretch.firstSelect() < stretch.to();
        choices.put(stretch, hasNoHead ? new Choice(current.db, Confidence.CERTAIN) : current);
        if (stretch.lastDb() != LogReader.NONE)
          current = new Choice((int) stretch.lastDb(), Confidence.CERTAIN);
        isSelectLost &= head == null && stretch.lastDb() == LogReader.NONE && stretch.followsLoss();
      }
    }
    return current.db;
  }

  /**
   * @param change how likely the gap is to have held a SELECT
   * @param next what the SELECT after the head chooses, or -1
   */
  private Choice weigh(Set<Mention> head, Choice before, double change, int next) {
    databases.add(before.db);
    // That the keys are unknown in a database says little while little is known of it.
    long bits =
        Math.min(
            Math.min(MOST_BITS, 4 + 4 * head.size()),
            2 + contents.keysLearnt(before.db) / KEYS_PER_BIT);
    int best = before.db;
    double bestOdds = 0;
    double ownFit = contents.fit(before.db, head);
    double rivalFit = 0;
    for (int db : databases) {
      double fit = contents.fit(db, head);
      if (db != before.db) rivalFit = Math.max(rivalFit, fit);
      double odds = db == before.db ? 1 - change : change / databases.size();
      odds *= Math.pow(2, bits * fit) * (db == next ? restartShare : 1);
      if (odds > bestOdds) {
        best = db;
        bestOdds = odds;
      }
    }
    boolean fitsAlone =
        databases.size() == 1
            ? ownFit >= (next == before.db ? 1 - LEAST_FIT : LEAST_FIT)
            : next != before.db && ownFit >= rivalFit + CLEAR_MARGIN;
    if (best != before.db || !fitsAlone || before.confidence == Confidence.LOW)
      return new Choice(best, Confidence.LOW);
    // Keys that are strangers to all other databases prove it. With no other, only the odds do.
    boolean isProven = databases.size() > 1 ? rivalFit < LEAST_FIT : change < NEGLIGIBLE;
    return new Choice(best, isProven ? before.confidence : Confidence.FAIR);
  }
}
