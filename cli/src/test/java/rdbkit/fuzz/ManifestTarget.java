package rdbkit.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import rdbkit.format.check.FileKind;
import rdbkit.format.check.PathCheck;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.io.DamageException;
import rdbkit.format.resp.Command;
import rdbkit.testing.RdbBytes;

/** A manifest reads back as it is written, and any directory with it can be judged and mended. */
final class ManifestTarget implements FuzzTarget {
  @Override
  public List<byte[]> seeds() throws IOException {
    List<byte[]> seeds = Seeds.files(Manifest.SUFFIX);
    seeds.add(
        RdbBytes.latin1("# note\ntype h seq 1 file \"a \\x41\\n\"\nfile 'b\\'' seq 2 type i\n"));
    return seeds;
  }

  @Override
  public void run(byte[] input, Path scratch) throws IOException {
    Manifest manifest = parse(input);
    if (manifest != null && !manifest.entries().isEmpty()) {
      assertThat(parse(manifest.toBytes())).isEqualTo(manifest);
    }
    Files.write(scratch.resolve("appendonly.aof.2.base.rdb"), new RdbBytes("REDIS0011").end());
    Files.write(
        scratch.resolve("appendonly.aof.2.incr.aof"),
        CommandWriter.encode(Command.utf8("DEL", "k")));
    Path path = Files.write(scratch.resolve("appendonly.aof.manifest"), input);
    AofTarget.fix(new PathCheck(FileKind.AOF).check(scratch), path);
  }

  private static Manifest parse(byte[] text) {
    try {
      return Manifest.parse(text);
    } catch (DamageException e) {
      return null;
    }
  }
}
