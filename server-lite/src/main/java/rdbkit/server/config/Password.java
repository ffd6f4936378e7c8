package rdbkit.server.config;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.List;

/** A password of any bytes or, when it comes from an ACL line, only the SHA-256 digests of some. */
public final class Password {
  static final Syntax<Password> SYNTAX = Syntax.bytes(Password::of, Password::bytes);

  private final byte[] plain;
  private final List<byte[]> digests;

  private Password(byte[] plain, List<byte[]> digests) {
    this.plain = plain;
    this.digests = digests;
  }

  private static Password of(byte[] plain) {
    return new Password(plain, plain.length == 0 ? List.of() : List.of(digest(plain)));
  }

  /** Still prints as this password, and admits those of {@code admitted}. */
  Password withDigests(List<byte[]> admitted) {
    return new Password(plain, List.copyOf(admitted));
  }

  List<byte[]> digests() {
    return digests;
  }

  static byte[] digest(byte[] plain) {
    try {
      return MessageDigest.getInstance("SHA-256").digest(plain);
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java runtime has SHA-256", e);
    }
  }

  public boolean isSet() {
    return !digests.isEmpty();
  }

  /** Compares digests, so that the time taken tells nothing about the password. */
  public boolean matches(byte[] attempt) {
    byte[] attempted = digest(attempt);
    return digests.stream().anyMatch(digest -> MessageDigest.isEqual(digest, attempted));
  }

  /** The password as it was given; empty when there is none or only digests are known. */
  public byte[] bytes() {
    return plain.clone();
  }
}
