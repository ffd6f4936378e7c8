package rdbkit.cli.analysis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ValueType;

class PrefixTreeTest {
  private final PrefixTree tree = new PrefixTree();
  private final Random random = new Random(1);

  private void add(String key, long memoryBytes) {
    MeasuredKey measured = new MeasuredKey();
    measured.memoryBytes = memoryBytes;
    Slice name = Slice.of(key.getBytes(ISO_8859_1));
    measured.signature = KnownPaths.signature(name);
    tree.add(name, ValueType.STRING, measured);
  }

  private void add(int count, IntFunction<String> key) {
    for (int i = 0; i < count; i++) add(key.apply(i), 100);
  }

  /** An ID that looks like a word. */
  private String word(int length) {
    return random
        .ints(length, 'g', 'z' + 1)
        .mapToObj(Character::toString)
        .collect(Collectors.joining());
  }

  /** Every group by its pattern. At each level, no key may be lost or counted twice. */
  private Map<String, Prefix> groups() {
    Map<String, Prefix> groups = new TreeMap<>();
    collect(tree.finish(Integer.MAX_VALUE), groups);
    return groups;
  }

  private static void collect(Prefix parent, Map<String, Prefix> groups) {
    long keys = parent.rest().keys();
    assertThat(keys).isNotNegative();
    for (Prefix child : parent.children()) {
      groups.put(child.pattern() + (child.whole() ? "" : "..."), child);
      keys += child.tally().keys();
      collect(child, groups);
    }
    if (!parent.children().isEmpty()) assertThat(keys).isEqualTo(parent.tally().keys());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
      user:1:cart                ; user:2048:cart             ; user:*:cart    ; :
      app/users/7/name           ; app/users/88/name          ; app/users/*/name ; /
      metrics.host1.cpu          ; metrics.host22.cpu         ; metrics.host*.cpu ; .
      order_line_5               ; order_line_6               ; order_line_*   ; _
      order_line:5               ; order_line:6               ; order_line:*   ; :
      job|3|state                ; job|4|state                ; job|*|state    ; |
      day:2026-12-21:visits      ; day:2027-01-02:visits      ; day:*:visits   ; :
      rate:10.0.0.1              ; rate:192.168.7.20          ; rate:*         ; :
      {user:1}:feed              ; {user:22}:feed             ; {user:*}:feed  ; :
      page:9e107d9d372bb682      ; page:e4d909c290d0fb1c      ; page:*         ; :
      token:x7Kp2mQz9w           ; token:B4nTr8sLq1           ; token:*        ; :
      i18n:v2:1                  ; i18n:v2:2                  ; i18n:v2:*      ; :
      s:9f8e7d6c-1a2b-4c3d-8e9f-0a1b2c3d4e5f ; s:abcdefab-cdef-4bcd-afab-cdefabcdefab ; s:* ; :
      """)
  void separatorsAreFoundAndIdsFolded(String one, String other, String pattern, String separator) {
    add(one, 100);
    add(other, 100);
    assertThat(groups()).containsOnlyKeys(pattern);
    assertThat(tree.separators()).containsExactly(separator);
  }

  @Test
  void idsThatLookLikeWordsAreFoldedByTheirNumber() {
    add(20_000, i -> "user:" + word(9) + (i % 2 == 0 ? ":cart" : ":feed"));
    Map<String, Prefix> groups = groups();
    assertThat(groups.get("user:*:cart").tally().keys()).isBetween(9900L, 10_000L);
    assertThat(groups.get("user:*:feed").approximate()).isFalse();
  }

  @Test
  void aFamilyThatStartsAfterACrowdIsFoundAndCalledApproximate() {
    add(5000, i -> word(9) + ":x");
    add(1000, i -> "late:" + i);
    add("whale:x", 1 << 30);
    Map<String, Prefix> groups = groups();
    assertThat(groups.get("late:*").approximate()).isTrue();
    assertThat(groups.get("late:*").tally().keys()).isBetween(990L, 1000L);
    assertThat(groups).containsKey("whale:x");
  }

  @Test
  void rememberedPathsKeepKeysApartThatDifferInMeaningfulDigits() {
    add(3000, i -> (i % 3 == 0 ? "b2b:" : "b4b:") + (1000 + i));
    add(100, i -> "api:v1:" + (100 + i));
    add(100, i -> "api:v2:" + (100 + i));
    Map<String, Prefix> groups = groups();
    assertThat(groups).containsOnlyKeys("b2b:*", "b4b:*", "api:v*:*");
    assertThat(groups.get("b2b:*").tally().keys()).isEqualTo(1000);
  }

  @Test
  void theTreeStaysBoundedAndALargeFamilyStaysExact() {
    add(1, i -> "user:0:cart");
    // Twenty names at each of seven levels: no node is crowded, but the paths are countless.
    add(200_000, i -> i % 4 == 0 ? "user:" + i + ":cart" : String.join(":", word(7).split("")));
    Map<String, Prefix> groups = groups();
    assertThat(groups.size()).isLessThanOrEqualTo(60_000);
    assertThat(groups.get("user:*:cart").tally().keys()).isEqualTo(50_001);
    assertThat(groups.get("user:*:cart").approximate()).isFalse();
  }

  @Test
  void anyBytesAreCountedOnce() {
    String alphabet = "::/._-* 019afz\000\377\303\251";
    add(
        30_000,
        i ->
            random
                .ints(random.nextInt(i % 100 == 0 ? 400 : 24), 0, alphabet.length())
                .mapToObj(at -> alphabet.substring(at, at + 1))
                .collect(Collectors.joining()));
    assertThat(groups()).isNotEmpty();
    assertThat(tree.finish(10).tally().keys()).isEqualTo(30_000);
    assertThat(tree.separators()).contains(":");
  }

  @Test
  void aLimitKeepsTheWeightiestAndSumsUpTheRest() {
    List.of("a", "b", "c", "d")
        .forEach(name -> add(100 * (name.charAt(0) - 'a' + 1), i -> name + ":" + i));
    Prefix root = tree.finish(2);
    assertThat(root.children())
        .extracting(child -> child.pattern().toString())
        .containsExactly("d:*", "c:*");
    assertThat(root.rest().keys()).isEqualTo(300);
  }
}
