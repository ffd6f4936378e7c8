package rdbkit.format.record;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** A release line of Redis or Valkey, and the RDB version that it writes. Oldest first. */
public enum ServerVersion {
  REDIS_2_8(6),
  REDIS_3_0(6),
  REDIS_3_2(7),
  REDIS_4_0(8),
  REDIS_5_0(9),
  REDIS_6_0(9),
  REDIS_6_2(9),
  REDIS_7_0(10),
  REDIS_7_2(11),
  REDIS_7_4(12),
  REDIS_8_0(12),
  REDIS_8_2(12),
  REDIS_8_4(12),
  REDIS_8_6(13),
  REDIS_8_8(14),
  REDIS_8_10(15),
  VALKEY_7_2(11),
  VALKEY_8_0(11),
  VALKEY_8_1(11),
  VALKEY_9_0(80),
  VALKEY_9_1(80);

  /** Valkey forked from Redis 7.2, and reads no later version of Redis's. */
  private static final int NEWEST_SHARED = 11;

  private final int rdbNumber;

  ServerVersion(int rdbNumber) {
    this.rdbNumber = rdbNumber;
  }

  /** Reads {@code redis-7.2}, {@code valkey-9.1.2} or {@code redis-8} (8.0), in any letter case. */
  public static @Nullable ServerVersion ofLabel(String label) {
    String wanted = label.toLowerCase(Locale.ROOT);
    for (ServerVersion server : values()) {
      String own = server.label();
      if ((wanted + ".").startsWith(own + ".") || own.equals(wanted + ".0")) return server;
    }
    return null;
  }

  /** Every server that accepts the version's header. */
  public static List<ServerVersion> loading(RdbVersion version) {
    List<ServerVersion> servers = new ArrayList<>();
    for (ServerVersion server : values()) {
      if (server.loads(version)) servers.add(server);
    }
    return servers;
  }

  /** For example {@code Redis 7.0 to 8.10, Valkey 9.1}. The servers come in their natural order. */
  public static String describe(List<ServerVersion> servers) {
    List<String> ranges = new ArrayList<>();
    for (int first = 0, last = 0; first < servers.size(); first = ++last) {
      while (last + 1 < servers.size() && servers.get(last + 1).follows(servers.get(last))) last++;
      ranges.add(servers.get(first) + (last == first ? "" : " to " + servers.get(last).release()));
    }
    return ranges.isEmpty() ? "no released Redis or Valkey" : String.join(", ", ranges);
  }

  @SuppressWarnings("EnumOrdinal") // The constants are in order of release.
  private boolean follows(ServerVersion other) {
    return isValkey() == other.isValkey() && ordinal() == other.ordinal() + 1;
  }

  /** As on the command line: {@code redis-7.2}. */
  public String label() {
    return (isValkey() ? "valkey-" : "redis-") + release();
  }

  /** For example {@code 7.2}. */
  public String release() {
    return name().substring(name().indexOf('_') + 1).replace('_', '.');
  }

  public boolean isValkey() {
    return compareTo(VALKEY_7_2) >= 0;
  }

  public RdbVersion rdbVersion() {
    return RdbVersion.of(rdbNumber);
  }

  public boolean loads(RdbVersion version) {
    if (version.dialect() == Dialect.VALKEY) return isValkey() && version.number() <= rdbNumber;
    return version.number() <= (isValkey() ? NEWEST_SHARED : rdbNumber);
  }

  /** Which form of the three ambiguous listpack back-lengths it writes and expects. */
  public boolean usesShortBackLength() {
    return this == REDIS_8_8 || this == REDIS_8_10 || this == VALKEY_9_1;
  }

  /** For example {@code Redis 7.2}. */
  @Override
  public String toString() {
    return (isValkey() ? "Valkey " : "Redis ") + release();
  }
}
