package rdbkit.format.internal.salvage.rdb;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.format.internal.salvage.rdb.Dumps.file;
import static rdbkit.format.internal.salvage.rdb.Dumps.names;
import static rdbkit.format.internal.salvage.rdb.Dumps.zeroed;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Slice;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.ValueSink;
import rdbkit.testing.Injury;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;
import rdbkit.testing.TestFiles;

/** What is kept of a big collection with damage in it. */
class BrokenCollectionTest {
  @TempDir Path folder;

  /** Each key's elements, as far as they are names, members or a stream's values. */
  private static Map<String, List<String>> elements(byte[] rdb) throws IOException {
    Map<String, List<String>> keys = new LinkedHashMap<>();
    new RdbReader(ByteInput.of(rdb))
        .read(
            (key, value) -> {
              List<String> found = new ArrayList<>();
              keys.put(key.name().toString(), found);
              value.read(
                  new ValueSink() {
                    @Override
                    public void element(Slice element) {
                      found.add(element.toString());
                    }

                    @Override
                    public void member(Slice member, long expiresAtMillis) {
                      found.add(member.toString());
                    }

                    @Override
                    public void scored(Slice member, double score) {
                      found.add(member + "=" + score);
                    }

                    @Override
                    public void field(Slice name, Slice text, long expiresAtMillis) {
                      found.add(name + "=" + text);
                    }

                    @Override
                    public void streamField(Slice name, Slice text) {
                      found.add(text.toString());
                    }
                  });
            });
    return keys;
  }

  private Map<String, List<String>> kept(byte[] damaged) throws IOException {
    return elements(Files.readAllBytes(Salvaged.of(damaged, folder, true).output()));
  }

  @ParameterizedTest
  @ValueSource(strings = {"control", "short", "number", "binary"})
  void aSetKeepsEveryMemberOutsideTheHoleWhateverItsName(String name) throws IOException {
    Path sample = TestFiles.testdata("faults/hole-in-one-set").resolve(name + ".rdb");
    List<String> members = kept(Files.readAllBytes(sample)).values().iterator().next();
    assertThat(members).hasSize(351).isSubsetOf(names("member-", 0, 401));
  }

  @Test
  void everyTypeKeepsBothSidesAndGainsNothing() throws IOException {
    // A server orders keys, sets and hashes by a random seed, so it writes none of those here.
    RdbBytes set = file(11).select(0, 1).head(2, "my:set").length(3000);
    RdbBytes hash = file(11).select(0, 1).head(4, "my:hash").length(3000);
    List<List<?>> zset = new ArrayList<>();
    List<List<?>> list = new ArrayList<>();
    List<List<?>> stream = new ArrayList<>();
    Random random = new Random(1);
    for (int i = 0; i < 3000; i++) {
      String text = Long.toString(random.nextLong() >>> 1, 36);
      set.strings(text);
      hash.strings("field:" + i, text);
      zset.add(List.of("ZADD", "my:zset", i, text));
      list.add(List.of("RPUSH", "my:list", text));
      stream.add(List.of("XADD", "my:stream", 1_800_000_000_000L + i + "-0", "f", text));
    }
    assertKeepsBothSides(set.end());
    assertKeepsBothSides(hash.end());
    try (RealServer server = RealServer.start(Reference.REDIS_8, "list-max-listpack-size 64")) {
      RespClient client = server.connect();
      for (List<List<?>> commands : List.of(zset, list, stream)) {
        client.call("FLUSHALL");
        client.pipeline(commands);
        client.call("SAVE");
        assertKeepsBothSides(Files.readAllBytes(server.directory().resolve("dump.rdb")));
      }
    }
  }

  private void assertKeepsBothSides(byte[] original) throws IOException {
    Salvaged.Stored record = Salvaged.records(original).get(0);
    Set<String> whole = new HashSet<>(elements(original).get(record.name()));
    int at = (int) (record.start() + record.end()) / 2 & -512;
    byte[] noisy =
        Injury.of(Injury.Kind.OVERWRITE, original, at, at + 700, Injury.noise(700, new Random(2)))
            .damaged();
    for (byte[] damaged : List.of(zeroed(original, at, at + 1024), noisy)) {
      List<String> kept = kept(damaged).get(record.name());
      assertThat(kept.size()).as(record.name()).isGreaterThan(2700);
      assertThat(kept).as(record.name()).allMatch(whole::contains);
    }
  }

  @Test
  void theEndOfTheNextSetIsNotTakenForThatOfTheBrokenOne() throws IOException {
    RdbBytes rdb = file(11).select(0, 2).head(2, "first:set").length(1000);
    for (String member : names("alpha-", 1000, 2000)) rdb.strings(member);
    int border = rdb.size();
    rdb.head(2, "second:set").length(300);
    for (String member : names("gamma-", 1000, 1300)) rdb.strings(member);

    Map<String, List<String>> kept = kept(zeroed(rdb.end(), border - 6000, border + 1000));
    assertThat(kept).containsOnlyKeys("first:set");
    assertThat(kept.get("first:set"))
        .hasSizeGreaterThan(400)
        .allMatch(member -> member.startsWith("alpha-"));
  }

  @Test
  void aStreamThatMiscountsKeepsItsEntriesAndLoadsEverywhere() throws IOException {
    Path sample = TestFiles.testdata("faults/stream-miscount").resolve("dump.rdb");
    assertThat(RealServer.refusal(Reference.REDIS_8, sample)).isEmpty();
    // Valkey 9.1.2 refuses it, and the pinned 9.1.0 repeats the wrong length.
    try (RealServer server = RealServer.load(Reference.VALKEY_9, sample)) {
      assertThat(server.connect().call("XLEN", "events").toString()).contains("5");
    }

    Salvaged salvaged = Salvaged.of(Files.readAllBytes(sample), folder, false);
    assertThat(salvaged.codes()).containsExactly("stream-length");
    try (RealServer server = RealServer.load(Reference.VALKEY_9, salvaged.output())) {
      assertThat(server.connect().call("XLEN", "events").toString()).contains("3");
    }
  }
}
