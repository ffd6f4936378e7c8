package rdbkit.cli.rules;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;
import rdbkit.cli.analysis.Provenance;
import rdbkit.format.aof.LogReader;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.rdb.RdbTraits;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.ServerVersion;
import rdbkit.server.script.LibraryTrial;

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
  static boolean read(Layout layout, Judge snapshot, FileFacts file) throws IOException {
    FileSurvey survey = new FileSurvey(file);
    List<Path> parts = layout.kind() == Layout.Kind.NOTHING ? List.of() : layout.parts();
    file.hasConfiguredModules = layout.settings() != null;
    if (file.hasOwnFiles && !parts.isEmpty()) {
      long millis = Files.getLastModifiedTime(parts.get(parts.size() - 1)).toMillis();
      file.setTime("its modification time", millis / 1000 * 1000);
    }
    if (layout.kind() == Layout.Kind.MULTI_PART) {
      survey.require(ServerVersion.REDIS_7_0, "the log has a manifest");
    }
    for (Path part : parts) {
      try (PartReader reader = layout.open(part)) {
        survey.readPart(reader, snapshot);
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

  private void readPart(PartReader part, Judge snapshot) throws IOException {
    if (part.hasSnapshot()) {
      List<Bytes> libraries = new ArrayList<>();
      part.readSnapshotInto(
          new ForwardingSink(snapshot) {
            @Override
            public void function(Slice code) throws IOException {
              libraries.add(code.toBytes());
              super.function(code);
            }
          });
      note(part.snapshot());
      if (!libraries.isEmpty() && !LibraryTrial.faults(libraries, false).isEmpty()) {
        require(ServerVersion.VALKEY_7_2, "a function library uses Valkey's API");
      }
      if (!part.hasCommands() || part.bytes().atEnd()) return;
      require(ServerVersion.REDIS_4_0, "the log has an RDB preamble");
    }
    LogReader log = LogReader.abridging(part.bytes());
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
