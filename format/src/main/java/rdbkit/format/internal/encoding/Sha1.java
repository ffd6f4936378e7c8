package rdbkit.format.internal.encoding;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import rdbkit.format.io.Slice;

/** The digest by which {@code EVALSHA} names a script. */
public final class Sha1 {
  public static final int DIGITS = 40;

  private Sha1() {}

  /** In lower case. */
  public static String hex(Slice bytes) {
    try {
      MessageDigest digest = MessageDigest.getInstance("SHA-1");
      digest.update(bytes.array(), bytes.offset(), bytes.length());
      return HexFormat.of().formatHex(digest.digest());
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java runtime has SHA-1", e);
    }
  }
}
