package rdbkit.cli.inspect;

import java.util.List;
import rdbkit.cli.analysis.DatasetAnalysis;
import rdbkit.cli.analysis.Destructions;
import rdbkit.cli.analysis.ExpiryRange;
import rdbkit.cli.analysis.KeySummary;
import rdbkit.cli.analysis.LogAnalysis;
import rdbkit.cli.analysis.LogPlace;
import rdbkit.cli.analysis.Prefix;
import rdbkit.cli.analysis.Provenance;
import rdbkit.cli.analysis.Tally;
import rdbkit.cli.analysis.Timeline;
import rdbkit.cli.memory.MemoryModel;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.rdb.RdbTraits;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.record.ValueType;

/** An inspection as the object that {@code --json} prints and the page draws. */
final class InspectionJson {
  private static final int PREFIXES_PER_TOP = 10;

  private final Inspection inspection;
  private final int top;

  InspectionJson(Inspection inspection, int top) {
    this.inspection = inspection;
    this.top = top;
  }

  Members describe() {
    Members json = head(inspection);
    DatasetAnalysis dataset = inspection.dataset;
    if (dataset != null && inspection.isDatasetFinal) {
      json.putAll(dataset(dataset));
    } else {
      json.put("keys", null).put("estimatedMemoryBytes", null);
      if (dataset != null) json.put("snapshot", dataset(dataset));
    }
    if (inspection.log != null) json.put("log", log(inspection.log));
    return json;
  }

  /** What every kind of report starts with. */
  static Members head(Inspection inspection) {
    DamageMap damage = inspection.damage;
    RdbTraits traits = inspection.traits;
    return new Members()
        .put("path", inspection.path)
        .put("format", inspection.format)
        .putKnown("version", traits == null ? null : traits.version().toString())
        .putKnown("checksum", traits == null || damage != null ? null : inspection.hasChecksum)
        .put("status", damage == null ? "readable" : "damaged")
        .putKnown("fileBytes", inspection.fileBytes())
        .putKnown("filtered", inspection.isFiltered ? true : null)
        .put("notes", inspection.notes)
        .putKnown("damage", damage == null ? null : damage(damage, inspection.checkCommand()));
  }

  private static Members damage(DamageMap damage, String next) {
    return new Members()
        .put("code", damage.first().damage().code())
        .put("file", damage.file())
        .put("offset", damage.first().recordOffset())
        .put("message", damage.first().damage().describe())
        .putKnown("key", damage.first().key())
        .put("coverage", damage.coverage())
        .putKnown("missing", damage.missing() == null ? null : missing(damage.missing()))
        .put("next", next)
        .putEach(
            "ranges",
            damage.ranges(),
            range ->
                new Members()
                    .put("file", range.file())
                    .put("offset", range.start())
                    .put("length", range.end() - range.start())
                    .put("readable", range.readable()));
  }

  private static Members missing(DamageMap.Missing missing) {
    return new Members()
        .put("file", missing.file())
        .put("keys", missing.keys())
        .put("estimatedBytes", missing.estimatedBytes())
        .put("message", missing.describe());
  }

  private Members dataset(DatasetAnalysis dataset) {
    Tally total = dataset.total();
    return new Members()
        .put("keys", total.keys())
        .put("estimatedMemoryBytes", dataset.estimatedMemoryBytes())
        .put("expiringKeys", total.expiringKeys())
        .put("keysExpiredNow", dataset.keysExpiredNow())
        .put("expiringElements", dataset.expiringElements())
        .putAll(origin(dataset.provenance()))
        .put("memory", memory(dataset))
        .putEach(
            "databases",
            dataset.databases().entrySet(),
            db -> tally(new Members().put("db", db.getKey()), db.getValue()))
        .putEach(
            "types",
            dataset.types().entrySet(),
            type -> tally(new Members().put("type", type.getKey().label()), type.getValue()))
        .putEach("encodings", dataset.kinds(), InspectionJson::kind)
        .put("expiryFromMs", dataset.expiryFromMillis())
        .putEach(
            "expiry",
            List.of(ExpiryRange.values()),
            range -> tally(new Members().put("range", range.label()), dataset.expiry(range)))
        .putEach("largestKeys", dataset.largest(), InspectionJson::key)
        .putEach("longestKeys", dataset.longest(), InspectionJson::key)
        .putEach("hottestKeys", dataset.hottest(), InspectionJson::key)
        .putEach("idlestKeys", dataset.idlest(), InspectionJson::key)
        .put("prefixes", prefix(dataset.prefixes(PREFIXES_PER_TOP * top)))
        .put("separators", dataset.separators());
  }

  private Members origin(Provenance provenance) {
    Members json =
        new Members()
            .putKnown("writer", provenance.writer())
            .putKnown("savedAtMs", provenance.savedAtMillis());
    RdbTraits traits = inspection.traits;
    if (traits != null && !inspection.isReplayed) {
      json.put("loadableBy", traits.servers().stream().map(ServerVersion::label).toList())
          .put("loadsIn", ServerVersion.describe(traits.servers()))
          .putKnown("restriction", traits.restriction());
    }
    return json.put("aux", provenance.auxFields())
        .put("functions", provenance.functions())
        .putEach(
            "modules",
            inspection.modules(),
            type ->
                new Members()
                    .put("type", type)
                    .put("product", ModuleId.product(type))
                    .put("keys", provenance.moduleKeys().getOrDefault(type, 0L)));
  }

  private static Members memory(DatasetAnalysis dataset) {
    MemoryModel model = dataset.model();
    return new Members()
        .put("server", model.server().label())
        .put("allocator", model.allocator().label())
        .put("calibrated", model.isCalibrated())
        .put("keyBytes", dataset.total().memoryBytes())
        .put("tableBytes", dataset.tableBytes())
        .put("emptyServerBytes", model.emptyServerBytes())
        .putKnown("reportedByWriterBytes", dataset.provenance().reportedMemoryBytes());
  }

  private static Members kind(DatasetAnalysis.Kind kind) {
    return tally(
        new Members().put("type", kind.type().label()).put("encoding", kind.encoding().label()),
        kind.tally());
  }

  private static Members tally(Members json, Tally tally) {
    return json.put("keys", tally.keys())
        .put("expiringKeys", tally.expiringKeys())
        .put("elements", tally.elements())
        .put("memoryBytes", tally.memoryBytes())
        .put("fileBytes", tally.fileBytes());
  }

  static Members key(KeySummary key) {
    return new Members()
        .put("db", key.db())
        .put("key", key.name())
        .put("type", key.type().label())
        .put("encoding", key.encoding().label())
        .put("memoryBytes", key.memoryBytes())
        .put("elements", key.elements())
        .putKnown("expiresAtMs", key.expiresAtMillis())
        .putKnown("idleSeconds", key.idleSeconds())
        .putKnown("frequency", key.frequency())
        .putKnown("offset", key.offset())
        .put("fileBytes", key.fileBytes());
  }

  private static Members prefix(Prefix prefix) {
    Members json =
        tally(new Members().put("pattern", prefix.pattern()), prefix.tally())
            .put("whole", prefix.whole())
            .put("approximate", prefix.approximate())
            .put("types", prefix.types().stream().map(ValueType::label).toList())
            .putEach("children", prefix.children(), InspectionJson::prefix);
    return prefix.rest().keys() == 0 ? json : json.put("rest", tally(new Members(), prefix.rest()));
  }

  private Members log(LogAnalysis log) {
    return new Members()
        .put("commands", log.commands())
        .putKnown("firstTimeMs", millis(log.firstSeconds()))
        .putKnown("lastTimeMs", millis(log.lastSeconds()))
        .putEach(
            "parts",
            inspection.parts,
            part ->
                new Members()
                    .put("file", part.file())
                    .putKnown("fileBytes", part.bytes())
                    .put("commands", log.commandsIn(part.file())))
        .putEach(
            "commandsByName",
            log.usages(),
            usage ->
                new Members()
                    .put("name", usage.name())
                    .put("count", usage.count())
                    .put("bytes", usage.bytes()))
        .put("writeCountsExact", log.writtenKeys().isExact())
        .putEach(
            "mostWrittenKeys",
            log.writtenKeys().mostWritten(top),
            key ->
                new Members()
                    .put("db", key.db())
                    .put("key", key.name())
                    .put("writes", key.writes())
                    .put("maxUncounted", key.uncounted()))
        .put("destructiveCount", log.destructions().count())
        .putEach("destructive", log.destructions().events(), this::event)
        .put("timeline", timeline(log));
  }

  private Members event(Destructions.Event event) {
    return place(event.place())
        .put("at", inspection.offsetOf(event.place()))
        .put("command", event.command())
        .put("commandNumber", event.commandNumber())
        .put("lastOffset", event.lastOffset())
        .put("commands", event.commands())
        .put("deletedKeys", event.deletedKeys())
        .put("undo", inspection.undo(event));
  }

  static Members place(LogPlace place) {
    return new Members()
        .put("file", place.file())
        .put("offset", place.offset())
        .putKnown("timeMs", millis(place.timestampSeconds()))
        .put("db", place.db());
  }

  private static Members timeline(LogAnalysis log) {
    Timeline timeline = log.timeline();
    long scale = log.isTimed() ? 1000 : 1;
    return new Members()
        .put("axis", log.isTimed() ? "timeMs" : "commandNumber")
        .put("stepWidth", scale * timeline.stepWidth())
        .putEach(
            "steps",
            timeline.steps(),
            step ->
                new Members()
                    .put("start", scale * step.start())
                    .put("writes", step.writes())
                    .put("deletes", step.deletes()));
  }

  private static long millis(long seconds) {
    return seconds == LogReader.NONE ? seconds : seconds * 1000;
  }
}
