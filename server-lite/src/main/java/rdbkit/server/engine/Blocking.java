package rdbkit.server.engine;

import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;
import rdbkit.server.keyspace.LiveKey;
import rdbkit.server.keyspace.LiveValue;

/**
 * The sessions that wait for keys. A write only marks its key as ready. Once its whole transaction
 * or script is over, the waiting commands are tried again, the longest-waiting first.
 */
final class Blocking {
  static final long FOREVER = Long.MAX_VALUE;

  /** A blocked command. Without a {@code type}, any change of a key has it tried again. */
  record Wait(
      Session session,
      long sequence,
      long deadlineMillis,
      List<DbKey> keys,
      @Nullable Class<? extends LiveValue> type,
      ServerCommand command,
      Command arguments,
      Handler retry,
      Consumer<Reply> onTimeout) {
    /** A group goes with its stream, while a plain read waits for a new one. */
    boolean endsWithItsKey() {
      return command.name().equals("xreadgroup");
    }
  }

  private static final Comparator<Wait> BY_ARRIVAL = Comparator.comparingLong(Wait::sequence);

  private final Engine engine;
  private final Map<DbKey, TreeSet<Wait>> waitsByKey = new HashMap<>();
  private final TreeSet<Wait> byDeadline =
      new TreeSet<>(Comparator.comparingLong(Wait::deadlineMillis).thenComparing(BY_ARRIVAL));
  private final Set<DbKey> ready = new LinkedHashSet<>();
  private long sequence;
  private int untypedCount;

  Blocking(Engine engine) {
    this.engine = engine;
  }

  int count() {
    return byDeadline.size();
  }

  WaitCounts counts() {
    return new WaitCounts(
        byDeadline.stream().filter(wait -> wait.deadlineMillis != FOREVER).count(),
        waitsByKey.size(),
        waitsByKey.values().stream()
            .filter(waits -> waits.stream().anyMatch(Wait::endsWithItsKey))
            .count());
  }

  long nextSequence() {
    return sequence++;
  }

  long nextDeadlineMillis() {
    return byDeadline.isEmpty() ? FOREVER : byDeadline.first().deadlineMillis;
  }

  void add(Wait wait) {
    wait.session.wait = wait;
    wait.session.waitNanos = 0;
    wait.session.waitIsMuted = false;
    byDeadline.add(wait);
    for (DbKey key : wait.keys) {
      waitsByKey.computeIfAbsent(key, unused -> new TreeSet<>(BY_ARRIVAL)).add(wait);
    }
    if (wait.type == null && !wait.keys.isEmpty()) untypedCount++;
  }

  void remove(Wait wait) {
    wait.session.wait = null;
    byDeadline.remove(wait);
    for (DbKey key : wait.keys) {
      waitsByKey.computeIfPresent(key, (k, set) -> set.remove(wait) && set.isEmpty() ? null : set);
    }
    if (wait.type == null && !wait.keys.isEmpty()) untypedCount--;
  }

  /** Ends a wait without running its command again. */
  void finish(Wait wait, Consumer<Reply> answer) {
    int mark = wait.session.reply().mark();
    answer.accept(wait.session.reply());
    engine.countAnswered(wait);
    release(wait, mark);
  }

  private void release(Wait wait, int replyMark) {
    remove(wait);
    if (wait.session.waitIsMuted) wait.session.reply().truncate(replyMark);
    wait.session.onUnblocked.run();
  }

  void timeOut(long nowMillis) {
    while (nextDeadlineMillis() <= nowMillis) {
      Wait wait = byDeadline.first();
      finish(wait, wait.onTimeout);
    }
  }

  void changed(int db, Slice key) {
    if (waitsByKey.isEmpty()) return;
    var changed = new DbKey(db, key.toBytes());
    if (waitsByKey.containsKey(changed)) ready.add(changed);
  }

  void changedIf(Predicate<DbKey> changed) {
    waitsByKey.keySet().stream().filter(changed).forEach(ready::add);
  }

  /** Serving one command can ready another key, as BLMOVE does. */
  void serveReady() {
    while (!ready.isEmpty()) {
      DbKey key = ready.iterator().next();
      ready.remove(key);
      TreeSet<Wait> waits = waitsByKey.get(key);
      if (waits == null) continue;
      // The command that readied the key may have outlasted it.
      engine.beginBackground();
      serve(key, waits);
    }
  }

  private void serve(DbKey key, NavigableSet<Wait> waits) {
    for (Wait wait = waits.first(); wait != null; wait = waits.higher(wait)) {
      LiveKey found = engine.peekWithoutEffect(key);
      if (found == null && untypedCount == 0) return;
      boolean due = wait.type == null || (found != null && found.as(wait.type) != null);
      int mark = wait.session.reply().mark();
      if (due && engine.retry(wait)) release(wait, mark);
    }
  }
}
