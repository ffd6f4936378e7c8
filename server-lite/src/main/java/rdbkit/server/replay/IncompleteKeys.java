package rdbkit.server.replay;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.catalogue.KnownModule;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.stage.ModuleValue;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ValueType;

/**
 * The wanted keys that lack a write, because the engine cannot run it and it is not carried. Such a
 * key may be missing from the dataset, or be there in an older state.
 *
 * <p>A mark follows the data: RENAME moves it, a STORE spreads it, and a SET, a DEL or a flush ends
 * it. A key of a module that the user does without is marked too, so that no value which it
 * replaced comes back in its place.
 */
public final class IncompleteKeys implements Closeable {
  /** Takes a key. The name is valid during the call. */
  @FunctionalInterface
  public interface Listener {
    void key(int db, Slice name) throws IOException;
  }

  // A state is the position of its last mark, and one of these.
  private static final int WHOLE = 1;
  private static final int INCOMPLETE = 2;
  private static final int DISMISSED = 3;
  private static final int KIND_BITS = 2;

  private static final int NAMED_IN_ERROR = 10;
  private static final long NEVER = -1;

  private final Wanted wanted;
  private final List<String> parts;
  private final TableHistory tables = new TableHistory();
  private final LongTable states;
  private final Spool names;
  private final Tallies commands;
  private final long seed = Hashing.randomSeed();
  private final Slice name = new Slice();
  private @Nullable Occurrence firstWanted;
  private long lastWithUnknownKeys = NEVER;
  private boolean lacksDataOutsideKeys;
  private boolean lacksSeriesWrites;
  private long count;

  /** None. */
  IncompleteKeys(Workspace space) {
    wanted = space.options.wanted;
    parts = space.parts.names();
    states = new LongTable(space.options);
    names = new Spool(space.options.scratchDirectory, 0);
    commands = new Tallies(parts);
  }

  /** With {@code areCarried}, only the dismissed commands are missing from the result. */
  void find(LogSurvey survey, LateLacks late, boolean areCarried) throws IOException {
    survey.readCommands(
        ReplayOptions.Stage.FINDING_KEYS,
        command -> {
          if (wanted.dismisses(command)) {
            if (isAboutKeys(command)) markAll(command, DISMISSED);
          } else if (!command.isLacking && !late.includes(command)) {
            follow(command);
          } else if (!areCarried) {
            lack(command, late.reasonFor(command));
          }
        });
    if (lacksSeriesWrites) markSeries(survey);
    forEach((db, key) -> count++);
  }

  private static boolean isAboutKeys(LoggedCommand command) {
    return command.reach == Reach.ONE_KEY || command.reach == Reach.JOINED_KEYS;
  }

  private void lack(LoggedCommand command, String reason) throws IOException {
    commands.add(command, reason);
    markAll(command, INCOMPLETE);
    boolean isWanted =
        command.reach != Reach.NO_KEY
            || (!wanted.filters().picksKeys() && wanted.filters().keepsDb(command.db));
    if (isAboutKeys(command)) {
      isWanted =
          Arrays.stream(command.keyPositions())
              .anyMatch(key -> wanted.key(command.db, command.words.arg(key)));
      lacksSeriesWrites |=
          command.module != null && command.module.module().equals(KnownModule.TIME_SERIES.label());
    } else {
      lacksDataOutsideKeys |= isWanted;
      if (command.reach != Reach.NO_KEY) lastWithUnknownKeys = command.position;
    }
    if (isWanted && firstWanted == null) firstWanted = command.occurrence(parts, reason);
  }

  /** A compaction rule, which the snapshot keeps to itself, may have fed any series in it. */
  private void markSeries(LogSurvey survey) throws IOException {
    try (var held = new ModuleValue()) {
      survey.readSnapshot(
          (key, value) -> {
            if (key.type() == ValueType.MODULE
                && KnownModule.ofType(held.hold(value)) == KnownModule.TIME_SERIES
                && states.get(hash(key.db(), key.name())) == 0) {
              set(key.db(), key.name(), 0, INCOMPLETE);
            }
          },
          false);
    }
  }

  private void follow(LoggedCommand command) throws IOException {
    if (command.reach == Reach.DATABASES) tables.apply(command);
    if (states.isEmpty()) return;
    if (command.reach == Reach.EACH_KEY || command.replacesItsKey()) {
      markAll(command, WHOLE);
    } else if (command.reach == Reach.ANY_KEY) {
      if (states.anyValue(state -> kindOf(state) != WHOLE)) lastWithUnknownKeys = command.position;
    } else if (isAboutKeys(command)) {
      spread(command);
    }
  }

  private void spread(LoggedCommand command) throws IOException {
    int[] keys = command.keyPositions();
    CommandSpec spec = Objects.requireNonNull(command.spec);
    int source = tables.tableOf(command.db);
    int target = tables.tableOf(command.targetDb());
    int first = kindOf(source, command.words.arg(keys[0], name));
    int last = kindOf(target, command.words.arg(keys[keys.length - 1], name));
    // These leave a value as it is, whatever its type.
    boolean isGeneric = spec.group().equals("generic") && spec != Specs.SORT;
    if (spec == Specs.RENAME) {
      set(source, command.words.arg(1, name), command.position, WHOLE);
      set(source, command.words.arg(2, name), command.position, first);
    } else if (isGeneric && (last == WHOLE || last == first)) {
      set(target, name, command.position, first);
    } else {
      boolean isMarked = last != WHOLE;
      for (int key : keys) isMarked |= kindOf(source, command.words.arg(key, name)) != WHOLE;
      if (!isMarked) return;
      markAll(command, INCOMPLETE);
      set(target, command.words.arg(keys[keys.length - 1], name), command.position, INCOMPLETE);
    }
  }

  private void markAll(LoggedCommand command, int kind) throws IOException {
    for (int key : command.keyPositions()) {
      set(tables.tableOf(command.db), command.words.arg(key, name), command.position, kind);
    }
  }

  private void set(int table, Slice key, long position, int kind) throws IOException {
    long hash = hash(table, key);
    if (states.get(hash) == 0) {
      if (kind == WHOLE) return;
      names.writeLongLe((long) key.length() << Integer.SIZE | table);
      names.write(key);
    }
    states.put(hash, position << KIND_BITS | kind);
  }

  private int kindOf(int table, Slice key) {
    long state = states.isEmpty() ? 0 : states.get(hash(table, key));
    return state != 0 && tables.keeps(table, state >>> KIND_BITS) ? kindOf(state) : WHOLE;
  }

  private static int kindOf(long state) {
    return (int) state & (1 << KIND_BITS) - 1;
  }

  private long hash(int table, Slice key) {
    return Hashing.hash(key, seed + table) | 1;
  }

  /** Whether every wanted key is exact, and all that is wanted outside keys. */
  public boolean isEmpty() {
    return count == 0 && !mayIncludeAnyKey() && !lacksDataOutsideKeys;
  }

  /** How many {@link #forEach} gives. */
  public long count() {
    return count;
  }

  /**
   * Whether a command's keys are unknown, so that a key which is not listed may lack a write too.
   */
  public boolean mayIncludeAnyKey() {
    return lastWithUnknownKeys != NEVER && !tables.wereAllFlushedAfter(lastWithUnknownKeys);
  }

  public boolean includes(int db, Slice key) {
    return kindOf(tables.tableOf(db), key) == INCOMPLETE;
  }

  boolean isDismissed(int db, Slice key) {
    return kindOf(tables.tableOf(db), key) == DISMISSED;
  }

  public void forEach(Listener listener) throws IOException {
    var key = new Slice();
    for (ByteInput in = names.read(); !in.atEnd(); ) {
      int db = tables.dbOf(in.readIntLe());
      in.read(key, in.readIntLe());
      if (includes(db, key) && wanted.key(db, key)) listener.key(db, key);
    }
  }

  /** The commands that were left out, unless nothing that is wanted lacks them. */
  List<ReplaySummary.Tally> commands() {
    return isEmpty() ? List.of() : commands.toList();
  }

  /** For a replay that must lose nothing. */
  void requireEmpty() throws IOException {
    if (isEmpty()) return;
    List<String> shown = new ArrayList<>();
    forEach(
        (db, key) -> {
          if (shown.size() < NAMED_IN_ERROR) shown.add("db " + db + " " + Quoting.abbreviate(key));
        });
    String keys =
        Sizes.counted(count, "key")
            + " would lack a write: "
            + String.join(", ", shown)
            + (count > shown.size() ? " and more" : "");
    String consequence =
        mayIncludeAnyKey()
            ? "It may have changed any key"
            : count > 0 ? keys : "What it stores outside keys would be lost";
    if (firstWanted == null && commands.total() == 0) {
      throw new RefusedException(
          "later commands build on the data of a module that is left out. " + consequence);
    }
    Occurrence first = firstWanted != null ? firstWanted : commands.toList().get(0).first();
    throw new ReplayException(first, ". " + consequence);
  }

  @Override
  public void close() throws IOException {
    names.close();
  }
}
