package rdbkit.cli.restore;

import java.io.IOException;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.ValueType;
import rdbkit.format.stage.Filters;

/** Which keys a run is about. */
record Scope(Filters filters) {
  boolean includesName(Place place) {
    return filters.keepsDb(place.db()) && filters.keepsName(place.name().slice());
  }

  /**
   * It is enough that one of a key's states passes the filters, since an accident can retype it.
   */
  boolean includes(Place place, Image actual, Image intended) throws IOException {
    if (!includesName(place) || LargeValues.isWorkingName(place.name())) return false;
    if (filters.inAnyPlace().keepsAll()) return true;
    boolean[] isKept = {false};
    RecordSink sink = filters.before((key, value) -> isKept[0] = true);
    Values.read(place, actual, sink);
    Values.read(place, intended, sink);
    return isKept[0]
        || (actual.isAbsent() && intended.isAbsent() && filters.keepsType(ValueType.MODULE));
  }
}
