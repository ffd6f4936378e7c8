package rdbkit.server.engine;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import rdbkit.server.TestEngine;
import rdbkit.server.TestEngine.Client;

class BlockingTest {
  private final TestEngine server = new TestEngine();

  @Test
  void theLongestWaitingIsServedFirstAndThePopIsLoggedAfterThePush() {
    Client first = blocked("BLPOP other q 0");
    Client second = blocked("BLPOP q 0");

    server.run("RPUSH q a");

    assertThat(first.receive()).hasToString("[\"q\", \"a\"]");
    assertThat(second.session().isBlocked()).isTrue();
    assertThat(server.effects()).hasSize(2).first().isEqualTo("RPUSH q a");
  }

  @Test
  void nobodySeesTheMiddleOfATransaction() {
    Client waiting = blocked("BLPOP q 0");

    List.of("MULTI", "RPUSH q a", "DEL q", "SET q text", "EXEC").forEach(server::run);

    assertThat(waiting.session().isBlocked()).isTrue();
  }

  @Test
  void servingOneClientCanServeTheNext() {
    Client last = blocked("BRPOP second 0");
    Client mover = blocked("BLMOVE first second LEFT LEFT 0");

    server.run("RPUSH first a");

    assertThat(mover.receive()).hasToString("\"a\"");
    assertThat(last.receive()).hasToString("[\"second\", \"a\"]");
  }

  @Test
  void aKeyThatArrivesBySwapOrRenameServesItsWaiters() {
    Client bySwap = blocked("BLPOP swapped 0");
    Client byRename = blocked("BZPOPMIN renamed 0");

    List.of("ZADD z 1 m", "RENAME z renamed", "SELECT 1", "RPUSH swapped a", "SWAPDB 0 1")
        .forEach(server::run);

    assertThat(bySwap.receive()).hasToString("[\"swapped\", \"a\"]");
    assertThat(byRename.receive()).hasToString("[\"renamed\", \"m\", \"1\"]");
  }

  @Test
  void aWaitEndsAtItsTimeoutAndTheLoopIsToldWhenThatIs() {
    Client waiting = blocked("BLPOP q 0.25");

    server.advanceMillis(200);
    assertThat(server.engine().beforeSleep()).isEqualTo(50);
    server.advanceMillis(50);
    server.engine().beforeSleep();

    assertThat(waiting.receive()).hasToString("*nil");
    assertThat(server.engine().blockedCount()).isZero();
  }

  @Test
  void aClosedSessionTakesNothing() {
    server.engine().closeSession(blocked("BLPOP q 0").session());

    server.run("RPUSH q a");

    assertThat(server.run("LLEN q")).isEqualTo(":1");
  }

  @Test
  void aReplayNeverBlocks() {
    Client log = server.connect(Session.Kind.REPLAY);

    log.send("BLPOP", "q", 0);

    assertThat(log.session().isBlocked()).isFalse();
  }

  private Client blocked(String command) {
    Client client = server.connect();
    client.send((Object[]) command.split(" "));
    assertThat(client.session().isBlocked()).isTrue();
    return client;
  }

  @Test
  void aKeyThatExpiresWithinItsTransactionWakesNobody() {
    var engine = new TestEngine();
    engine
        .engine()
        .debug()
        .add(
            "LATER",
            "",
            call -> {
              engine.advanceMillis(200);
              call.reply().ok();
            });
    TestEngine.Client waiter = engine.connect();
    waiter.send("BLPOP", "k", 0);
    List.of("MULTI", "RPUSH k v", "PEXPIRE k 100", "DEBUG LATER", "EXEC").forEach(engine::run);
    assertThat(waiter.session().isBlocked()).isTrue();
  }
}
