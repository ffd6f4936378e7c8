package rdbkit.format.internal.rdb;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.github.luben.zstd.Zstd;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import org.apache.commons.compress.compressors.lz4.FramedLZ4CompressorOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.jsonl.JsonLinesWriter;
import rdbkit.format.rdb.RdbReader;
import rdbkit.testing.RdbBytes;

/** The layouts for which no real server's file is at hand, built from their description. */
class DialectsTest {
  private static final long LATER = 4102444800000L;

  @Test
  void hashesOfRdb15TakeTheirFieldsFromATemplate() throws IOException {
    RdbBytes rdb = new RdbBytes("REDIS0015").hex("f2").length(7).length(2).strings("a", "bb");
    rdb.head(32, "plain").length(7).strings("1", "2").head(30, "packed").listpack("7", "x", "y");
    rdb.head(31, "own")
        .length(1)
        .length(1)
        .strings("c", "3")
        .head(29, "both")
        .length(0)
        .listpack("d")
        .listpack("0", "4");
    assertThat(values(rdb.end()))
        .containsExactly(
            "{\"a\":\"1\",\"bb\":\"2\"}",
            "{\"a\":\"x\",\"bb\":\"y\"}",
            "{\"c\":\"3\"}",
            "{\"d\":\"4\"}");
  }

  @Test
  void aTemplateOutOfOrderIsDamageSinceNoServerLoadsIt() {
    byte[] rdb = new RdbBytes("REDIS0015").hex("f2").length(0).length(2).strings("aa", "b").end();
    assertThatThrownBy(() -> values(rdb))
        .isInstanceOf(DamageException.class)
        .hasMessageContaining("rising order");
  }

  @Test
  void aBitmapOfRdb16ReadsAsTheStringThatGetGives() throws IOException {
    // One bucket with one array container: the bits 1, 7, 9 and 14.
    byte[] roaring =
        RdbBytes.parseHex(
            "0100000000000000 00000000 3a300000 01000000 0000 0300 10000000 0100 0700 0900 0e00");
    assertThat(values(new RdbBytes("REDIS0016").head(33, "bits").length(2).string(roaring).end()))
        .containsExactly("\"AB\"");
  }

  @Test
  void setMembersOfRdb17KeepTheirExpiry() throws IOException {
    RdbBytes rdb =
        new RdbBytes("REDIS0017")
            .hex("f1")
            .head(34, "packed")
            .longLe(LATER)
            .listpack("a", "" + LATER, "b", "0");
    rdb.head(35, "table").longLe(LATER).length(2).length(6).strings("c").length(0).strings("d");
    assertThat(values(rdb.end()))
        .satisfiesExactly(
            packed -> assertThat(packed).startsWith("[\"a\",\"b\"]").contains("\"a\":" + LATER),
            table ->
                assertThat(table).startsWith("[\"c\",\"d\"]").contains("\"c\":" + (LATER + 5)));
  }

  @Test
  void aTypeByteMeansWhatItsDialectSays() throws IOException {
    byte[] redis =
        new RdbBytes("REDIS0012").head(22, "h").length(1).length(0).strings("f", "v").end();
    byte[] valkey =
        new RdbBytes("VALKEY080").head(22, "h").length(1).strings("f", "v").longLe(-1).end();
    byte[] dragonfly =
        new RdbBytes("REDIS0009")
            .aux("df-ver", "df-v1.30.0")
            .head(31, "h")
            .length(1)
            .strings("f", "v", "-1")
            .end();
    for (byte[] rdb : List.of(redis, valkey, dragonfly))
      assertThat(values(rdb)).containsExactly("{\"f\":\"v\"}");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void valkeysWrapperIsUnpackedAndReadNoFurtherThanItsFrame(int codec) throws IOException {
    byte[] inner = new RdbBytes("VALKEY081").head(0, "k").strings("v").end();
    ByteArrayOutputStream frame = new ByteArrayOutputStream();
    try (var lz4 = new FramedLZ4CompressorOutputStream(frame)) {
      lz4.write(inner);
    }
    RdbBytes wrapped =
        new RdbBytes("VCS")
            .hex("01 0" + codec + " 00 01")
            .raw(codec == 1 ? frame.toByteArray() : Zstd.compress(inner));
    int size = wrapped.size();
    ByteInput in = ByteInput.of(wrapped.raw(RdbBytes.latin1("*1\r\n")).end());

    assertThat(values(in)).containsExactly("\"v\"");
    assertThat(in.position()).isEqualTo(size);
  }

  @Test
  void aCapturedReplicationStreamIsReadInBothFramings() throws IOException {
    byte[] rdb = new RdbBytes("REDIS0011").head(0, "k").strings("v").end();
    String text = new String(rdb, StandardCharsets.ISO_8859_1);
    String mark = "m".repeat(40);
    for (String capture :
        List.of(
            "+FULLRESYNC id 0\r\n\n\n$" + rdb.length + "\r\n" + text,
            "$EOF:" + mark + "\r\n" + text + mark)) {
      ByteInput in =
          ByteInput.of(new ByteArrayInputStream(RdbBytes.latin1(capture)), ByteInput.UNKNOWN_SIZE);
      assertThat(values(in)).containsExactly("\"v\"");
      assertThat(in.atEnd()).isTrue();
    }
  }

  @Test
  void aParseFailureInAnUntriedFormatMayBeOurs() {
    for (RdbBytes rdb :
        List.of(
            new RdbBytes("REDIS0017"),
            new RdbBytes("VALKEY081"),
            new RdbBytes("REDIS0009").aux("df-ver", "1"),
            new RdbBytes("REDIS0009").aux("mvcc-tstamp", "1"))) {
      byte[] whole = rdb.keys("k", 0, 2).end();
      assertThatThrownBy(() -> values(Arrays.copyOf(whole, whole.length - 20)))
          .isInstanceOf(UnsupportedFormatException.class)
          .hasMessageContaining("the fault may be rdbkit's");
    }
  }

  private static List<String> values(byte[] rdb) throws IOException {
    return values(ByteInput.of(rdb));
  }

  /** What follows {@code "value":} on each key's line. */
  private static List<String> values(ByteInput in) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (JsonLinesWriter writer = new JsonLinesWriter(out)) {
      new RdbReader(in).read(writer);
    }
    return out.toString(StandardCharsets.UTF_8)
        .lines()
        .filter(line -> line.contains("\"key\":"))
        .map(line -> line.substring(line.indexOf("\"value\":") + 8, line.length() - 1))
        .toList();
  }
}
