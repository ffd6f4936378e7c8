package rdbkit.server.replay;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Value;
import rdbkit.format.resp.Command;
import rdbkit.server.keyspace.Keyspace;

/**
 * Takes the keys that are written after a skip through {@link SkipTwins}. If they outgrow the
 * memory budget, it starts again and takes a share of them in each of several rounds.
 */
final class SkipAudit {
  private static final int MOST_ROUNDS = 256;
  private static final long LEAST_BUDGET_BYTES = 4 << 20;

  /** By a command's position, what is run in its place. */
  final Map<Long, List<Command>> corrections = new HashMap<>();

  private final List<SkipDoubts.Doubt> doubts = new ArrayList<>();

  private final Workspace space;
  private final LogSurvey survey;
  private final int databases;
  private final Groups groups;
  private final TouchedNames laterNames;
  private boolean isPastSkip;
  private boolean hasLaterWrite;
  private int rounds = 1;

  SkipAudit(Workspace space, LogSurvey survey, int databases) throws IOException {
    this.space = space;
    this.survey = survey;
    this.databases = databases;
    groups = new Groups(space.options);
    laterNames =
        new TouchedNames(Math.min(4096 + 2 * survey.commandCount, space.options.memoryBytes / 8));
    survey.readCommands(ReplayOptions.Stage.FINDING_KEYS, this::noteKept, this::noteSkipped);
    while (hasLaterWrite && !runRounds()) rounds *= 4;
  }

  SkipDoubts doubts() {
    return new SkipDoubts(List.copyOf(doubts));
  }

  private void noteSkipped(LoggedCommand command) throws IOException {
    isPastSkip = true;
    join(command);
  }

  private void noteKept(LoggedCommand command) throws IOException {
    join(command);
    if (!isPastSkip || command.isLacking) return;
    for (int key : command.keyPositions()) {
      hasLaterWrite = true;
      laterNames.add(Groups.hash(command.words.arg(key)));
    }
  }

  private void join(LoggedCommand command) throws IOException {
    if (command.reach != Reach.JOINED_KEYS) return;
    int[] keys = command.keyPositions();
    long first = Groups.hash(command.words.arg(keys[0]));
    for (int key : keys) groups.join(first, Groups.hash(command.words.arg(key)), Groups.WANTED);
  }

  private boolean runRounds() throws IOException {
    corrections.clear();
    doubts.clear();

    for (int number = 0; number < rounds; number++) {
      try (ReplayPass pass = space.newPass()) {
        var round = new Round(number, pass);
        pass.onSkipped = round::skipped;
        pass.spellsDeletes = true;
        pass.walk(round);
        doubts.addAll(round.twins.doubts());
      } catch (OverBudgetException e) {
        return false;
      }
    }
    return true;
  }

  private static final class OverBudgetException extends IOException {
    private static final long serialVersionUID = 1;
  }

  private final class Round implements ReplayPass.Visitor {
    private final int number;
    private final ReplayPass pass;
    private final SkipTwins twins = new SkipTwins(space, databases, corrections);
    private final LoggedCommand share = new LoggedCommand();
    private final Workspace.PartProgress progress;
    private long skippedPosition = -1;

    Round(int number, ReplayPass pass) throws IOException {
      this.number = number;
      this.pass = pass;
      progress = space.begin(ReplayOptions.Stage.REPLAYING);
    }

    private boolean includes(Slice name) throws IOException {
      if (survey.reachesAnyKey) return true;
      long hash = Groups.hash(name);
      long root = groups.find(hash);
      return (Groups.has(root, Groups.WANTED) || laterNames.mayInclude(hash))
          && Math.floorMod(Groups.id(root), rounds) == number;
    }

    private void requireRoom() throws OverBudgetException {
      if (survey.reachesAnyKey || rounds == MOST_ROUNDS) {
        Replay.requireRoom(twins.intended.keyspace);
      } else if (twins.memoryBytes() > Math.max(LEAST_BUDGET_BYTES, space.options.memoryBytes)) {
        throw new OverBudgetException();
      }
    }

    @Override
    public boolean snapshot(PartReader part, int index) throws IOException {
      load(part, twins.actual.keyspace);
      try (PartReader again = space.parts.open(index)) {
        if (again.hasSnapshot()) load(again, twins.intended.keyspace);
      }
      return true;
    }

    private void load(PartReader part, Keyspace keyspace) throws IOException {
      var loader = keyspace.loader(Keyspace.Expired.KEEP);
      part.readSnapshotInto(
          new ForwardingSink(loader) {
            @Override
            public void databaseSize(int db, long keyCount, long expiringKeyCount) {}

            @Override
            public void command(int db, List<Bytes> words, long offset) {}

            @Override
            public void key(KeyRecord key, Value value) throws IOException {
              if (key.db() >= databases || !includes(key.name())) return;
              loader.key(key, value);
              requireRoom();
            }
          });
    }

    @Override
    public void commands() throws IOException {
      pass.drainInto(this::kept, progress);
    }

    private void skipped(LoggedCommand whole) throws IOException {
      skippedPosition = whole.position;
      LoggedCommand command = shareOf(whole);
      if (command == null) return;
      boolean spares = command.isSkipped;
      command.isSkipped = false;
      twins.actual.run(command);
      command.isSkipped = spares;
      requireRoom();
    }

    private void kept(LoggedCommand whole) throws IOException {
      LoggedCommand command = shareOf(whole);
      if (command == null) return;
      if (whole.position == skippedPosition) twins.intended.run(command);
      else twins.run(command, pass.selection.seconds);
      requireRoom();
    }

    /** What this round runs of the command; null for nothing. */
    private @Nullable LoggedCommand shareOf(LoggedCommand whole) throws IOException {
      if (whole.isLacking || whole.reach == Reach.NOTHING || whole.db >= databases) return null;
      if (whole.reach == Reach.ANY_KEY) return survey.reachesAnyKey ? whole : null;
      int[] keys = whole.keyPositions();
      int[] own = new int[keys.length];
      int count = 0;
      for (int key : keys) {
        if (includes(whole.words.arg(key))) own[count++] = key;
      }
      if (count == keys.length) return whole;
      return count == 0 ? null : share.setToShareOf(whole, Arrays.copyOf(own, count));
    }
  }
}
