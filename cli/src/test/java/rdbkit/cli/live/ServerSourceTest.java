package rdbkit.cli.live;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.cli.TestCli;
import rdbkit.format.internal.resp.ReplyReader;
import rdbkit.format.io.Bytes;
import rdbkit.server.Server;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;
import rdbkit.testing.Await;
import rdbkit.testing.Dataset;
import rdbkit.testing.Fixture;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;
import rdbkit.testing.TestFiles;

class ServerSourceTest {
  private static final Fixture FIXTURE = TestFiles.fixture("redis-7.0");

  @TempDir Path directory;

  @ParameterizedTest
  @CsvSource({"REDIS_7, redis-7.0-scripts", "REDIS_8, redis-8.0", "VALKEY_9, valkey-9.1"})
  void everyWayOfReadingGivesWhatTheServerHolds(Reference reference, String name) {
    Fixture fixture = TestFiles.fixture(name);
    try (RealServer server = RealServer.load(reference, fixture.rdb())) {
      Dataset held = server.dataset();
      Path synced = directory.resolve("synced.rdb");
      assertThat(TestCli.run("convert", Urls.of(server), "-o", synced).expect(0).err())
          .doesNotContain("SCAN");
      assertThat(held.differences(Dataset.parse(TestCli.run("convert", synced).out()), 1))
          .isEmpty();
      TestCli.run("diff", synced, Urls.of(server) + "?via=scan").expect(0);
      server.connect().ok("CONFIG", "SET", "repl-diskless-sync", "no");
      TestCli.run("diff", Urls.of(server) + "?via=sync", fixture.rdb(), "--drop-expired").expect(0);
    }
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void theDumpOfARunningServerIsNotReplaced() throws IOException {
    try (RealServer server = RealServer.load(Reference.REDIS_7, FIXTURE.rdb())) {
      Path dump = server.directory().resolve("dump.rdb");
      byte[] before = Files.readAllBytes(dump);
      assertThat(TestCli.run("convert", Urls.of(server), "-o", dump, "--force").expect(1).err())
          .contains("is a server that works in", "may need dump.rdb");
      assertThat(dump).hasBinaryContent(before);
      TestCli.run("convert", Urls.of(server), "-o", dump.resolveSibling("new.rdb")).expect(0);
    }
  }

  @Test
  void aServerThatWouldSaveOverItsDumpIsScanned() throws IOException {
    try (RealServer server =
        RealServer.load(
            Reference.REDIS_7,
            FIXTURE.rdb(),
            "repl-diskless-sync no",
            "user blind on >pw ~* +@all -config",
            "user mute on >pw ~* +@all -replconf")) {
      Path dump = server.directory().resolve("dump.rdb");
      RespClient client = server.connect();
      client.ok("DEL", client.ok("RANDOMKEY").text());
      client.ok("SET", "later", "1");
      assertThat(TestCli.run("diff", Urls.of(server), dump).expect(1).err())
          .contains("repl-diskless-sync no", "using SCAN");
      TestCli.run("inspect", Urls.of(server)).expect(0);
      TestCli.run("convert", Urls.of(server, "blind:pw")).expect(0);
      client.ok("CONFIG", "SET", "repl-diskless-sync", "yes");
      TestCli.run("convert", Urls.of(server, "mute:pw")).expect(0);
      assertThat(dump).hasBinaryContent(Files.readAllBytes(FIXTURE.rdb()));
      assertThat(client.info("sync_full")).isEqualTo("0");
    }
  }

  @Test
  void aReplicaWithoutItsDataIsAnError() {
    try (RealServer primary = RealServer.start(Reference.REDIS_8, "requirepass closed");
        RealServer replica =
            RealServer.start(
                Reference.REDIS_8,
                "replicaof 127.0.0.1 " + primary.port(),
                "user reader on >pw ~* +@read +@connection")) {
      String url = Urls.of(replica);
      for (String way : List.of(url, url + "?via=scan", Urls.of(replica, "reader:pw")))
        assertThat(TestCli.run("convert", way).expect(2).err()).contains("is a replica with no");
      TestCli.run("convert", url + "?stale=yes").expect(0);
    }
  }

  @Test
  void aServerThatIsLoadingIsAnError() {
    try (RealServer server =
        RealServer.start(
            Reference.REDIS_8,
            "key-load-delay 1000",
            "loading-process-events-interval-bytes 1024",
            "user quiet on >pw ~* +@all -ping")) {
      RespClient client = server.connect();
      client.ok("DEBUG", "POPULATE", 60_000);
      server.connect().send("DEBUG", "RELOAD");
      Await.until("it loads", () -> client.info("loading").equals("1"));
      for (String url : List.of(Urls.of(server), Urls.of(server, "quiet:pw")))
        assertThat(TestCli.run("convert", url).expect(2).err()).contains("LOADING");
    }
  }

  @Test
  void aUnixSocketIsASourceAndADestination() {
    Path socket = directory.resolve("a@b.sock");
    try (RealServer server =
        RealServer.start(Reference.REDIS_8, "unixsocket " + socket, "requirepass pw")) {
      String url = "unix://:pw@" + socket.toString().replace("@", "%40");
      TestCli.run("convert", FIXTURE.rdb(), "-o", url).expect(0);
      TestCli.run("diff", url, FIXTURE.rdb(), "--drop-expired").expect(0);
      TestCli.runIn(
              Map.of("RDBKIT_PASSWORD", "pw"),
              "diff",
              "unix://" + socket + "?db=0&via=scan",
              Urls.of(server) + "/0")
          .expect(0);
    }
  }

  @Test
  void whereSyncIsForbiddenItScansAndSaysSo() {
    try (RealServer server =
        RealServer.load(
            Reference.REDIS_8,
            FIXTURE.rdb(),
            "rename-command SYNC \"\"",
            "rename-command PEXPIRETIME \"\"",
            "user reader on >pw ~* +@read +@connection",
            "user narrow on >pw ~user:* +@read +@connection")) {
      for (String url : List.of(Urls.of(server), Urls.of(server, "reader:pw"))) {
        TestCli run = TestCli.run("convert", url).expect(0);
        assertThat(run.err()).contains(" refuses ", "not all of one moment");
        assertThat(FIXTURE.expected().differences(Dataset.parse(run.out()), 30_000)).isEmpty();
      }
      assertThat(TestCli.run("convert", Urls.of(server) + "?via=sync").expect(2).err())
          .contains("refuses SYNC");
      assertThat(TestCli.run("convert", Urls.of(server, "narrow:pw")).expect(2).err())
          .contains("NOPERM");
      assertThat(
              TestCli.run("convert", Urls.of(server, "narrow:pw"), "--match", "user:*")
                  .expect(0)
                  .err())
          .contains("FUNCTION LIST");
    }
  }

  /** It gives each DUMP payload the oldest version that holds it. */
  @Test
  void rdbkitsOwnServerIsReadInBothWays() throws IOException {
    Config config = new Config();
    config.set(Settings.PORT, RealServer.freePort());
    config.set(Settings.DIR, directory);
    config.set("bind", "127.0.0.1");
    try (Server server = Server.startEmbedded(config, line -> {})) {
      String url = "redis://127.0.0.1:" + server.port();
      Path dump = TestFiles.fixture("redis-7.4").rdb();
      TestCli.run("convert", dump, "-o", url).expect(0);
      for (String way : List.of("sync", "scan"))
        TestCli.run("diff", dump, url + "?via=" + way, "--drop-expired").expect(0);
    }
  }

  @Test
  void aDatabaseInTheUrlIsTheOnlyOneRead() {
    try (RealServer server = RealServer.start(Reference.REDIS_8)) {
      TestCli.runOn(
              Urls.keys("0 a string 'v'", "3 b string 'v'"), "convert", "-", "-o", Urls.of(server))
          .expect(0);
      for (String way : List.of("sync", "scan")) {
        TestCli run = TestCli.run("convert", Urls.of(server) + "/3?via=" + way).expect(0);
        assertThat(run.out()).contains("\"db\":3").doesNotContain("\"db\":0", "repl-id");
        assertThat(run.err()).contains("leaves out the keys in others");
      }
      assertThat(TestCli.run("inspect", Urls.of(server), "--json").expect(0).out())
          .contains("\"keys\":2");
    }
  }

  @Test
  void aPasswordIsTakenFromTheUrlOrTheEnvironmentAndNeverPrinted() {
    String password = "s3c/r@t+%?";
    try (RealServer server = RealServer.start(Reference.REDIS_8, "requirepass " + password)) {
      String url = Urls.of(server);
      String login = Urls.of(server, ":" + password);
      List<TestCli> runs =
          List.of(
              TestCli.run("inspect", login).expect(0),
              TestCli.run("diff", login, Urls.of(server, "default:s3c%2Fr%40t+%25%3F"), "--json")
                  .expect(0),
              TestCli.runIn(Map.of("RDBKIT_PASSWORD", password), "convert", url).expect(0),
              TestCli.runIn(Map.of("REDISCLI_AUTH", password), "convert", FIXTURE.rdb(), "-o", url)
                  .expect(0),
              TestCli.runIn(
                      Map.of("OWN", password, "RDBKIT_PASSWORD", "x"),
                      "convert",
                      url + "?password-env=OWN",
                      "--db",
                      9)
                  .expect(0),
              TestCli.run("convert", Urls.of(server, ":s3cwrong")).expect(2),
              TestCli.run("convert", login.replace("redis", "reddis")).expect(2),
              TestCli.run("convert", login + "x").expect(2),
              TestCli.run("convert", " " + login, "--debug").expect(2),
              TestCli.run("convert", FIXTURE.rdb(), "--db", login, "--debug").expect(2),
              TestCli.run("rewrite", login, "--in-place").expect(2),
              TestCli.run("check-rdb", login).expect(2));
      for (String start : List.of("redis:/", "redis:", "redis//", "redis;//", "\"redis://", "")) {
        for (String command : List.of("convert", "inspect", "check-rdb")) {
          TestCli run = TestCli.run(command, login.replace("redis://", start), "--debug").expect(2);
          assertThat(run.out() + run.err()).as(start).doesNotContain("s3c");
        }
      }
      for (TestCli run : runs) assertThat(run.out() + run.err()).doesNotContain("s3c");
      assertThat(TestCli.run("convert", url).expect(2).err()).contains("wants a password");
    }
  }

  /** Stands in for a server that answers SYNC with {@code answer} and then hangs up. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      $100~REDIS0009          | 2 | closed the connection
      $12~REDIS0009abc        | 1 | damaged input
      HTTP/1.1 400 Bad~       | 2 | it answered "HTTP/1.1 400 Bad"
      """)
  void aBrokenTransferLeavesNoOutput(String answer, int exitCode, String message) throws Exception {
    try (ServerSocket listener = new ServerSocket(0, 5, InetAddress.getLoopbackAddress())) {
      Thread mock = new Thread(() -> serve(listener, answer.replace("~", "\r\n")));
      mock.setDaemon(true);
      mock.start();
      String url = "redis://127.0.0.1:" + listener.getLocalPort() + "?via=sync";
      assertThat(
              TestCli.run("convert", url, "-o", directory.resolve("out.rdb"))
                  .expect(exitCode)
                  .err())
          .contains(message);
      assertThat(directory).isEmptyDirectory();
    }
  }

  private static void serve(ServerSocket listener, String answer) {
    while (!listener.isClosed()) {
      try (Socket client = listener.accept()) {
        while (!ReplyReader.unbuffered(client.getInputStream())
            .read()
            .item(0)
            .text()
            .equals("SYNC")) client.getOutputStream().write(Bytes.utf8("+OK\r\n").array());
        client.getOutputStream().write(Bytes.utf8(answer).array());
      } catch (IOException e) {
        // The client has hung up, or the test is over.
      }
    }
  }

  @Test
  void aSilentServerEndsTheRun() throws IOException {
    try (ServerSocket listener = new ServerSocket(0, 5, InetAddress.getLoopbackAddress())) {
      assertThat(
              TestCli.run("convert", "redis://127.0.0.1:" + listener.getLocalPort() + "?timeout=1")
                  .expect(2)
                  .err())
          .contains("no answer in 1 s");
    }
  }
}
