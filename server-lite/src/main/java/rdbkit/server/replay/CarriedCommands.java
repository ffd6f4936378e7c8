package rdbkit.server.replay;

import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.Aliases;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.record.Value;
import rdbkit.format.stage.Filters;

/**
 * The commands that an output must hold after its keys, for the log's server to run: those of each
 * group with a command that the engine lacks or, where the groups cannot be told, all of them.
 */
public final class CarriedCommands {
  /**
   * What was written.
   *
   * @param causes the commands among them that the engine lacks
   */
  public record Written(long count, List<ReplaySummary.Tally> causes, boolean isWholeLog) {}

  private final Workspace space;
  private final LogSurvey survey;
  private final LateLacks late;
  private final Wanted wanted;

  /** Settled before the first key is passed on, but for groups that turn out to need it. */
  LogSurvey.Carrying extent = LogSurvey.Carrying.NONE;

  CarriedCommands(Workspace space, LogSurvey survey, LateLacks late) {
    this.space = space;
    this.survey = survey;
    this.late = late;
    wanted = space.options.wanted;
  }

  /** Final once the dataset has been read. */
  public boolean isEmpty() {
    return extent == LogSurvey.Carrying.NONE;
  }

  /** {@code group} is from {@link Groups#find}. */
  boolean includesGroup(long group) {
    return extent == LogSurvey.Carrying.WHOLE_LOG
        || (extent == LogSurvey.Carrying.GROUPS && Groups.has(group, Groups.LACKING));
  }

  private boolean includes(Slice name) throws IOException {
    return !isEmpty() && includesGroup(survey.groups.find(Groups.hash(name)));
  }

  /**
   * The filters before {@code next}. A key that the commands build on is in an earlier state, by
   * which it must not be judged: one that has expired may be about to be kept for good.
   */
  public RecordSink filtering(Filters filters, RecordSink next) {
    RecordSink filtered = filters.before(next);
    if (filters.keepsAll()) return filtered;
    return new ForwardingSink(filtered) {
      @Override
      public void key(KeyRecord key, Value value) throws IOException {
        (includes(key.name()) ? next : filtered).key(key, value);
      }
    };
  }

  /**
   * Writes them as a log holds them.
   *
   * @param target the server that the user named, if any
   * @throws RefusedException if that lacks one of them
   */
  public Written writeTo(OutputStream stream, @Nullable ServerVersion target) throws IOException {
    ByteOutput out = ByteOutput.of(stream);
    var copy = new Copy(new CommandWriter(out), target);
    survey.readCommands(ReplayOptions.Stage.COPYING_COMMANDS, copy::add);
    out.flush();
    return new Written(copy.count, copy.causes.toList(), extent == LogSurvey.Carrying.WHOLE_LOG);
  }

  private final class Copy {
    final Tallies causes = new Tallies(space.parts.names());
    long count;

    private final CommandWriter out;
    private final @Nullable ServerVersion target;
    private final Aliases aliases = new Aliases(space.options.renamedCommands);
    private final TableHistory tablesSoFar = new TableHistory();
    private final LoggedCommand share = new LoggedCommand();
    private int selectedDb = -1;

    Copy(CommandWriter out, @Nullable ServerVersion target) {
      this.out = out;
      this.target = target;
    }

    void add(LoggedCommand command) throws IOException {
      if (wanted.dismisses(command)) return;
      if (extent == LogSurvey.Carrying.WHOLE_LOG) {
        write(command, command.db);
      } else if (command.reach == Reach.DATABASES) {
        tablesSoFar.apply(command);
      } else {
        // No flush or swap is written, so a command goes where its keys end up, if anywhere.
        int table = tablesSoFar.tableOf(command.db);
        int db = survey.tables.dbOf(table);
        if (!survey.tables.keeps(table, command.position) || !wanted.filters().keepsDb(db)) return;
        LoggedCommand carried = carriedShareOf(command);
        if (carried != null) write(carried, db);
      }
    }

    private @Nullable LoggedCommand carriedShareOf(LoggedCommand command) throws IOException {
      if (command.reach == Reach.NO_KEY) return command.isLacking ? command : null;
      int[] keys = command.keyPositions();
      int[] carried = new int[keys.length];
      int found = 0;
      for (int key : keys) {
        Slice name = command.words.arg(key);
        if (includes(name) && wanted.filters().keepsName(name)) carried[found++] = key;
      }
      if (found == 0) return null;
      return found == keys.length
          ? command
          : share.setToShareOf(command, Arrays.copyOf(carried, found));
    }

    private void write(LoggedCommand command, int db) throws IOException {
      if (target != null && command.spec != null && !command.spec.isKnownTo(target)) {
        throw new RefusedException(
            "the result must hold the command %s, which %s lacks; leave out --target, or those keys"
                .formatted(command.name(), target));
      }
      if (command.isLacking || late.includes(command)) causes.add(command, late.reasonFor(command));
      if (db != selectedDb) out.select(db);
      selectedDb = db;
      out.write(aliases.asLogged(command.words));
      count++;
    }
  }
}
