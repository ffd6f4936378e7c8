package rdbkit.format.repair;

import java.io.IOException;
import java.util.LinkedHashSet;
import java.util.Set;
import rdbkit.format.aof.LogReader;
import rdbkit.format.check.Finding;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.salvage.Doubt;
import rdbkit.format.internal.salvage.LossReport;
import rdbkit.format.internal.salvage.aof.EntryWalk;
import rdbkit.format.internal.salvage.aof.LogMap.Stretch;
import rdbkit.format.internal.salvage.databases.LostSelects;
import rdbkit.format.internal.salvage.order.Arrangement.Piece;
import rdbkit.format.internal.salvage.order.Arrangement.Use;
import rdbkit.format.internal.salvage.order.LogOrder;
import rdbkit.format.io.Bytes;

/**
 * Lists the keys of kept commands that may be wrong. Where those are too many, or a command does
 * not name them, it states a doubt about their databases instead.
 */
final class SuspectCommands {
  /** So that one stretch cannot fill the report's list. */
  private static final int MAX_KEYS = 2000;

  /** They reach keys that they do not name, or in another database. */
  private static final Set<String> FAR_REACHING =
      Set.of("flushdb", "flushall", "swapdb", "move", "eval", "evalsha", "fcall");

  private record Key(int db, Bytes name) {}

  private final LossReport report;
  private final String file;
  private final LogOrder order;
  private final EntryWalk walk;

  // How far the walk has followed the SELECTs of the current stretch.
  private long reached = -1;
  private int db;

  SuspectCommands(LossReport report, String file, LogOrder order) throws IOException {
    this.report = report;
    this.file = file;
    this.order = order;
    walk = new EntryWalk(order.channel());
  }

  /** The commands before the stretch's first SELECT. */
  void inUnknownDatabase(Stretch stretch, LostSelects.Choice start) throws IOException {
    int firstDb = start.db();
    if (stretch.firstSelect() == stretch.from()) return;
    long offset = order.arrangement().original(stretch.from());
    String until =
        stretch.firstSelect() == order.map().to
            ? "on"
            : "to offset " + order.arrangement().original(stretch.firstSelect());
    String message =
        "the damage may have taken a SELECT; the commands from here "
            + until
            + " were kept in db "
            + firstDb
            + ", and may belong to another";
    Finding finding = Finding.warning("lost-select", file, message).at(offset);
    moveTo(stretch, firstDb, stretch.from());
    boolean isListed = start.confidence() == LostSelects.Confidence.LOW;
    if (isListed
        && list(
            stretch.firstSelect(),
            "a command on it after offset " + offset + " may belong to another database")) {
      report.remark(finding);
    } else {
      report.doubt(Doubt.Kind.DATABASE_UNKNOWN, Doubt.ANY_DATABASE, finding);
    }
  }

  /** Those of a stretch's commands that the arrangement doubts. */
  void outOfOrder(Stretch stretch, int firstDb) throws IOException {
    for (Piece piece : order.arrangement().within(stretch.from(), stretch.to())) {
      if (piece.use() != Use.DOUBTED) continue;
      moveTo(stretch, firstDb, piece.at());
      if (!list(
          piece.at() + piece.length(),
          "a command on it after offset "
              + piece.original()
              + " may be repeated, stale or out of order")) {
        String message = "any key that the commands from here write may be wrong";
        report.doubt(
            Doubt.Kind.OUT_OF_ORDER,
            Doubt.ANY_DATABASE,
            Finding.warning("out-of-order", file, message)
                .at(piece.original())
                .withLength(piece.length()));
      }
    }
  }

  /** The command at {@code offset}, whose end may be that of another. */
  void beforeDamage(Stretch stretch, int firstDb, long offset) throws IOException {
    moveTo(stretch, firstDb, offset);
    list(
        offset + 1,
        "damage follows a command on it at offset "
            + order.arrangement().original(offset)
            + ", and may have changed its end");
  }

  /** Moves to the entry that holds an offset, and learns its database. */
  private void moveTo(Stretch stretch, int firstDb, long offset) throws IOException {
    if (offset == stretch.lastCommand()) {
      // Spares reading a long stretch.
      reached = offset;
      db = stretch.lastDb() == LogReader.NONE ? firstDb : (int) stretch.lastDb();
      return;
    }
    if (reached < stretch.from() || reached > offset) {
      reached = stretch.from();
      db = firstDb;
    }
    for (walk.over(reached, offset); walk.next() && walk.end <= offset; reached = walk.end) {
      if (walk.selected() >= 0) db = walk.selected();
    }
  }

  /** Lists the keys of the commands from here to {@code limit}, and says whether that is all. */
  private boolean list(long limit, String reason) throws IOException {
    Set<Key> keys = new LinkedHashSet<>();
    boolean isAll = true;
    for (walk.over(reached, limit); keys.size() <= MAX_KEYS && walk.next(); reached = walk.end) {
      CommandSpec spec = walk.spec;
      if (walk.selected() >= 0) db = walk.selected();
      isAll &= walk.isWhole;
      if (spec == null) {
        isAll &= walk.command.count() == 0;
        continue;
      }
      boolean copiesToDb = spec.name().equals("copy") && walk.command.count() > 4;
      isAll &= !FAR_REACHING.contains(spec.name()) && !copiesToDb;
      for (int position : spec.keyPositions(walk.command))
        keys.add(new Key(db, Bytes.wrap(walk.command.bytes(position))));
    }
    if (keys.size() > MAX_KEYS) return false;
    for (Key key : keys) report.suspect(key.db, key.name, reason);
    return isAll;
  }
}
