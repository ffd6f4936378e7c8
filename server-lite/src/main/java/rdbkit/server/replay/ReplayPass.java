package rdbkit.server.replay;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.aof.PlainWrites;
import rdbkit.format.internal.catalogue.Aliases;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.resp.Command;
import rdbkit.server.engine.Engine;

/**
 * One pass over a log: each part's snapshot, and then those of its commands that the options keep
 * and that can change data, classified and under their real names.
 *
 * <p>A transaction waits in a spool until its EXEC, so a stop or damage never leaves half of one.
 */
final class ReplayPass implements Closeable {
  /** What a pass does with the parts. */
  interface Visitor {
    /** Reads the snapshot to its end and returns true, or returns false if no command follows. */
    boolean snapshot(PartReader part, int index) throws IOException;

    /** Calls {@link ReplayPass#next} until it says false, or {@link ReplayPass#drainInto}. */
    void commands() throws IOException;
  }

  /** Takes a part's commands. */
  @FunctionalInterface
  interface Sink {
    void add(LoggedCommand command) throws IOException;

    /** For a sink that can do with less than each command's words. */
    default void addAll(PlainWrites writes) throws IOException {
      var command = new LoggedCommand();
      for (int i = 0; i < writes.count; i++) add(command.setTo(writes, i));
    }
  }

  private static final int TRANSACTION_MEMORY_BYTES =
      (int) Math.min(1 << 28, Runtime.getRuntime().maxMemory() / 32);

  final Selection selection;
  final Tallies skipped;

  /** Valid until the next move. */
  LoggedCommand command;

  /** How many were yielded. */
  long count;

  /** Where the first command that a stop left out starts. */
  @Nullable LogOffset cut;

  /** Hears of each skipped command, whole, before any rest of it is yielded. */
  Sink onSkipped = whole -> {};

  /** Whether a delete keeps its name's letter case, which the fast path does not. */
  boolean spellsDeletes;

  private final Map<Long, List<Command>> corrections;
  private final Deque<LoggedCommand> corrected = new ArrayDeque<>();
  private final ReplayInput parts;
  private final SkipScope scope;
  private final Classifier classifier;
  private final Map<String, String> renamedCommands;
  private final Set<String> skippedNames;
  private final Spool transaction;
  private final LoggedCommand read = new LoggedCommand();
  private final LoggedCommand released = new LoggedCommand();
  private final LoggedCommand share = new LoggedCommand();

  private ByteInput in = ByteInput.of(new byte[0]);
  private LogReader log = new LogReader(in);
  private int part;
  private long transactionOffset = LogReader.NONE;
  private boolean skipsTransaction;
  private @Nullable ByteInput executed;

  ReplayPass(ReplayInput parts, ReplayOptions options, Engine engine) throws IOException {
    this.parts = parts;
    selection = new Selection(options, parts.names());
    skipped = new Tallies(parts.names());
    scope = options.skipScope;
    corrections = options.corrections;
    classifier = new Classifier(engine.commands());
    renamedCommands = engine.config().renamedCommands();
    var aliases = new Aliases(renamedCommands);
    skippedNames = options.skippedNames.stream().map(aliases::realName).collect(Collectors.toSet());
    transaction = new Spool(options.scratchDirectory, TRANSACTION_MEMORY_BYTES);
    command = read;
  }

  void walk(Visitor visitor) throws IOException {
    for (part = 0; part < parts.names().size() && cut == null; part++) {
      try (PartReader reader = parts.open(part)) {
        walkPart(reader, visitor);
      } catch (DamageException e) {
        throw e.inFile(parts.names().get(part));
      }
    }
    selection.finish(count + skipped.total());
    if (!scope.isAll() && skipped.total() == 0) {
      throw new NoSuchPlaceException(
          "none of the commands to skip is about the keys that were named");
    }
  }

  private void walkPart(PartReader reader, Visitor visitor) throws IOException {
    boolean goesOn = !reader.hasSnapshot() || visitor.snapshot(reader, part);
    selection.enterPart(part, reader.bytes().position());
    if (goesOn && reader.hasCommands()) {
      in = reader.bytes();
      log = new LogReader(in).renaming(renamedCommands);
      visitor.commands();
    } else {
      if (goesOn) reader.skipRest();
      selection.leavePart(reader.bytes().position());
    }
  }

  /** How far the current part has been read. */
  long offset() {
    return log.endOffset();
  }

  /** Hands over the rest of the part's commands. */
  void drainInto(Sink sink, Workspace.PartProgress progress) throws IOException {
    var writes = new PlainWrites(this::isPlainWrite);
    while (true) {
      if (transactionOffset == LogReader.NONE
          && !selection.isInSkippedTime()
          && corrections.isEmpty()) {
        long limit = Math.min(parts.end(part), Math.min(selection.limit, selection.nextSkip));
        writes.db = log.db();
        while (writes.take(in, limit, LoggedCommand.position(part, 0))) {
          count += writes.count;
          sink.addAll(writes);
          progress.reached(writes.position(0));
        }
      }
      if (!next()) return;
      sink.add(command);
      progress.reached(command.position);
    }
  }

  private boolean isPlainWrite(CommandSpec spec, int wordCount) {
    boolean maySkip =
        (!skippedNames.isEmpty() && skippedNames.contains(spec.toString()))
            || ((selection.skipsDeletes() || spellsDeletes)
                && (spec == Specs.DEL || spec == Specs.UNLINK));
    return !maySkip
        && !renamedCommands.containsValue(spec.name())
        && classifier.isPlainWrite(spec, wordCount);
  }

  /** Moves to the part's next command; false at its end or at a stop. */
  boolean next() throws IOException {
    if (takeCorrected()) return true;
    while (takeExecuted() || takeLogged()) {
      boolean isSkipped = command.isSkipped || (!skippedNames.isEmpty() && hasSkippedName());
      command.isSkipped = false;
      classifier.classify(command);
      if (isSkipped && !keepsSomeOfSkipped()) continue;
      if (command.reach == Reach.NOTHING) continue;
      count++;
      List<Command> instead = corrections.isEmpty() ? null : corrections.get(command.position);
      if (instead == null) return true;
      for (Command words : instead) corrected.add(command.withWords(words));
      if (takeCorrected()) return true;
    }
    return false;
  }

  private boolean takeCorrected() {
    if (corrected.isEmpty()) return false;
    command = corrected.remove();
    classifier.classify(command);
    return true;
  }

  private boolean hasSkippedName() {
    CommandSpec container = command.spec == null ? null : command.spec.parent();
    return skippedNames.contains(command.name())
        || (container != null && skippedNames.contains(container.toString()));
  }

  /** Counts the skip, and cuts the command down to what lies outside the skips' scope. */
  private boolean keepsSomeOfSkipped() throws IOException {
    LoggedCommand whole = command;
    boolean keepsSome = false;
    if (!scope.isAll()) {
      int[] outside = scope.keysOutside(whole);
      if (whole.reach == Reach.DATABASES && whole.spec != Specs.SWAPDB) {
        whole.isSkipped = true;
        keepsSome = true;
      } else if (outside.length == whole.keyPositions().length) {
        return true;
      } else if (whole.reach == Reach.EACH_KEY && outside.length > 0) {
        command = share.setToShareOf(whole, outside);
        keepsSome = true;
      }
      classifier.classify(command);
    }
    skipped.add(whole, "skipped on request");
    onSkipped.add(whole);
    return keepsSome;
  }

  private boolean takeExecuted() throws IOException {
    if (executed == null) return false;
    if (executed.atEnd()) {
      forgetTransaction();
      return false;
    }
    CommandRecords.read(executed, released);
    released.isSkipped |= skipsTransaction;
    command = released;
    return true;
  }

  private void forgetTransaction() throws IOException {
    executed = null;
    transaction.clear();
    transactionOffset = LogReader.NONE;
    skipsTransaction = false;
  }

  private boolean takeLogged() throws IOException {
    while (readCommand()) {
      CommandSpec spec = log.spec();
      boolean ends = spec == CommandCatalogue.EXEC || spec == CommandCatalogue.DISCARD;
      boolean isSkipped = log.offset() >= selection.nextSkip;
      if (isSkipped) selection.passSkip(log.offset(), !ends && spec != CommandCatalogue.SELECT);
      if (spec == CommandCatalogue.SELECT) continue;
      if (transactionOffset == LogReader.NONE) isSkipped |= selection.skipsNow();
      if (spec == CommandCatalogue.MULTI) {
        // Redis 4 wrote a second MULTI inside the first, which servers pass over.
        if (transactionOffset == LogReader.NONE) transactionOffset = log.offset();
        skipsTransaction |= isSkipped;
      } else if (ends) {
        if (spec == CommandCatalogue.EXEC) executed = transaction.read();
        else forgetTransaction();
        if (takeExecuted()) return true;
      } else {
        view(isSkipped);
        if (transactionOffset == LogReader.NONE) return true;
        CommandRecords.write(read, 0, transaction);
      }
    }
    return false;
  }

  private void view(boolean isSkipped) {
    if (command != read) command = read;
    if (read.words != log.command()) read.words = log.command();
    read.spec = log.spec();
    read.db = log.db();
    read.position = LoggedCommand.position(part, log.offset());
    read.isSkipped = selection.skipsDelete(read) || isSkipped;
  }

  /** Passes annotations; false at the part's end or at a stop. */
  private boolean readCommand() throws IOException {
    while (log.endOffset() < selection.limit) {
      LogReader.Entry entry;
      try {
        entry = log.endOffset() < parts.end(part) ? log.nextEntry() : LogReader.Entry.END;
      } catch (DamageException e) {
        // Damage from the limit on is no part of the log that was asked for.
        if (e.damage().offset() < selection.limit) throw e;
        return stop(e.recordOffset());
      }
      if (entry == LogReader.Entry.END) {
        parts.setEnd(part, log.endOffset());
        selection.leavePart(log.endOffset());
        return false;
      }
      if (log.endOffset() > selection.limit) return stop(log.offset());
      if (entry == LogReader.Entry.COMMAND) return true;
      if (entry == LogReader.Entry.TIMESTAMP && stopsAtTimestamp()) return stop(log.offset());
    }
    return stop(log.endOffset());
  }

  private boolean stopsAtTimestamp() throws IOException {
    long seconds = log.timestampSeconds();
    if (part > 0 || log.offset() > 0) return selection.stopsAt(seconds, true);
    // A rewritten log of commands opens with the time of its rewrite, at which none was written.
    boolean isBase = parts.names().get(0).endsWith(".base.aof");
    selection.checkSnapshotTime(seconds, isBase && !in.atEnd());
    return selection.stopsAt(seconds, !isBase);
  }

  private boolean stop(long offset) {
    long first = transactionOffset == LogReader.NONE ? offset : transactionOffset;
    cut = new LogOffset(parts.names().get(part), first);
    return false;
  }

  @Override
  public void close() throws IOException {
    transaction.close();
  }
}
