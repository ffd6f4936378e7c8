package rdbkit.server.replay;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import rdbkit.format.internal.aof.PlainWrites;
import rdbkit.format.internal.catalogue.KnownModule;
import rdbkit.format.internal.stage.ModuleValue;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;
import rdbkit.server.keyspace.Keyspace;

/** One replay of what the commands touch: it deals their keys, and then them, to the partition. */
final class Dealing implements ReplayPass.Sink, Closeable {
  final Outcomes outcomes;

  private final LogSurvey survey;
  private final Wanted wanted;
  private final CarriedCommands carried;
  private final Partition partition;

  /** Holds the functions, and runs the commands about them. */
  private final CommandRunner outsideKeys;

  private final LoggedCommand share = new LoggedCommand();
  private final LoggedCommand plain = new LoggedCommand();
  private final Slice name = new Slice();
  private final ModuleValue held = new ModuleValue();
  private final boolean carries;
  private final boolean takesAnyDb;
  private boolean foundJoinedSeries;

  Dealing(Workspace space, LogSurvey survey, CarriedCommands carried, LateLacks late, int databases)
      throws IOException {
    this.survey = survey;
    this.carried = carried;
    wanted = space.options.wanted;
    carries = space.options.carries;
    outcomes = new Outcomes(space.parts.names(), late);
    var context = new Partition.Context(space, survey, outcomes, databases);
    partition = new Partition(context);
    outsideKeys = context.newRunner();
    survey.snapshot.prepare(outsideKeys.keyspace.loader(Keyspace.Expired.KEEP));
    takesAnyDb = survey.crossesDatabases || survey.tables.wereSwapped();
  }

  /** The live list. */
  List<Bytes> functions() {
    return outsideKeys.keyspace.extras().functions();
  }

  /** Whether the replay must be repeated, with more groups carried. */
  boolean foundJoinedSeries() {
    return foundJoinedSeries;
  }

  /** A key of the snapshot that commands touch. {@code group} is from {@link Groups#find}. */
  void key(long group, KeyRecord key, Value value) throws IOException {
    boolean isFlushed = !survey.crossesDatabases && !survey.tables.keeps(key.db(), 0);
    if (isFlushed || !isNeeded(group, key.db(), key.name())) return;
    Value dealt = value;
    if (carries && key.type() == ValueType.MODULE && Groups.has(group, Groups.WANTED)) {
      dealt = held;
      // A series holds its own name and those of its rules' partners, which a RENAME changes.
      if (KnownModule.ofType(held.hold(value)) == KnownModule.TIME_SERIES
          && !Groups.has(group, Groups.LACKING)) {
        survey.carryLate(Groups.hash(key.name()));
        foundJoinedSeries = true;
      }
    }
    if (key.offset() > 0) partition.expect((double) survey.snapshotBytes / key.offset());
    partition.key(Groups.id(group), key, dealt, Objects.requireNonNull(survey.snapshot.version));
  }

  private boolean isNeeded(long group, int db, Slice key) {
    return (Groups.has(group, Groups.WANTED) || wanted.filters().keepsName(key))
        && (takesAnyDb || wanted.filters().keepsDb(db));
  }

  /** Follows the snapshot's last key. */
  void runCommands(ReplayedKeys result) throws IOException {
    survey.readCommands(ReplayOptions.Stage.REPLAYING, this);
    partition.finish(result);
  }

  @Override
  public void addAll(PlainWrites writes) throws IOException {
    // No flush stands among them.
    if (survey.tables.wereAllFlushedAfter(writes.position(0))) return;
    for (int i = 0; i < writes.count; i++) {
      writes.key(i, name);
      if (survey.groups.isEmpty() && !wanted.filters().keepsName(name)) continue;
      long group = survey.groups.find(Groups.hash(name));
      if (isDealt(group, writes.db)) partition.command(Groups.id(group), plain.setTo(writes, i));
    }
  }

  @Override
  public void add(LoggedCommand command) throws IOException {
    if (command.isLacking) return;
    switch (command.reach) {
      case ONE_KEY -> deal(command, command.keyIndex);
      case JOINED_KEYS -> deal(command, command.keyPositions()[0]);
      case EACH_KEY -> {
        for (int key : command.keyPositions()) deal(share.setToShareOf(command, key), 1);
      }
      case DATABASES, EVERY_KEY -> {
        if (!survey.tables.wereAllFlushedAfter(command.position)) partition.everywhere(command);
      }
      case NO_KEY -> outsideKeys.run(command);
      case ANY_KEY, NOTHING -> throw new IllegalStateException(command.name() + " cannot be dealt");
    }
  }

  private void deal(LoggedCommand command, int keyIndex) throws IOException {
    if (survey.tables.wereAllFlushedAfter(command.position)) return;
    long group = survey.groups.find(Groups.hash(command.words.arg(keyIndex, name)));
    if (isDealt(group, command.db)) partition.command(Groups.id(group), command);
  }

  private boolean isDealt(long group, int db) {
    return isNeeded(group, db, name) && !carried.includesGroup(group);
  }

  @Override
  public void close() throws IOException {
    try (held) {
      partition.close();
    }
  }
}
