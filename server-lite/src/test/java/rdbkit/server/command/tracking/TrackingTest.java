package rdbkit.server.command.tracking;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import rdbkit.server.TestServer;
import rdbkit.testing.Await;
import rdbkit.testing.RespClient;

/** What {@code ConversationTest} cannot hold against Redis. */
class TrackingTest {
  @AutoClose private final TestServer server = TestServer.start();
  private final RespClient reader = server.connect();
  private final RespClient writer = server.connect();

  @BeforeEach
  void speakResp3() {
    reader.ok("HELLO", 3);
  }

  @Test
  void aKeyThatTheTableForgetsIsInvalidated() {
    writer.ok("CONFIG", "SET", "tracking-table-max-keys", 2);
    reader.ok("CLIENT", "TRACKING", "on");
    reader.ok("MGET", "a", "b", "c");
    assertThat(reader.read().get(1).texts()).containsExactly("a");
    assertThat(writer.info("tracking_total_keys")).isEqualTo("2");
    reader.close();
    Await.until("the table is dropped", () -> writer.info("tracking_total_items").equals("0"));
  }

  @Test
  void swapdbInvalidatesEverything() {
    reader.ok("CLIENT", "TRACKING", "on");
    writer.ok("SWAPDB", 0, 1);
    assertThat(reader.read().get(1).isNull()).isTrue();
  }

  @Test
  void aClientHearsThatItsRedirectionHasGone() {
    long id = writer.ok("CLIENT", "ID").number();
    reader.ok("CLIENT", "TRACKING", "on", "REDIRECT", id);
    reader.ok("GET", "k");
    reader.ok("CLIENT", "KILL", "ID", id);
    reader.ok("SET", "k", "v");
    assertThat(reader.read().texts()).containsExactly("tracking-redir-broken", "" + id);
    assertThat(reader.ok("CLIENT", "INFO").text()).contains(" flags=tR ", " redir=" + id + " ");
  }

  @Test
  void anEvictedKeyIsInvalidated() {
    writer.ok("SET", "k", "v");
    reader.ok("CLIENT", "TRACKING", "on");
    reader.ok("GET", "k");
    writer.ok("CONFIG", "SET", "maxmemory-policy", "allkeys-random", "maxmemory", 1);
    assertThat(reader.read().get(1).texts()).containsExactly("k");
  }
}
