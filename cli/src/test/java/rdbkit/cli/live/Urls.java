package rdbkit.cli.live;

import java.nio.charset.StandardCharsets;
import rdbkit.testing.RealServer;

/** Shorthand for the tests of live servers. */
public final class Urls {
  private Urls() {}

  public static String of(RealServer server) {
    return "redis://127.0.0.1:" + server.port();
  }

  public static String of(RealServer server, String login) {
    return "redis://" + login + "@127.0.0.1:" + server.port();
  }

  /** A line of JSON Lines for each {@code db key type value}, with apostrophes for quotes. */
  public static byte[] keys(String... rows) {
    StringBuilder lines = new StringBuilder();
    for (String row : rows) {
      lines.append(
          "{'db':%s,'key':'%s','type':'%s','value':%s}\n".formatted((Object[]) row.split(" ", 4)));
    }
    return lines.toString().replace('\'', '"').getBytes(StandardCharsets.UTF_8);
  }
}
