package rdbkit.cli.source;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Address;
import rdbkit.cli.live.ServerCopy;
import rdbkit.cli.terminal.Progress;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.stage.OriginMarks;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.RefusedException;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.stage.Filters;
import rdbkit.format.stage.Merge;

/** A running server or cluster. It is copied when first needed, and every read is of that copy. */
public final class ServerSource implements Source {
  private final Address address;
  private final Sources context;
  private @Nullable ServerCopy copy;

  ServerSource(Address address, Sources context) {
    this.address = address;
    this.context = context;
  }

  /** Of a copy that has been taken already, which this closes. */
  public ServerSource(Address address, ServerCopy copy, Sources context) {
    this(address, context);
    this.copy = copy;
  }

  public Address address() {
    return address;
  }

  @Override
  public String name() {
    return address.toString();
  }

  @Override
  public List<Path> files() {
    return List.of();
  }

  private List<ServerCopy.Part> parts() throws IOException {
    if (copy != null) return copy.parts();
    ServerCopy taken = new ServerCopy(address, context.notes);
    Progress progress =
        Progress.of(
            context.terminal, "Copying " + address, taken::byteCount, ByteInput.UNKNOWN_SIZE);
    try (progress) {
      taken.take(context.wanted);
    } catch (IOException | RuntimeException e) {
      taken.close();
      throw e;
    }
    copy = taken;
    return taken.parts();
  }

  /** In the middle of an upgrade, a cluster's shards differ. */
  @Override
  public @Nullable RdbVersion version() throws IOException {
    RdbVersion newest = null;
    for (ServerCopy.Part part : parts()) {
      try (InputFile input = part.rdb().open(part.name())) {
        RdbVersion own = Versions.firstOf(new RdbReader(Versions.headOf(input.bytes())));
        if (newest == null || (own != null && own.number() > newest.number())) newest = own;
      }
    }
    return newest;
  }

  @Override
  public void read(RecordSink sink) throws IOException {
    RecordSink out =
        address.db() == Address.ANY_DB
            ? sink
            : new Filters(Set.of(address.db()), List.of(), List.of(), Set.of(), false, false, 0)
                .before(OriginMarks.removing(sink));
    if (parts().size() == 1) {
      read(parts().get(0), out);
      return;
    }
    Merge merge =
        new Merge(
            OriginMarks.removing(out),
            version(),
            what -> {
              throw new RefusedException(
                  "the shards of "
                      + address
                      + " disagree on "
                      + what.get()
                      + "; read each with ?cluster=no, and merge them with --on-conflict");
            });
    for (ServerCopy.Part part : parts()) read(part, merge.nextSource());
    merge.end();
  }

  private void read(ServerCopy.Part part, RecordSink sink) throws IOException {
    try (InputFile input = part.rdb().open(part.name())) {
      Progress progress =
          Progress.of(
              context.terminal, part.name(), input.bytes()::position, part.rdb().out().size());
      try (progress) {
        new SnapshotFile(new PartReader(input, Layout.Kind.DUMP), context.notes).read(sink);
      }
    } catch (DamageException e) {
      throw e.inFile(part.name());
    }
  }

  @Override
  public void close() throws IOException {
    if (copy != null) copy.close();
  }
}
