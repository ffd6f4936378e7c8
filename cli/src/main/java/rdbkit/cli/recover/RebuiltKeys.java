package rdbkit.cli.recover;

import java.io.IOException;
import java.util.List;
import rdbkit.format.aof.AofReader;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.rdb.KeySet;
import rdbkit.format.internal.salvage.LossReport;
import rdbkit.format.internal.salvage.Losses;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;

/** Lists the keys that a log without its base changes, but gives no value to start from. */
final class RebuiltKeys {
  private static final String REASON = "the base is gone, so it may hold only its latest changes";

  private RebuiltKeys() {}

  /** Keys that older data has filled in are in the log's snapshot by now, and listed as older. */
  static void addTo(Candidate log) throws IOException {
    KeySet accounted = new KeySet();
    for (Losses.ListedKey key : log.suspects) accounted.add(key.db(), key.name().slice());
    LogTraces traces = LogTraces.of(log, 0);
    List<Losses.ListedKey> suspects = log.suspects;
    Slice word = new Slice();
    try (AofReader reader =
        AofReader.of(log.files(), (key, value) -> accounted.add(key.db(), key.name()))) {
      while (suspects.size() < LossReport.LISTED_ITEMS && reader.next()) {
        CommandSpec spec = reader.log().spec();
        if (spec == null) continue;
        if (spec.name().equals("flushall")) return;
        Command command = reader.log().command();
        int db = reader.log().db();
        for (int position : spec.keyPositions(command)) {
          Slice key = command.arg(position, word);
          if (!traces.isOnlyChanged(db, key) || accounted.contains(db, key)) continue;
          accounted.add(db, key);
          suspects.add(new Losses.ListedKey(Losses.Fate.SUSPECT, db, key.toBytes(), REASON));
        }
      }
    }
  }
}
