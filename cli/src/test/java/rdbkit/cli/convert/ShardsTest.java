package rdbkit.cli.convert;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.cli.convert.Conversions.attempt;
import static rdbkit.cli.convert.Conversions.convert;
import static rdbkit.cli.convert.Conversions.file;
import static rdbkit.cli.convert.Conversions.namesIn;
import static rdbkit.cli.convert.Conversions.records;
import static rdbkit.cli.convert.Conversions.string;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ShardsTest {
  @TempDir Path folder;

  @Test
  void eachSourceOfAMergeMayHaveItsOwnDatabases() throws IOException {
    Path first = file(folder.resolve("shard=1"), string(0, "k", "a") + "\n" + string(1, "k", "b"));
    Path second = file(folder.resolve("shard2"), string(0, "k", "c") + "\n" + string(1, "k", "d"));
    assertThat(
            records(
                convert(
                    first,
                    second,
                    "--map-db",
                    first + "=0:5,1:6",
                    "--map-db",
                    "#2=0:7",
                    "--map-db",
                    "1=9")))
        .containsExactly(
            string(5, "k", "a"), string(6, "k", "b"), string(7, "k", "c"), string(9, "k", "d"));
    assertThat(
            records(
                convert(first, second, "--map-db", second + ":0:1,1:2", "--on-conflict", "last")))
        .containsExactlyInAnyOrder(string(0, "k", "a"), string(1, "k", "c"), string(2, "k", "d"));
    attempt(new byte[0], first, second, "--map-db", second + "=0:1,1:2").expect(1);
    assertThat(attempt(new byte[0], first, second, "--map-db", "third=0:1").expect(2).err())
        .contains("none of the sources");
    assertThat(
            attempt(new byte[0], first, second, "--map-db", "0:1", "--map-db", "0:2")
                .expect(2)
                .err())
        .contains("SOURCE=FROM:TO");
  }

  @Test
  void aSplitReadsTheNodesOfAClusterBackup() throws IOException {
    Path backup = Path.of("../testdata/faults/cluster-backup");
    Path dump = backup.resolve("dump.rdb");
    convert(dump, "--split-by-slot", backup.resolve("nodes.json"), "-o", folder.resolve("one"));
    assertThat(namesIn(folder.resolve("one"))).containsExactly("node-127.0.0.1_22031.rdb");
    Path nodes =
        file(
            folder.resolve("nodes.json"),
            """
            [{'host':'a','port':1,'slots':[[0,99],[200,16383]],'migrating':{'5':'x'}},
             {'host':'replica','port':2,'replicate':'x','slots':[]},
             {'host':'b','port':3,'slots':[[100,199]]}]
            """);
    convert(dump, "--split-by-slot", nodes, "-o", folder.resolve("two"));
    assertThat(namesIn(folder.resolve("two")))
        .containsExactlyInAnyOrder("node-a_1.rdb", "node-b_3.rdb");
    for (String bad :
        List.of(
            "[{'host':'a','port':1,'slots':[[0,",
            "[{'host':'a','port':1,'slots':[[0,16384]]}]",
            "[1]")) {
      assertThat(
              attempt(
                      new byte[0],
                      dump,
                      "--split-by-slot",
                      file(nodes, bad),
                      "-o",
                      folder.resolve("bad"))
                  .expect(2)
                  .err())
          .contains("line 1");
    }
  }
}
