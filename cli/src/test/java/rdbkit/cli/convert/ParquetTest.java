package rdbkit.cli.convert;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.cli.convert.Conversions.attempt;
import static rdbkit.cli.convert.Conversions.attemptOn;
import static rdbkit.cli.convert.Conversions.convert;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import rdbkit.cli.TestCli;
import rdbkit.cli.terminal.Terminal;
import rdbkit.testing.Prerequisites;
import rdbkit.testing.Program;
import rdbkit.testing.RdbBytes;

/** DuckDB is the judge. {@code RDBKIT_DUCKDB} names its program. */
class ParquetTest {
  private static final Path DUMP = Path.of("../testdata/fixtures/redis-8.8/dump.rdb");

  @TempDir Path folder;

  private List<String> query(String sql) throws IOException {
    String duckdb = System.getenv("RDBKIT_DUCKDB");
    Prerequisites.require(duckdb != null, "RDBKIT_DUCKDB does not name DuckDB");
    Program run =
        Program.run(
            folder, Map.of("HOME", folder.toString()), duckdb, "-list", "-noheader", "-c", sql);
    assertThat(run.exitCode()).as(run.err()).isZero();
    return run.lines();
  }

  @Test
  void rowsByKeyAreThoseOfCsvAndAddUpToTheEstimateOfInspect() throws IOException {
    convert(DUMP, "-o", folder.resolve("keys.parquet"));
    convert(DUMP, "-o", folder.resolve("keys.csv"));
    String columns =
        "select db, type, encoding, epoch_ms(expires_at), elements, data_bytes, largest_element_bytes, stored_bytes, memory_bytes from ";
    assertThat(query(columns + "'keys.parquet'"))
        .hasSizeGreaterThan(200)
        .isEqualTo(query(columns + "'keys.csv'"));
    long estimate = 0;
    for (var db :
        new ObjectMapper().readTree(TestCli.run("inspect", DUMP, "--json").out()).get("types"))
      estimate += db.get("memoryBytes").asLong();
    assertThat(query("select sum(memory_bytes) from 'keys.parquet'"))
        .containsExactly(Long.toString(estimate));
  }

  @Test
  void columnsAreTypedAndNoByteIsLost() throws IOException {
    attemptOn(
            """
            {'key':{'base64':'dXNlcjr/AA=='},'type':'hash','value':[[{'base64':'/g=='},{'base64':'/QA='}]],'expiresAtMs':9000000000000000000}
            {'key':'=é','type':'zset','value':[['','-inf']],'expiresAtMs':1500}
            {'db':3,'key':'l','type':'list','value':['a']}
            """,
            "-o",
            folder.resolve("e.parquet"),
            "--rows",
            "element")
        .expect(0);
    assertThat(
            query(
                "select db, key, hex(key_bytes), epoch_ms(expires_at), index, field, hex(field_bytes), value, hex(value_bytes), score from 'e.parquet'"))
        .containsExactly(
            "0|user:\\xff\\x00|757365723AFF00|253402300799999|NULL|\\xfe|FE|NULL|FD00|NULL",
            "0|=é|NULL|1500|NULL|NULL|NULL||NULL|-inf",
            "3|l|NULL|NULL|0|NULL|NULL|a|NULL|NULL");
  }

  @Test
  void manyPagesAValueTooLargeToHoldAndAnEmptyTable() throws IOException {
    byte[] dump =
        new RdbBytes("REDIS0011")
            .select(0, 40_001)
            .keys("a:", 0, 20_000)
            .head(0, "large")
            .strings("x".repeat(9 << 20))
            .keys("b:", 0, 20_000)
            .end();
    attempt(dump, "-", "-o", folder.resolve("e.parquet"), "--rows", "element").expect(0);
    attempt(dump, "-", "-o", folder.resolve("shards"), "--to", "parquet", "--split-by-slot", 3)
        .expect(0);
    attempt(dump, "-", "-o", folder.resolve("none.parquet"), "--db", 1).expect(0);
    assertThat(
            query(
                "select count(distinct key), max(length(value)), count(*) filter (value = 'the value of key number ' || key[3:]) from 'e.parquet';"
                    + "select family, count(*) from 'shards/*.parquet' group by 1 order by 1; select count(*) from 'none.parquet'"))
        .containsExactly("40001|9437184|40000", "a:*|20000", "b:*|20000", "large|1", "0");
  }

  @Test
  void theQueriesOfTheManualRun() throws IOException {
    convert(DUMP, "-o", folder.resolve("keys.parquet"));
    convert(DUMP, "-o", folder.resolve("last-week.parquet"), "--exclude", "list:*");
    String manual = Files.readString(Path.of("../docs/inspect.md"));
    int start = manual.indexOf("```sql\n") + "```sql\n".length();
    String[] queries = manual.substring(start, manual.indexOf("```", start)).strip().split(";");
    assertThat(queries).hasSize(2);
    for (String sql : queries) assertThat(query("\n" + sql)).as(sql).isNotEmpty();
  }

  @Test
  void itIsNeitherCompressedAgainNorShownOnATerminal() {
    assertThat(attemptOn("", "-o", folder.resolve("keys.parquet.gz")).expect(2).err())
        .contains("compressed inside");
    TestCli.runWith(new byte[0], Set.of(Terminal.Stream.OUT), "convert", DUMP, "--to", "parquet")
        .expect(2);
    assertThat(convert(DUMP, "--to", "parquet").out()).startsWith("PAR1").endsWith("PAR1");
  }
}
