package rdbkit.server.replay;

import java.io.IOException;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.aof.PlainWrites;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.salvage.aof.UnknownNames;
import rdbkit.format.io.Compression;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.ServerVersion;

/** The first pass over a log: which keys its commands touch and join, and what else they do. */
final class LogSurvey {
  /** How commands that the engine lacks reach an output that can hold commands. */
  enum Carrying {
    NONE,
    /** Their groups go out as they are, after the compacted rest. */
    GROUPS,
    WHOLE_LOG
  }

  private static final long NEVER = Long.MAX_VALUE;

  final SnapshotFacts snapshot = new SnapshotFacts();
  final Groups groups;
  final TableHistory tables = new TableHistory();

  List<ReplaySummary.Tally> skipped = List.of();
  @Nullable LogOffset cut;
  long snapshotBytes;
  long commandCount;
  long lackingCount;
  long dismissedCount;
  int highestDb = -1;
  boolean crossesDatabases;
  boolean changesFunctions;
  boolean reachesEveryKey;
  boolean reachesAnyKey;

  private final Workspace space;
  private final Wanted wanted;
  private final BitSet seen = new BitSet();
  private final Slice name = new Slice();

  /** Where each part's commands start; absent if it has none. */
  private final Map<Integer, Long> commandOffsets = new HashMap<>();

  private final Tallies strangers;
  private @Nullable TouchedNames touched;
  private long firstLackingWithoutKey = NEVER;
  private boolean hasWantedLacking;
  private boolean lacksUnknownKeys;
  private boolean hasSparingFlush;

  LogSurvey(Workspace space) throws IOException {
    this.space = space;
    wanted = space.options.wanted;
    groups = new Groups(space.options);
    strangers = new Tallies(space.parts.names());
    try (ReplayPass kept = space.newPass()) {
      kept.walk(new FirstPass(kept, space.begin(ReplayOptions.Stage.FINDING_KEYS)));
      skipped = kept.skipped.toList();
      cut = kept.cut;
      commandCount = kept.count;
    }
  }

  private final class FirstPass implements ReplayPass.Visitor, ReplayPass.Sink {
    private final ReplayPass kept;
    private final Workspace.PartProgress progress;
    private final long[] hashes = new long[PlainWrites.MOST_COMMANDS];
    private int part;

    FirstPass(ReplayPass kept, Workspace.PartProgress progress) {
      this.kept = kept;
      this.progress = progress;
    }

    @Override
    public boolean snapshot(PartReader reader, int index) throws IOException {
      part = index;
      snapshot.isInterleaved |= index > 0;
      boolean isBase = kept.selection.goesPast(index) && space.parts.endsAsSnapshot(reader);
      boolean isRead = snapshot.read(reader, isBase);
      kept.selection.checkSnapshotTime(snapshot.createdSeconds, snapshot.hasKeys);
      if (isRead) commandOffsets.put(index, reader.bytes().position());
      snapshotBytes = isRead ? reader.bytes().position() : reader.bytes().size();
      if (snapshot.hasKeys && touched == null) touched = newFilter(reader);
      return isRead;
    }

    /** A command of 32 bytes gets 16 bits. */
    private TouchedNames newFilter(PartReader reader) throws IOException {
      long logBytes = 0;
      for (int i = commandOffsets.containsKey(part) ? part : part + 1;
          i < space.parts.names().size();
          i++) {
        logBytes += space.parts.byteCount(i);
      }
      if (reader.file().compression() == Compression.NONE) {
        logBytes -= commandOffsets.getOrDefault(part, 0L);
      } else {
        logBytes *= 8;
      }
      return new TouchedNames(Math.min(4096 + logBytes / 16, space.options.memoryBytes / 8));
    }

    @Override
    public void commands() throws IOException {
      kept.drainInto(this, progress);
    }

    @Override
    public void addAll(PlainWrites writes) {
      seen.or(writes.found);
      highestDb = Math.max(highestDb, writes.db);
      if (touched == null) return;
      // In two loops, so that the cache misses of the second overlap.
      for (int i = 0; i < writes.count; i++) hashes[i] = Groups.hash(writes.key(i, name));
      for (int i = 0; i < writes.count; i++) touched.add(hashes[i]);
    }

    @Override
    public void add(LoggedCommand command) throws IOException {
      note(command);
    }
  }

  private void note(LoggedCommand command) throws IOException {
    if (command.spec != null) seen.set(command.spec.id());
    highestDb = Math.max(highestDb, command.db);
    switch (command.reach) {
      case ONE_KEY, JOINED_KEYS -> {
        int target = command.targetDb();
        highestDb = Math.max(highestDb, target);
        crossesDatabases |= target != command.db;
        touch(command);
        int marks = target != command.db && space.options.carries ? Groups.CROSSES : 0;
        if (marks != 0 || (command.reach == Reach.JOINED_KEYS && !command.isLacking)) {
          join(command, marks);
        }
      }
      case EACH_KEY -> touch(command);
      case DATABASES -> {
        tables.apply(command);
        if (command.spec == Specs.SWAPDB) {
          highestDb = Math.max(highestDb, Math.max(command.databaseArg(1), command.databaseArg(2)));
        }
      }
      case EVERY_KEY -> {
        reachesEveryKey = true;
        hasSparingFlush |= command.isSkipped;
      }
      case NO_KEY -> changesFunctions |= !command.isLacking;
      case ANY_KEY -> reachesAnyKey |= !command.isLacking;
      case NOTHING -> {}
    }
    if (!command.isLacking) return;
    lackingCount++;
    if (wanted.dismisses(command)) dismissedCount++;
    else addLacking(command, 0);
    if (command.module != null && wanted.drops().includes(command.module)) {
      wanted.drops().count(command.module);
    }
  }

  /** {@code marks} is {@link Groups#LATE} for a command that the engine has tried. */
  void addLacking(LoggedCommand command, int marks) throws IOException {
    hasWantedLacking = true;
    if (!space.options.carries) return;
    if (command.reach == Reach.ONE_KEY || command.reach == Reach.JOINED_KEYS) {
      join(command, marks | Groups.LACKING);
    } else if (command.reach == Reach.NO_KEY && command.module != null) {
      firstLackingWithoutKey = Math.min(firstLackingWithoutKey, command.position);
    } else {
      lacksUnknownKeys = true;
      if (command.spec == null && command.module == null) strangers.add(command, "");
    }
  }

  /** For a key that the engine would not move as its module does. */
  void carryLate(long hash) throws IOException {
    hasWantedLacking = true;
    groups.join(hash, hash, Groups.LACKING | Groups.LATE);
  }

  private void touch(LoggedCommand command) {
    if (touched == null) return;
    for (int key : command.keyPositions()) touched.add(Groups.hash(command.words.arg(key, name)));
  }

  private void join(LoggedCommand command, int marks) throws IOException {
    int[] keys = command.keyPositions();
    long first = Groups.hash(command.words.arg(keys[0], name));
    for (int key : keys) {
      boolean isWanted = wanted.filters().keepsName(command.words.arg(key, name));
      groups.join(first, Groups.hash(name), marks | (isWanted ? Groups.WANTED : Groups.UNWANTED));
    }
  }

  /** Whether a command may be about this key of the snapshot. */
  boolean touches(int db, long hash) {
    return reachesEveryKey || (db <= highestDb && touched != null && touched.mayInclude(hash));
  }

  boolean needsOneEngine() {
    return reachesAnyKey || snapshot.isInterleaved;
  }

  /** Whether the commands can make a value that is newer than what Redis 7.0 saves. */
  boolean mayNeedNewerVersion() {
    for (CommandSpec spec : CommandCatalogue.all()) {
      if (!seen.get(spec.id()) || spec.has(CommandFlag.MODULE)) continue;
      boolean takesNewForms = spec.name().startsWith("restore") || spec.name().equals("xadd");
      if (takesNewForms || !spec.isKnownTo(ServerVersion.REDIS_7_2)) return true;
    }
    return false;
  }

  /** The least that must be carried, or {@code NONE} if nothing need be or nothing can. */
  Carrying carrying() {
    if (!space.options.carries || !hasWantedLacking) return Carrying.NONE;
    if (snapshot.isInterleaved || hasSparingFlush || hasGarbledName()) return Carrying.NONE;
    // A flush cannot come after the compacted keys, and so must not bear on what is carried.
    boolean needsWholeLog =
        lacksUnknownKeys
            || reachesAnyKey
            || reachesEveryKey
            || tables.changedFrom(firstLackingWithoutKey)
            || (tables.changedFrom(0) && groups.anyHas(Groups.LACKING | Groups.CROSSES));
    if (needsWholeLog) return wanted.selects() ? Carrying.NONE : Carrying.WHOLE_LOG;
    // A group goes out whole, so the filters must take all of it or none.
    int carried = Groups.LACKING | Groups.WANTED;
    boolean isTorn =
        groups.anyHas(carried | Groups.UNWANTED)
            || (!wanted.filters().dbs().isEmpty() && groups.anyHas(carried | Groups.CROSSES))
            || (wanted.filters().selectsValues() && groups.anyHas(carried));
    return isTorn ? Carrying.NONE : Carrying.GROUPS;
  }

  /** No server would load a copy that holds what damage has made of a command's name. */
  private boolean hasGarbledName() {
    for (ReplaySummary.Tally tally : strangers.toList()) {
      String shown = tally.first().command();
      boolean isGarbled = shown.contains("\\") || UnknownNames.looksGarbled(Slice.utf8(shown));
      if (isGarbled && tally.count() == 1) return true;
    }
    return false;
  }

  /** Reads the commands again, and nothing of the snapshot. */
  void readCommands(ReplayOptions.Stage stage, ReplayPass.Sink sink) throws IOException {
    readCommands(stage, sink, command -> {});
  }

  void readCommands(ReplayOptions.Stage stage, ReplayPass.Sink sink, ReplayPass.Sink onSkipped)
      throws IOException {
    Workspace.PartProgress progress = space.begin(stage);
    try (ReplayPass kept = space.newPass()) {
      kept.onSkipped = onSkipped;
      kept.walk(
          new ReplayPass.Visitor() {
            @Override
            public boolean snapshot(PartReader reader, int index) throws IOException {
              Long offset = commandOffsets.get(index);
              if (offset != null) reader.bytes().skip(offset);
              return offset != null;
            }

            @Override
            public void commands() throws IOException {
              kept.drainInto(sink, progress);
            }
          });
    }
  }

  /** Reads the snapshot, if there is one. The first time, it is checked for repeated keys. */
  void readSnapshot(RecordSink sink, boolean isFirstTime) throws IOException {
    if (snapshot.version == null) return;
    Workspace.PartProgress progress = space.begin(ReplayOptions.Stage.READING_SNAPSHOT);
    try (PartReader reader = space.parts.open(0)) {
      RecordSink followed = new SnapshotWatch(sink, reader.bytes(), progress, touched);
      try {
        if (isFirstTime) reader.readSnapshot(followed);
        else reader.readSnapshotInto(followed);
        if (!commandOffsets.containsKey(0) && reader.hasCommands()) {
          // It does not end as a command does, so whatever follows is damaged.
          for (LogReader rest = LogReader.abridging(reader.bytes()); rest.next(); )
            rest.skipPlainCommands();
        }
      } catch (DamageException e) {
        throw e.inFile(space.parts.names().get(0));
      }
    }
  }
}
