package rdbkit.cli.inspect;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.cli.inspect.Inspections.inspect;
import static rdbkit.cli.inspect.Inspections.json;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.cli.TestCli;
import rdbkit.format.internal.text.Sizes;
import rdbkit.testing.Await;
import rdbkit.testing.Logs;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.TestFiles;

/** The page of {@code --html}, as a browser shows it. */
class PageTest {
  private static final String TREEMAP = "(//div[@class='chart'])[1]";

  @TempDir static Path scratch;
  private static Browser browser;

  @TempDir Path directory;

  @BeforeAll
  static void start() throws IOException {
    browser = new Browser(scratch);
  }

  @AfterAll
  static void stop() {
    if (browser != null) browser.close();
  }

  @AfterEach
  void nothingFailedAndNothingWasFetched() {
    browser.setWidth(1280);
    assertThat(browser.console()).isEmpty();
    assertThat(browser.evaluate("performance.getEntriesByType('resource')")).isEmpty();
  }

  private void open(Path source, int exitCode, String... options) {
    Path page = directory.resolve("report.html");
    inspect(source, "--html", page, "--force", List.of(options)).expect(exitCode);
    browser.open(page);
  }

  /** The texts that one of the charts has drawn on its canvas. */
  private static List<String> drawn(int chart) {
    return browser.strings(
        "echarts.getInstanceByDom(document.querySelectorAll('.chart')["
            + chart
            + "]).getZr().storage.getDisplayList(true).map((shape) => shape.style.text?.trim()).filter(Boolean)");
  }

  private static List<String> keyColumn() {
    return browser.strings(
        "[...document.querySelector('input').parentNode.querySelectorAll('td.key')].map((cell) => cell.textContent)");
  }

  @Test
  void aDatasetHasItsFiguresChartsAndASortableTable() {
    Path dump = TestFiles.fixture("redis-8.0").rdb();
    open(dump, 0);
    assertThat(browser.texts(".figure strong"))
        .startsWith("239", Sizes.format(json(dump).get("estimatedMemoryBytes").asLong()));
    assertThat(drawn(0)).contains("big:hash", "hash:*");
    assertThat(drawn(1)).contains("hash", "stream");
    assertThat(drawn(2)).contains("never");
    assertThat(keyColumn()).startsWith("big:hash");
    browser.click("//button[.='Elements']");
    assertThat(keyColumn()).startsWith("big:list");
    browser.click("//button[.='Elements']");
    assertThat(keyColumn()).endsWith("big:list");
    browser.type("//input", "big:z");
    assertThat(keyColumn()).containsExactly("big:zset");
  }

  @Test
  void theTreemapZoomsInAndOut() throws IOException {
    RdbBytes rdb =
        new RdbBytes("REDIS0011").select(0, 0).keys("other:", 0, 100).keys("app:c:", 0, 50);
    rdb.keys("app:a:left:", 0, 500).keys("app:a:right:", 0, 500);
    open(Files.write(directory.resolve("dump.rdb"), rdb.end()), 0);
    assertThat(drawn(0)).contains("other:*").doesNotContain("app:a:left:*");
    browser.hover(TREEMAP, -300, 0);
    browser.click();
    Await.until(
        "the tile fills the chart",
        () -> drawn(0).contains("app:a:left:*") && !drawn(0).contains("other:*"));
    assertThat(browser.texts(".trail button")).containsExactly("All keys", "app:…", "app:a:…");
    browser.click("//button[.='All keys']");
    Await.until("all keys are back", () -> drawn(0).contains("other:*"));
  }

  @Test
  void aLogHasATimelineAndItsUndoLines() {
    Path log = TestFiles.damaged("accidental-flushall").target();
    open(log, 0);
    assertThat(drawn(0)).contains("FLUSHALL", "Writes");
    assertThat(browser.texts(".event code"))
        .contains(json(log).at("/log/destructive/0/undo").asText());
    open(TestFiles.fixture("redis-7.4").aof(), 0, "--replay");
    assertThat(browser.texts("h2")).contains("Timeline", "Parts", "Memory by prefix");
  }

  @Test
  void aDamagedFileHasAMapOfItsRanges() {
    open(TestFiles.damaged("rdb-zero-hole").target(), 1);
    assertThat(
            browser.strings(
                "[...document.querySelectorAll('.map span')].map((range) => range.title)"))
        .hasSize(3)
        .contains("Readable: 2,541 bytes at offset 0", "Unreadable: 541 bytes at offset 2541");
    assertThat(browser.texts(".damaged code").get(0)).startsWith("rdbkit check-rdb");
  }

  @ParameterizedTest
  @ValueSource(ints = {390, 768, 1280})
  void whatMattersIsInViewAtAnyWidth(int width) throws IOException {
    RdbBytes rdb = new RdbBytes("REDIS0011").select(0, 0).keys("customer:profile:", 0, 50);
    rdb.head(0, "\377\n" + "long".repeat(500)).strings("v".repeat(9000));
    StringBuilder log =
        new StringBuilder(new String(rdb.end(), ISO_8859_1)).append(Logs.command("FLUSHALL"));
    for (int i = 0; i < 3000; i++)
      log.append(i % 300 < 150 ? Logs.command("DEL", "k" + i) : Logs.command("SET", "k" + i, "v"));
    browser.setWidth(width);
    open(Logs.write(directory.resolve("appendonly.aof"), log.toString()), 0, "--exclude", "tmp:*");
    String keys = "document.querySelector('input').parentNode";
    browser.evaluate("document.querySelectorAll('.chart')[1].scrollIntoView()");
    browser.hover("(//div[@class='chart'])[2]", -20, 0);

    assertThat(browser.evaluate("document.documentElement.scrollWidth").asInt())
        .isLessThanOrEqualTo(width);
    for (String inView :
        List.of(keys + ".querySelectorAll('th')[1]", "document.querySelector('.copy')")) {
      assertThat(browser.evaluate(inView + ".getBoundingClientRect().right").asInt())
          .isLessThan(width);
    }
    assertThat(browser.evaluate(keys + ".querySelector('td.key').clientWidth").asInt())
        .isGreaterThan(160);
    assertThat(browser.evaluate(keys + ".querySelector('td.key').clientHeight").asInt())
        .isLessThan(120);
    assertThat(browser.texts(".event strong")).hasSize(11).startsWith("FLUSHALL");
    assertThat(drawn(0))
        .contains("FLUSHALL")
        .filteredOn("DEL"::equals)
        .hasSizeLessThan(width / 110);
    assertThat(browser.texts(".note").get(0)).contains("--exclude 'tmp:*'");
    assertThat(browser.texts("h2")).anyMatch(title -> title.startsWith("The snapshot alone"));
    browser.click("//button[.='Copy']");
    assertThat(browser.evaluate("getSelection().toString()").asText()).startsWith("rdbkit rewrite");
  }

  @Test
  void aDumpThatLostMostOfItsKeysLooksIt() throws IOException {
    byte[] whole = new RdbBytes("REDIS0011").select(0, 4000).keys("k", 0, 4000).end();
    open(Files.write(directory.resolve("dump.rdb"), Arrays.copyOf(whole, whole.length / 4)), 1);
    assertThat(
            browser
                .evaluate(
                    "document.querySelector('.missing').clientWidth / document.querySelector('.map').clientWidth")
                .asDouble())
        .isBetween(0.7, 0.8);
    assertThat(browser.texts(".damaged strong").get(0)).contains("at least 2,9");
  }

  @Test
  void aComparisonShowsWhichFamiliesGrewAndShrank() throws IOException {
    Path a =
        Files.write(
            directory.resolve("a.rdb"),
            new RdbBytes("REDIS0011").keys("cart:", 0, 300).keys("user:", 0, 100).end());
    Path b =
        Files.write(
            directory.resolve("b.rdb"),
            new RdbBytes("REDIS0011").keys("cart:", 0, 200).keys("user:", 0, 900).end());
    TestCli.run("diff", a, b, "--by-prefix", "--html", directory.resolve("page.html")).expect(1);
    browser.open(directory.resolve("page.html"));
    assertThat(browser.texts(".figure strong")).startsWith("+700");
    assertThat(drawn(0)).contains("user:*");
    assertThat(drawn(1)).contains("cart:*");
  }

  @Test
  void anEmptyDatasetStillHasAPage() throws IOException {
    open(Files.write(directory.resolve("dump.rdb"), new RdbBytes("REDIS0011").end()), 0);
    assertThat(browser.texts(".figure strong")).startsWith("0");
  }

  @Test
  void hostileKeysStayTextInTablesTilesAndTooltips() throws IOException {
    String image = "<img src=x onerror=pwned=true>";
    List<String> keys =
        List.of(
            image,
            "</script><script>pwned=true</script>",
            "<!--<script>",
            "{b}{a|x}",
            "__proto__",
            "hasOwnProperty",
            "constructor",
            "&lt;%s");
    RdbBytes rdb = new RdbBytes("REDIS0011").aux("redis-ver", image).select(0, 0);
    for (String key : keys) rdb.head(0, key).strings("v".repeat(key.equals(image) ? 9000 : 2000));
    rdb.head(0, "\342\200\256\377").strings("v");
    open(Files.write(directory.resolve(image + ".rdb"), rdb.end()), 0);
    assertThat(keyColumn()).containsAll(keys).contains("\\xe2\\x80\\xae\\xff");
    assertThat(drawn(0)).contains(image, "{b}{a|x}");
    browser.hover(TREEMAP, -400, 0);
    Await.until("the tooltip names the key", () -> browser.texts(".chart div div").contains(image));
    assertThat(browser.evaluate("Object.keys(Object.prototype)")).isEmpty();
    assertThat(browser.texts("header").get(0)).contains(image + ".rdb", "Redis " + image);
    assertThat(
            browser
                .evaluate("[typeof pwned, document.images.length, document.scripts.length].join()")
                .asText())
        .isEqualTo("undefined,0,3");
  }

  @Test
  void thePageReplacesNothingUnaskedAndNeverTheSource() throws IOException {
    Path dump = TestFiles.copyInto(TestFiles.fixture("redis-7.0").rdb(), directory);
    Path page = Files.writeString(directory.resolve("report.html"), "mine");
    assertThat(inspect(dump, "--html", page).expect(2).err()).contains("--force");
    assertThat(inspect(dump, "--html", dump, "--force").expect(2).err()).contains("is the source");
    assertThat(
            inspect(TestFiles.fixture("redis-8.0").rdb(), "--html", dump, "--force")
                .expect(2)
                .err())
        .contains("not named as a page");
    assertThat(inspect(dump, "--html", "-").expect(0).out()).startsWith("<!DOCTYPE html>");
    assertThat(page).hasContent("mine");
    assertThat(dump).hasSameBinaryContentAs(TestFiles.fixture("redis-7.0").rdb());
  }
}
