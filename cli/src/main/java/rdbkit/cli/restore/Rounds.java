package rdbkit.cli.restore;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.restore.Ledger.Flag;

/** Writes one source's keys, and tries again with those that clients have changed meanwhile. */
final class Rounds {
  /** A server whose disk is slow holds its log's writes back for up to two seconds. */
  private static final long LOG_DELAY_MILLIS = 3000;

  private static final long POLL_MILLIS = 5;
  private static final int STALLS_BEFORE_PAUSING = 3;
  private static final int MOST_STALLS = 30;
  private static final int GUARDED_OVERWRITES = 2;

  /** So many errors have a common cause. */
  private static final int MOST_ERRORS = 1000;

  private final Job job;
  private final Ledger ledger;
  private final Server server;
  private final Journal journal;
  private final Tally done;
  private final GuardedWrites writes;
  private final PausedWrites pausedWrites;
  private boolean mayPause;
  private int errorCount;

  Rounds(Job job, Server server, Journal journal, Tally done, boolean mayPause) {
    this.job = job;
    this.server = server;
    this.journal = journal;
    this.done = done;
    this.mayPause = mayPause;
    ledger = job.ledger;
    writes = new GuardedWrites(server, job.mark, this::ended);
    pausedWrites = new PausedWrites(server, writes, this::ended);
  }

  void run(Orders planned, boolean overwrites) throws IOException {
    carryOut(planned);
    if (job.twins != null) followLog(job.twins);
    for (int attempt = 0; overwrites && attempt <= GUARDED_OVERWRITES && !mustStop(); attempt++) {
      Longs left = ledger.sift((reason, isDue) -> isDue || Reasons.yieldsToOverwrite(reason));
      if (left.size() == 0) break;
      // With no more of the tail taken in, none of them becomes due again.
      Orders orders = job.survey.of(left, true, order -> {});
      saveAll(orders);
      boolean isGuarded = attempt < GUARDED_OVERWRITES;
      orders.forEachBatch(batch -> write(batch, isGuarded));
      writes.settle();
    }
  }

  private boolean mustStop() {
    return errorCount >= MOST_ERRORS || (job.twins != null && job.twins.obstacle() != null);
  }

  /** Until the log shows that no key differs, or has no more to say of those that do. */
  private void followLog(Twins twins) throws IOException {
    int fewest = Integer.MAX_VALUE;
    int stalls = 0;
    boolean pauses = false;
    long deadline = System.currentTimeMillis() + LOG_DELAY_MILLIS;
    for (boolean mayBeOwed = true; ; ) {
      boolean hasGrown = twins.catchUp();
      twins.settle();
      Longs due = ledger.sift((reason, isDue) -> isDue);
      if (mustStop() || stalls == MOST_STALLS) return;
      if (due.size() == 0) {
        boolean awaitsLog =
            ledger.sift((reason, isDue) -> reason == null || Reasons.CONFLICT.equals(reason)).size()
                > 0;
        if (!awaitsLog || !mayBeOwed || System.currentTimeMillis() > deadline) return;
        mayBeOwed = server.mayOweLog();
        if (!hasGrown) sleep();
        continue;
      }
      stalls = due.size() < 0.8 * fewest ? 0 : stalls + 1;
      if (stalls == 0) fewest = due.size();
      pauses |= stalls >= STALLS_BEFORE_PAUSING;
      if (pauses && mayPause) writePaused(twins, due);
      else carryOut(job.survey.of(due, false, order -> {}));
      mayBeOwed = true;
      deadline = System.currentTimeMillis() + LOG_DELAY_MILLIS;
    }
  }

  static void sleep() throws InterruptedIOException {
    try {
      Thread.sleep(POLL_MILLIS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while waiting for the log");
    }
  }

  private void carryOut(Orders orders) throws IOException {
    saveAll(orders);
    orders.forEachBatch(
        batch -> {
          if (job.twins != null) job.twins.catchUp();
          List<Order> current = new ArrayList<>(batch.size());
          for (Order order : batch) {
            if (ledger.has(order.place(), Flag.DUE)) ended(order, Reasons.CONFLICT);
            else current.add(order);
          }
          write(current, true);
        });
    writes.settle();
  }

  private void write(List<Order> batch, boolean isGuarded) throws IOException {
    if (mustStop()) {
      for (Order order : batch) ended(order, Reasons.NOT_TRIED);
      return;
    }
    for (Order order : batch) {
      if (job.twins != null && writes.isLarge(order)) job.twins.expectRename(order);
    }
    writes.write(batch, isGuarded);
  }

  private void saveAll(Orders orders) throws IOException {
    orders.forEachBatch(
        batch -> {
          for (Order order : batch) save(order);
        });
    journal.sync();
  }

  private void save(Order order) throws IOException {
    Place place = order.place();
    journal.save(order, ledger.has(place, Flag.SAVED), ledger.has(place, Flag.WRITTEN));
    ledger.set(place, Flag.SAVED, true);
  }

  private void writePaused(Twins twins, Longs due) throws IOException {
    Map<List<Integer>, List<Place>> groups = new LinkedHashMap<>();
    for (int i = 0; i < due.size(); i++) {
      Place place = ledger.shelf.placeAt(due.get(i));
      groups
          .computeIfAbsent(List.of(place.db(), server.keys.slotOf(place)), any -> new ArrayList<>())
          .add(place);
    }
    for (List<Place> group : groups.values()) {
      for (int from = 0;
          from < group.size() && mayPause && !mustStop();
          from += PausedWrites.GROUP_KEYS) {
        List<Place> places =
            group.subList(from, Math.min(group.size(), from + PausedWrites.GROUP_KEYS));
        twins.catchUp();
        long start = System.nanoTime();
        mayPause = pausedWrites.write(places, found -> judgePaused(twins, places, found));
        if (!mayPause) return;
        long end = System.nanoTime();
        done.addPause(end - start);
        // The clients get two thirds of the time or more.
        while (System.nanoTime() - end < 2 * (end - start)) sleep();
      }
    }
  }

  private List<Order> judgePaused(Twins twins, List<Place> places, List<LiveKeys.Found> found)
      throws IOException {
    twins.catchUp();
    server.values.tick();
    twins.settle();
    List<Order> orders = new ArrayList<>();
    long byteCount = 0;
    for (int i = 0; i < places.size() && !mustStop(); i++) {
      Order order = job.survey.of(places.get(i), found.get(i));
      if (order == null) continue;
      if (byteCount + order.wanted().payload().length() > server.transactionLimitBytes) {
        ledger.set(order.place(), Flag.DUE, true);
        continue;
      }
      byteCount += order.wanted().payload().length();
      orders.add(order);
      save(order);
    }
    journal.sync();
    return orders;
  }

  private void ended(Order order, @Nullable String reason) throws IOException {
    Place place = order.place();
    boolean isFirst = !ledger.has(place, Flag.WRITTEN);
    if (reason == null) {
      if (isFirst) done.add(order);
      ledger.set(place, Flag.WRITTEN, true);
      return;
    }
    if (isFirst) journal.takeBack(order);
    if (!reason.equals(Reasons.CONFLICT) && !reason.equals(Reasons.NOT_TRIED)) errorCount++;
    if (!ledger.has(place, Flag.UNKNOWN))
      ledger.setReason(place, reason.equals(Reasons.CONFLICT) ? job.conflict : reason);
  }
}
