package rdbkit.cli.rules;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;
import rdbkit.cli.analysis.Provenance;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.file.Location;
import rdbkit.format.internal.rdb.RdbTraits;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.InputFile;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.ServerVersion;

/** Gathers the {@link FileFacts} that need no replay, in one pass over a sound RDB or log. */
final class FileSurvey {
  private static final int MAX_MODULE_NAMES = 64;

  private final FileFacts file;
  private final BitSet seenCommands = new BitSet();
  private boolean hasCommands;
  private long lastSeconds = LogReader.NONE;

  private FileSurvey(FileFacts file) {
    this.file = file;
  }

  /** The snapshot's records go to {@code snapshot}. Returns whether commands follow them. */
  static boolean read(Location location, Judge snapshot, FileFacts file) throws IOException {
    FileSurvey survey = new FileSurvey(file);
    List<Path> parts = location.kind() == Location.Kind.NOTHING ? List.of() : location.files();
    if (file.hasOwnFiles && !parts.isEmpty()) {
      long millis = Files.getLastModifiedTime(parts.get(parts.size() - 1)).toMillis();
      file.setTime("its modification time", millis / 1000 * 1000);
    }
    if (location.kind() == Location.Kind.MULTI_PART) {
      survey.require(ServerVersion.REDIS_7_0, "the log has a manifest");
    }
    for (Path part : parts) {
      try (InputFile input = InputFile.open(part)) {
        survey.readPart(input.bytes(), snapshot);
      }
    }
    long savedAtMillis = snapshot.provenance().savedAtMillis();
    if (survey.lastSeconds != LogReader.NONE) {
      file.setTime("its last timestamp", survey.lastSeconds * 1000);
      survey.require(ServerVersion.REDIS_7_0, "the log has timestamps");
    } else if (!survey.hasCommands && savedAtMillis != Provenance.UNKNOWN) {
      file.setTime("the time it was saved", savedAtMillis);
    }
    file.recordedAtMillis = Math.max(savedAtMillis, survey.lastSeconds * 1000);
    return survey.hasCommands;
  }

  private void readPart(ByteInput in, Judge snapshot) throws IOException {
    if (RdbReader.startsAt(in)) {
      RdbReader reader = new RdbReader(in);
      reader.read(snapshot);
      note(reader);
      if (in.peek() != '*' && in.peek() != '#') return;
      require(ServerVersion.REDIS_4_0, "the log has an RDB preamble");
    }
    LogReader log = LogReader.abridging(in);
    while (log.next()) note(log);
    if (log.timestampSeconds() != LogReader.NONE) lastSeconds = log.timestampSeconds();
  }

  private void note(RdbReader reader) {
    RdbTraits traits = reader.traits();
    file.missingChecksum = reader.hasChecksum() ? null : "the snapshot has none";
    file.modules.addAll(traits.modules());
    refuse(server -> !server.loads(traits.version()), "it is " + traits.version());
    refuse(server -> !traits.servers().contains(server), String.valueOf(traits.restriction()));
  }

  private void note(LogReader log) {
    hasCommands = true;
    CommandSpec spec = log.spec();
    if (spec == null) {
      if (file.modules.size() >= MAX_MODULE_NAMES) return;
      file.modules.add(log.command().arg(0).toString().toUpperCase(Locale.ROOT));
    } else if (!seenCommands.get(spec.id())) {
      seenCommands.set(spec.id());
      refuse(server -> !spec.isKnownTo(server), "it lacks the command " + spec);
    }
  }

  /** Every Valkey comes after every Redis in the list of servers. */
  private void require(ServerVersion oldest, String reason) {
    refuse(server -> server.compareTo(oldest) < 0, reason);
  }

  private void refuse(Predicate<ServerVersion> refuses, String reason) {
    for (ServerVersion server : ServerVersion.values()) {
      if (refuses.test(server)) file.refusals.putIfAbsent(server, reason);
    }
  }
}
