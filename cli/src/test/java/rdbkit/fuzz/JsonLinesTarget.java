package rdbkit.fuzz;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import rdbkit.format.internal.rdb.DuplicateKeys;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.jsonl.JsonLinesException;
import rdbkit.format.jsonl.JsonLinesReader;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSource;
import rdbkit.testing.TestFiles;

/** Lines are refused with their place, or else make a dataset that is sound in every form. */
final class JsonLinesTarget implements FuzzTarget {
  @Override
  public List<byte[]> seeds() throws IOException {
    List<byte[]> seeds = new ArrayList<>();
    for (byte[] rdb : Seeds.singleKeys())
      seeds.add(Outputs.jsonLines(new RdbReader(ByteInput.of(rdb))));
    for (String line : Files.readAllLines(TestFiles.testdata("jsonl/release-0.1.jsonl"))) {
      seeds.addAll(List.of(line.getBytes(UTF_8), line.getBytes(UTF_16)));
    }
    return seeds;
  }

  @Override
  public void run(byte[] input, Path scratch) throws IOException {
    RecordSource source = sink -> new JsonLinesReader("input", ByteInput.of(input)).read(sink);
    try (DuplicateKeys duplicates = new DuplicateKeys(source)) {
      Outputs.jsonLines(sink -> source.read(duplicates.guard(sink)));
    } catch (JsonLinesException | UnsupportedFormatException e) {
      return;
    } catch (DamageException e) {
      assertThat(e.damage().code()).as("%s", e).isEqualTo(DuplicateKeys.CODE);
      return;
    }
    Outputs.assertWritable(source, versionOf(input));
  }

  static RdbVersion versionOf(byte[] lines) throws IOException {
    List<RdbVersion> declared = new ArrayList<>();
    new JsonLinesReader("lines", ByteInput.of(lines))
        .read(
            new ForwardingSink((key, value) -> {}) {
              @Override
              public void begin(RdbVersion version) {
                declared.add(version);
              }
            });
    return declared.get(0);
  }
}
