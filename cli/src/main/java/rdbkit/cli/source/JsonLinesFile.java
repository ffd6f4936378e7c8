package rdbkit.cli.source;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.rdb.DuplicateKeys;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.jsonl.JsonLinesException;
import rdbkit.format.jsonl.JsonLinesReader;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;

/**
 * Streams JSON Lines, and ends them only once no key came twice. Text without a format line is read
 * twice: first to find the oldest version that holds it, which the most servers can load.
 */
record JsonLinesFile(InputFile input) implements RecordSource {
  /** Null for a pipe without a format line. */
  @Nullable RdbVersion version() throws IOException {
    RdbVersion declared = declaredVersion();
    Path path = input.path();
    if (declared != null || path == null) return declared;
    try (InputFile again = InputFile.open(path)) {
      return Versions.oldestHolding(new JsonLinesReader(input.name(), again.bytes()));
    }
  }

  private @Nullable RdbVersion declaredVersion() throws IOException {
    JsonLinesReader head = new JsonLinesReader(input.name(), Versions.headOf(input.bytes()));
    RdbVersion version = Versions.firstOf(head);
    return head.declaresVersion() ? version : null;
  }

  @Override
  public void read(RecordSink sink) throws IOException {
    RdbVersion version = version();
    ByteInput in = input.bytes();
    if (version == null) {
      FileChannel spooled = input.randomAccess(Spool.defaultDirectory());
      version = Versions.oldestHolding(new JsonLinesReader(input.name(), ByteInput.of(spooled)));
      in = ByteInput.of(spooled);
    }
    in.stopChecksum();
    try (DuplicateKeys duplicates = new DuplicateKeys(null)) {
      try {
        new JsonLinesReader(input.name(), in, version).read(duplicates.guard(sink));
      } catch (DamageException e) {
        throw e.damage().code().equals(DuplicateKeys.CODE) ? refusal(duplicates.found().get(0)) : e;
      }
    }
  }

  private JsonLinesException refusal(DuplicateKeys.Duplicate twice) {
    String key = Quoting.abbreviate(twice.key().slice());
    return new JsonLinesException(
        input.name(),
        twice.offset(),
        "the key " + key + " is on line " + twice.firstOffset() + " too; keep one");
  }
}
