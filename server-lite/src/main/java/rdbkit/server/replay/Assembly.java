package rdbkit.server.replay;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.stage.KeyDbRecords;
import rdbkit.format.internal.stage.ModuleValue;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;

/**
 * Puts the dataset together for one reader. It takes the snapshot's records, passes on the keys
 * that no engine has to see, and ends with those that the engines have computed.
 */
final class Assembly implements RecordSink {
  /** Holds the definitions of indexes, which a flush drops. */
  private static final String SEARCH_INDEXES = "ft_index0";

  private record HeldAux(long moduleId, ModuleValue value) {}

  long snapshotKeyCount;

  private final LogSurvey survey;
  private final Wanted wanted;
  private final CarriedCommands carried;
  private final RecordSink next;
  private final @Nullable Dealing dealing;
  private final TableHistory tables;
  private final boolean passesFunctions;
  private final List<HeldAux> afterKeys = new ArrayList<>();
  private int lastDb = -1;
  private boolean passedLastKey;
  private boolean lastWasReplayed;
  private final ByteBuilder lastName = new ByteBuilder();

  /** {@code dealing} takes the touched keys, unless they have been replayed already. */
  Assembly(
      LogSurvey survey,
      Wanted wanted,
      CarriedCommands carried,
      RecordSink next,
      @Nullable Dealing dealing) {
    this.survey = survey;
    this.wanted = wanted;
    this.carried = carried;
    this.next = next;
    this.dealing = dealing;
    boolean copiesLog = carried.extent == LogSurvey.Carrying.WHOLE_LOG;
    tables = copiesLog ? new TableHistory() : survey.tables;
    passesFunctions = copiesLog || !survey.changesFunctions;
  }

  /** The other fields describe the old file and its server. */
  @Override
  public void aux(Slice name, Slice value) throws IOException {
    if (lastWasReplayed && KeyDbRecords.followsKey(name)) {
      throw new RefusedException(
          "the key "
              + Quoting.abbreviate(lastName.view(new Slice()))
              + " has KeyDB's member expiry and later commands, which rdbkit cannot combine."
              + " Run BGREWRITEAOF or SAVE in KeyDB, or leave the key out with --exclude");
    }
    boolean goesOn = KeyDbRecords.followsKey(name) ? passedLastKey : name.toString().equals("lua");
    if (goesOn) next.aux(name, value);
  }

  @Override
  public void function(Slice code) throws IOException {
    if (passesFunctions) next.function(code);
    if (dealing != null) dealing.functions().add(code.toBytes());
  }

  @Override
  public void moduleAux(long moduleId, boolean isAfterKeys, Value value) throws IOException {
    if (ModuleId.name(moduleId).equals(SEARCH_INDEXES) && !tables.keeps(0, 0)) return;
    if (isAfterKeys) {
      var held = new HeldAux(moduleId, new ModuleValue());
      afterKeys.add(held);
      held.value.hold(value);
    } else {
      next.moduleAux(moduleId, false, value);
    }
  }

  @Override
  public void slotImport(Slice jobName, int[] slotRanges) throws IOException {
    next.slotImport(jobName, slotRanges);
  }

  /** A count is passed on only where it is still exact, since a salvage takes it as evidence. */
  @Override
  public void databaseSize(int db, long keyCount, long expiringKeyCount) throws IOException {
    boolean isUntouched =
        carried.extent == LogSurvey.Carrying.WHOLE_LOG
            || (db > survey.highestDb && !survey.reachesEveryKey);
    if (isUntouched && tables.keeps(db, 0)) announce(db, keyCount, expiringKeyCount);
  }

  private void announce(int db, long keyCount, long expiringKeyCount) throws IOException {
    if (wanted.filters().keepsDb(db) && !wanted.filters().selectsKeys()) {
      next.databaseSize(db, keyCount, expiringKeyCount);
    }
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    snapshotKeyCount++;
    passedLastKey = false;
    lastWasReplayed = false;
    long hash = Groups.hash(key.name());
    if (survey.touches(key.db(), hash)) {
      long group = survey.groups.find(hash);
      if (!carried.includesGroup(group)) {
        lastWasReplayed = key.type() != ValueType.STRING && wanted.key(key.db(), key.name());
        if (lastWasReplayed) {
          lastName.setLength(0);
          lastName.write(key.name());
        }
        if (dealing != null) dealing.key(group, key, value);
        return;
      }
      // The group of a key that an engine has taken can turn out to need carrying.
      if (dealing != null && Groups.has(group, Groups.LATE)) return;
    }
    passUntouched(key, value);
  }

  private void passUntouched(KeyRecord key, Value value) throws IOException {
    if (tables.keeps(key.db(), 0)) passedLastKey = pass(key.setDb(tables.dbOf(key.db())), value);
  }

  /** Adds the snapshot's keys that were dealt before their group was found to need carrying. */
  void addLateKeys() throws IOException {
    survey.readSnapshot(
        (key, value) -> {
          long hash = Groups.hash(key.name());
          long group = survey.touches(key.db(), hash) ? survey.groups.find(hash) : 0;
          if (Groups.has(group, Groups.LATE)) passUntouched(key, value);
        },
        false);
  }

  /** Adds the computed keys, and what must follow all keys. */
  void finish(ReplayedKeys replayed, IncompleteKeys incomplete) throws IOException {
    boolean announces = !survey.snapshot.hasKeys && replayed.comeByDatabase();
    replayed.read(
        (key, value) -> {
          if (key.db() != lastDb && announces) {
            lastDb = key.db();
            ReplayedKeys.Size size = replayed.sizeOf(lastDb);
            announce(lastDb, size.keyCount(), size.expiringKeyCount());
          }
          if (!incomplete.isDismissed(key.db(), key.name())) pass(key, value);
        });
    for (HeldAux held : afterKeys) {
      try (ModuleValue value = held.value) {
        next.moduleAux(held.moduleId, true, value);
      }
    }
  }

  private boolean pass(KeyRecord key, Value value) throws IOException {
    if (!wanted.key(key.db(), key.name())) return false;
    // How the old file stored some of the keys says nothing of the dataset.
    next.key(key.setOffset(KeyRecord.UNKNOWN).setEncoding(Encoding.UNKNOWN), value);
    return true;
  }
}
