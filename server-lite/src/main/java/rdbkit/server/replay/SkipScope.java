package rdbkit.server.replay;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Slice;
import rdbkit.format.stage.Filters;

/** The keys that the skips are about; the other keys get their writes all the same. */
record SkipScope(@Nullable Filters keys) {
  static final SkipScope ALL = new SkipScope(null);

  boolean isAll() {
    return keys == null;
  }

  boolean includes(int db, Slice name) {
    return keys == null || (keys.keepsDb(db) && keys.keepsName(name));
  }

  /** The positions of the command's keys that lie outside. */
  int[] keysOutside(LoggedCommand command) {
    return Arrays.stream(command.keyPositions())
        .filter(
            key ->
                !includes(command.db, command.words.arg(key))
                    && !includes(command.targetDb(), command.words.arg(key)))
        .toArray();
  }
}
