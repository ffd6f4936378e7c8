package rdbkit.cli.restore;

import java.io.IOException;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Existing;
import rdbkit.cli.live.Load;
import rdbkit.cli.live.LoadOptions;
import rdbkit.cli.live.LoadTarget;
import rdbkit.cli.live.Outcome;
import rdbkit.format.internal.cluster.HashSlot;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.DatasetWriter;

/** Builds a value that is too large for one RESTORE under a working name, as a load does. */
final class LargeValues {
  /** As in the names of a load, which the docs tell users to look for. */
  private static final String WORKING_MARK = ":rdbkit-loading-";

  private LargeValues() {}

  static boolean isWorkingName(Bytes name) {
    return name.length() > WORKING_MARK.length() && name.toString().contains(WORKING_MARK);
  }

  /** In the key's slot, so that it can be renamed in a cluster. */
  static Place workingPlace(Place place) {
    String suffix = WORKING_MARK + Long.toHexString(Hashing.randomSeed());
    int slot = HashSlot.of(place.name().slice());
    int tag = 0;
    while (HashSlot.of(Slice.utf8(Integer.toString(tag))) != slot) tag++;
    return new Place(place.db(), Bytes.utf8("{" + tag + "}" + suffix));
  }

  /** Returns what went wrong, or null. No reply of the server may be outstanding. */
  static @Nullable String build(LoadTarget target, Values values, Place working, Image image)
      throws IOException {
    try (Load load =
        new Load(target, new LoadOptions(Existing.FAIL, null, Set.of(), 0), (db, key) -> {})) {
      try (DatasetWriter packer = load.packer(values.writeOptions())) {
        Values.read(working, image, packer);
      }
      load.send();
      List<Outcome.Problem> problems = load.outcome().problems();
      return problems.isEmpty() ? null : "the server does not take it: " + problems.get(0).text();
    }
  }
}
