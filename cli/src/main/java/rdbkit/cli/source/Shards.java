package rdbkit.cli.source;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.stage.OriginMarks;
import rdbkit.format.io.RefusedException;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.stage.Merge;

/** Several sources as one dataset, in which no key may come twice. */
record Shards(String name, List<Source> shards) implements Source {
  @Override
  public List<Path> files() {
    return shards.stream().flatMap(shard -> shard.files().stream()).toList();
  }

  /** The newest, which holds what every shard has. */
  @Override
  public @Nullable RdbVersion version() throws IOException {
    RdbVersion newest = null;
    for (Source shard : shards) {
      RdbVersion version = shard.version();
      if (version != null && (newest == null || version.number() > newest.number()))
        newest = version;
    }
    return newest;
  }

  @Override
  public void read(RecordSink sink) throws IOException {
    String[] reading = {""};
    Merge merge =
        new Merge(
            OriginMarks.removing(sink),
            version(),
            what -> {
              throw new RefusedException(
                  reading[0]
                      + " brings "
                      + what.get()
                      + " a second time, so these are not the shards of one moment; join them with convert --on-conflict");
            });
    for (Source shard : shards) {
      reading[0] = shard.name();
      shard.read(merge.nextSource());
    }
    merge.end();
  }

  @Override
  public void close() throws IOException {
    for (Source shard : shards) shard.close();
  }
}
