package rdbkit.testing;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import rdbkit.format.internal.encoding.ListpackBuilder;
import rdbkit.format.internal.io.Crc64;
import rdbkit.format.io.Slice;

/** Lays out an RDB byte by byte, for the files that no server would write. Text is Latin-1. */
public final class RdbBytes {
  private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();

  /** {@code header} is, for example, {@code REDIS0011}. */
  public RdbBytes(String header) {
    raw(latin1(header));
  }

  public static byte[] latin1(String text) {
    return text.getBytes(StandardCharsets.ISO_8859_1);
  }

  public static byte[] parseHex(String hex) {
    return HexFormat.of().parseHex(hex.replace(" ", ""));
  }

  /** Without an end mark and a checksum. */
  public byte[] bytes() {
    return bytes.toByteArray();
  }

  public int size() {
    return bytes.size();
  }

  public RdbBytes raw(byte[] content) {
    bytes.writeBytes(content);
    return this;
  }

  public RdbBytes hex(String hex) {
    return raw(parseHex(hex));
  }

  public RdbBytes length(int length) {
    if (length < 0x40) return raw(new byte[] {(byte) length});
    if (length < 0x4000)
      return raw(ByteBuffer.allocate(2).putShort((short) (0x4000 | length)).array());
    return hex("80").raw(ByteBuffer.allocate(4).putInt(length).array());
  }

  public RdbBytes string(byte[] content) {
    return length(content.length).raw(content);
  }

  public RdbBytes strings(String... texts) {
    for (String text : texts) string(latin1(text));
    return this;
  }

  public RdbBytes listpack(String... entries) {
    ListpackBuilder builder = new ListpackBuilder();
    for (String entry : entries) builder.add(Slice.of(latin1(entry)));
    return string(builder.build(new Slice()).toByteArray());
  }

  public RdbBytes longLe(long value) {
    return raw(ByteBuffer.allocate(8).order(ByteOrder.LITTLE_ENDIAN).putLong(value).array());
  }

  public RdbBytes aux(String name, String value) {
    return hex("fa").strings(name, value);
  }

  /** SELECTDB and RESIZEDB. */
  public RdbBytes select(int db, int keys) {
    return hex("fe").length(db).hex("fb").length(keys).length(0);
  }

  /** A type byte and a key, for a value to follow. */
  public RdbBytes head(int type, String key) {
    return raw(new byte[] {(byte) type}).strings(key);
  }

  /** String keys {@code prefix + from} up to, but not including, {@code prefix + to}. */
  public RdbBytes keys(String prefix, int from, int to) {
    for (int i = from; i < to; i++) head(0, prefix + i).strings("the value of key number " + i);
    return this;
  }

  /** Adds the end mark and the right checksum. */
  public byte[] end() {
    hex("ff");
    return longLe(Crc64.update(0, bytes.toByteArray(), 0, bytes.size())).bytes.toByteArray();
  }
}
